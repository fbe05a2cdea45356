"""`veilroute evaluate`: accuracy against ε on local data, with no server and no charge."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from veilroute.cli.evaluate_inputs import checked, load_data, load_network
from veilroute.cli.failures import Exit, Failure
from veilroute.cli.file_options import file_options
from veilroute.cli.output import print_table, say, warn
from veilroute.cli.parameters import NUMBER
from veilroute.cli.progress import progress_bar
from veilroute.cli.remote.client import given
from veilroute.cli.remote.connection import failures_as_json, json_option, print_json
from veilroute.cli.remote.network_files import FILE_OR_FOLDER
from veilroute.cli.units import Units
from veilroute.errors import Problem
from veilroute.formats.options import ImportOptions
from veilroute.lab.evaluate import Evaluation, LocalData, Trial
from veilroute.lab.evaluate_routes import Score
from veilroute.privacy.mechanisms.trip_scale import resolve_trip_bounds
from veilroute.privacy.policy import Input, Policy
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
@click.option("--traces", type=_FILE, help="Or one of raw GPS.")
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
    "--epsilon",
    multiple=True,
    default=["0.01,0.03,0.1,0.3,1,3,10"],
    metavar="LIST",
    callback=_epsilons,
    help="The epsilons to try, with commas between.",
)
@click.option("--delta", type=NUMBER, default="0", help="The delta of each release.")
@click.option("--draws", type=click.IntRange(1, 1000), default=3, help="Releases to average.")
@click.option("--pairs", type=click.IntRange(1, 100_000), default=1000, help="Routes to judge.")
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
    warn([NOT_PRIVATE])
    with failures_as_json(as_json), _problems_as_failures():
        data = _load(network_files, kind, terms)
        evaluation = Evaluation(data, terms["pairs"])
        trials: list[Trial] = []
        with progress_bar() as report:
            for epsilon in terms["epsilon"]:
                report(f"epsilon {epsilon:g}", len(trials) / len(terms["epsilon"]))
                trials.append(evaluation.trial(epsilon, terms["delta"], terms["draws"]))
        public = evaluation.public_map()
        if not as_json:
            _print_trials(trials, public, Units(kind, data.network.baseline is not None))
        # Matplotlib takes longer to load than most commands take to run.
        from veilroute.lab.evaluate_plot import plot_trials

        plot_trials(trials, public).savefig(plot, dpi=110)
    if as_json:
        scores = {"public_map": public and asdict(public), "trials": list(map(asdict, trials))}
        print_json({"warning": NOT_PRIVATE, **scores, "plot": str(plot)})
    else:
        say(f"The plot is in {plot}. Neither it nor this table is private.")


def _input_kind(terms: dict[str, Any]) -> Input:
    kinds = [kind for flag, kind in _INPUT_OF_FLAG.items() if terms[flag]]
    if len(kinds) != 1:
        raise click.UsageError("Give one of --weights, --counts, --trips and --traces.")
    if (kinds == ["trips"]) != (terms["sensitivity"] is None):
        raise click.UsageError("Weights and counts need --sensitivity, and trips take none.")
    if terms["trip_bound"] and kinds != ["trips"]:
        raise click.UsageError("--trip-bound is for --trips and --traces.")
    if not 0 <= terms["delta"] < 1:
        raise click.UsageError("--delta must be at least 0 and less than 1.")
    return kinds[0]


def _load(network_files: tuple[Path, ...], kind: Input, terms: dict[str, Any]) -> LocalData:
    network = load_network(
        network_files, {name: terms[name] for name in ImportOptions.model_fields}
    )
    bounds = None
    if kind == "trips":
        chosen = checked(TripBounds, terms["trip_bound"]).model_dump(exclude_none=True)
        bounds = resolve_trip_bounds(network, chosen)
    policy = Policy(kind, terms["sensitivity"], terms["max_weight"], trip_bounds=bounds)
    options = terms["data_option"] | given(column=terms["column"])
    return load_data(
        network, policy, terms[kind] or terms["traces"], options, bool(terms["traces"])
    )


@contextmanager
def _problems_as_failures() -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise Failure(Exit.BAD_INPUT, problem.code, problem.detail) from None
    except OSError as error:
        raise Failure(Exit.FAILED, "file_error", f"{error.filename}: {error.strerror}.") from None


def _print_trials(trials: list[Trial], public: Score | None, units: Units) -> None:
    def shares(score: Score) -> list[str]:
        return [f"{score.excess:>8.2%}", f"{score.time_error:>10.1%}"]

    rows: list[list[object]] = [[None, None, "public map", *shares(public)]] if public else []
    for trial in trials:
        noise = f"{trial.noise.family} {trial.noise.scale:.4g}"
        rows += [[trial.epsilon, noise, name, *shares(each)] for name, each in trial.scores.items()]
    print_table(
        ["epsilon", f"noise ({units.of_uploads})", "estimator", "  excess", "time error"], rows
    )
    click.echo("\nExcess is the routes' true time over the best possible.")
    click.echo("Time error is how far their promised times are from their true ones.")
