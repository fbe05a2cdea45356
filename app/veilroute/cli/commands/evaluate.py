"""`veilroute evaluate`: accuracy against ε on local data, with no server and no charge."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from veilroute.cli.evaluate_inputs import checked, chosen_slots, load_data, load_network
from veilroute.cli.evaluate_reports import Trials, held_out_report, routes_report
from veilroute.cli.failures import Exit, Failure
from veilroute.cli.file_options import file_options
from veilroute.cli.output import say, warn
from veilroute.cli.parameters import NUMBER
from veilroute.cli.remote.client import given
from veilroute.cli.remote.connection import failures_as_json, json_option, print_json
from veilroute.cli.remote.network_files import FILE_OR_FOLDER
from veilroute.errors import Problem
from veilroute.formats.options import ImportOptions
from veilroute.lab.evaluate import LocalData
from veilroute.privacy.mechanisms.trip_scale import layout_for, resolve_trip_bounds
from veilroute.privacy.policy import Input, Policy
from veilroute.privacy.slots import Slots
from veilroute.privacy.trip_bounds import TripBounds

NOT_PRIVATE = (
    "This output is computed from the true data and is NOT private. Do not publish it. An epsilon "
    "chosen by it also depends on the data, so prefer old or synthetic data."
)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_INPUT_OF_FLAG: dict[str, Input] = {
    "weights": "weights",
    "counts": "counts",
    "trips": "trips",
    "traces": "trips",
}
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def _positive(text: str) -> float:
    if (value := float(NUMBER(text))) <= 0:
        raise click.BadParameter(f"{text!r} is not greater than zero.")
    return value


def _share(text: str) -> float:
    if not 0 < (value := float(NUMBER(text))) < 1:
        raise click.BadParameter(f"{text!r} is not a share between 0 and 1, such as 0.2.")
    return value


def _epsilons(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> list[float]:
    return sorted({_positive(text) for listed in lists for text in listed.split(",")})


def _settings(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, Any]:
    if not all("=" in pair for pair in pairs):
        raise click.BadParameter("Write it as NAME=VALUE.")
    settings = {name.replace("-", "_"): value for name, value in (p.split("=", 1) for p in pairs)}
    where = [pair.removeprefix("where=") for pair in pairs if pair.startswith("where=")]
    return settings | given(where=where or None)


def _plot_path(_: click.Context, __: click.Parameter, path: Path) -> Path:
    if path.suffix.lower() not in _PLOT_SUFFIXES or not path.parent.is_dir():
        raise click.BadParameter(f"Name a {'/'.join(_PLOT_SUFFIXES)} file in a folder that exists.")
    return path


@click.command("evaluate", context_settings={"show_default": True})
@click.argument("network_files", type=FILE_OR_FOLDER, nargs=-1, required=True)
@click.option("--weights", type=_FILE, help="A file of true travel times.")
@click.option("--counts", type=_FILE, help="Or one of vehicle counts.")
@click.option("--trips", type=_FILE, help="Or one of trips.")
@click.option("--traces", metavar="PATH", help="Or raw GPS: a file, a folder or a pattern.")
@click.option("--column", help="The column of weights or counts, where there are several.")
@click.option(
    "--data-option",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_settings,
    help="Any option of `veilroute weights`, `trips` or `traces`, such as unit=minutes.",
)
@click.option("--sensitivity", type=_positive, metavar="NUMBER", help="For weights and counts.")
@click.option("--max-weight", type=_positive, metavar="NUMBER", help="As for a dataset.")
@click.option(
    "--trip-bound",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_settings,
    help="A bound on one contributor, such as edges=40.",
)
@click.option(
    "--slots",
    "cycle",
    type=click.Choice(["day", "week"]),
    help="Release a time for each slot of a day or a week.",
)
@click.option(
    "--slot-minutes",
    "minutes",
    type=click.IntRange(min=1),
    help="The length of a slot. By default, 60.",
)
@click.option("--timezone", metavar="ZONE", help="Whose clock the slots follow. Default: UTC.")
@click.option(
    "--hold-out",
    type=_share,
    metavar="SHARE",
    help="Leave out this share of the contributors, such as 0.2, and predict their trips.",
)
@click.option(
    "--epsilon",
    multiple=True,
    default=["0.01,0.03,0.1,0.3,1,3,10"],
    metavar="LIST",
    callback=_epsilons,
    help="The epsilons to try, with commas between.",
)
@click.option("--delta", type=NUMBER, default="0", help="The delta of each release.")
@click.option("--draws", type=click.IntRange(1, 1000), default=3, help="Releases to average.")
@click.option(
    "--pairs",
    type=click.IntRange(1, 100_000),
    default=1000,
    help="Routes to judge, in each slot. Not with --hold-out.",
)
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    default="veilroute-evaluate.png",
    callback=_plot_path,
    help="Where to write the plot: PNG, SVG or PDF.",
)
@json_option
@file_options(ImportOptions, hidden=True)
def command(network_files: tuple[Path, ...], as_json: bool, plot: Path, **terms: Any) -> None:
    """Show accuracy against epsilon on local data. No server, no charge, and NOT private.

    NETWORK_FILES are as for `veilroute networks import`, and take the same options.
    """
    kind = _input_kind(terms)
    slots = chosen_slots(terms["cycle"], terms["minutes"], terms["timezone"])
    trials = Trials(terms["epsilon"], terms["delta"], terms["draws"])
    warn([NOT_PRIVATE])
    if kind == "trips" and not _is_given("delta"):
        warn(["These releases have delta 0. Trips usually do better with --delta 1e-6."])
    with failures_as_json(as_json), _problems_as_failures():
        data = _load(network_files, kind, slots, terms)
        if terms["hold_out"]:
            report = held_out_report(data, trials, terms["hold_out"])
        else:
            report = routes_report(data, trials, terms["pairs"])
        if not as_json:
            report.print_tables()
        # Matplotlib takes longer to load than most commands take to run.
        from veilroute.lab.evaluate_plot import plot_findings

        plot_findings(report.findings, slots).savefig(plot, dpi=110)
    if as_json:
        found = {"slots": slots and asdict(slots), **asdict(report.findings)}
        print_json({"warning": NOT_PRIVATE, **found, "plot": str(plot)})
    else:
        say(f"The plot is in {plot}. Neither it nor this table is private.")


def _is_given(option: str) -> bool:
    return click.get_current_context().get_parameter_source(option) is not ParameterSource.DEFAULT


def _input_kind(terms: dict[str, Any]) -> Input:
    kinds = [kind for flag, kind in _INPUT_OF_FLAG.items() if terms[flag]]
    if len(kinds) != 1:
        raise click.UsageError("Give one of --weights, --counts, --trips and --traces.")
    if (kinds == ["trips"]) != (terms["sensitivity"] is None):
        raise click.UsageError("Weights and counts need --sensitivity, and trips take none.")
    if terms["trip_bound"] and kinds != ["trips"]:
        raise click.UsageError("--trip-bound is for --trips and --traces.")
    if terms["hold_out"] and kinds != ["trips"]:
        raise click.UsageError(
            "--hold-out is for --trips and --traces: weights and counts name no contributors."
        )
    if terms["hold_out"] and _is_given("pairs"):
        raise click.UsageError("--hold-out judges the held-out trips, so --pairs does not apply.")
    if not 0 <= terms["delta"] < 1:
        raise click.UsageError("--delta must be at least 0 and less than 1.")
    return kinds[0]


def _load(
    network_files: tuple[Path, ...], kind: Input, slots: Slots | None, terms: dict[str, Any]
) -> LocalData:
    network = load_network(
        network_files, {name: terms[name] for name in ImportOptions.model_fields}
    )
    bounds = layout = None
    if kind == "trips":
        chosen = checked(TripBounds, terms["trip_bound"]).model_dump(exclude_none=True)
        bounds = resolve_trip_bounds(network, chosen)
        layout = layout_for(chosen, terms["delta"] > 0)
    policy = Policy(
        kind,
        terms["sensitivity"],
        terms["max_weight"],
        trip_bounds=bounds,
        slots=slots,
        layout=layout,
    )
    options = terms["data_option"] | given(column=terms["column"])
    return load_data(network, policy, terms[kind], terms["traces"], options)


@contextmanager
def _problems_as_failures() -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        reason = Exit.UNAVAILABLE if problem.may_pass else Exit.BAD_INPUT
        raise Failure(reason, problem.code, problem.detail) from None
    except OSError as error:
        raise Failure(Exit.FAILED, "file_error", f"{error.filename}: {error.strerror}.") from None
