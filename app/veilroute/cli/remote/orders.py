"""What `plan`, `release` and `releases` share: asking for a release, and describing one."""

from itertools import groupby
from typing import Any

import click

from veilroute.cli.output import cost, moment, print_facts, print_table, slot_terms, warn
from veilroute.cli.parameters import ID, NUMBER, together
from veilroute.cli.remote.client import Document, given
from veilroute.cli.units import Units

KINDS = click.Choice(
    ["paths", "distances", "single_source", "all_pairs", "spanning_tree", "matching"]
)

order_options = together(
    click.argument("dataset", type=ID),
    click.option("--delta", type=NUMBER, help="Above 0, Gaussian noise is used if it is quieter."),
    click.option("--kind", type=KINDS, default="paths", show_default=True),
    click.option("--gamma", type=NUMBER, help="The chance that the error bound fails: 0.05."),
    click.option("--version", type=int, help="Of the weights. By default, the newest."),
    click.option(
        "--pool",
        is_flag=True,
        help="For trips: add the newest version of each source; with periods, in the latest.",
    ),
    click.option(
        "--pool-periods",
        type=click.IntRange(1),
        metavar="N",
        help="Pool the last N periods, up to the latest that has data. Each is charged in full.",
    ),
    click.option(
        "--from", "start", metavar="TIME", help="Pool the periods that start at or after this."
    ),
    click.option("--to", "end", metavar="TIME", help="With --from: and that start before this."),
    click.option(
        "--estimator",
        type=click.Choice(["calibrated", "clamped", "paper"]),
        help="For paths. By default, calibrated.",
    ),
    click.option(
        "--pair",
        "pairs",
        type=(str, str),
        multiple=True,
        metavar="SOURCE TARGET",
        help="For distances. Repeat it for each pair of nodes.",
    ),
    click.option("--source", metavar="NODE", help="For single_source."),
    click.option(
        "--mechanism",
        type=click.Choice(["auto", "noisy_graph", "direct", "tree", "hubs", "covering"]),
        help="For single_source and all_pairs. By default, the most accurate.",
    ),
    click.option("--objective", type=click.Choice(["min", "max"]), help="For matching: min."),
    click.option("--perfect/--imperfect", default=None, help="For matching: perfect."),
)


def order(pairs: tuple[tuple[str, str], ...], pool: bool, **fields: Any) -> Document:
    periods, start, end = (fields.pop(name) for name in ("pool_periods", "start", "end"))
    if (start is None) != (end is None) or (periods and start is not None):
        raise click.UsageError("Give --pool-periods, or both --from and --to.")
    span = given(**{"periods": periods, "from": start, "to": end})
    return given(pairs=pairs or None, pool=span if span or pool else None, **fields)


def versions_of(document: Document) -> int | str | None:
    """Of a release, a plan or a charge. A pool's are written as in "1-7, 9"."""
    if not (numbers := document.get("versions")):
        version: int | None = document["version"]
        return version
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def periods_of(document: Document) -> str | None:
    periods = document.get("periods") or [document["period"]]
    return f"{len(periods):,} from {periods[0]} to {periods[-1]}" if periods[1:] else periods[0]


def quote_facts(quote: Document, units: Units) -> Document:
    accuracy, noise = quote["accuracy"], quote["noise"]
    has_many = len(quote.get("periods") or ()) > 1
    overall = has_many and cost(quote | {"epsilon": quote["all_periods_epsilon"]})
    return {
        "Dataset": quote["dataset"],
        "Versions" if quote.get("versions") else "Version": versions_of(quote),
        "Periods" if has_many else "Period": periods_of(quote),
        "Network": quote.get("network"),
        "Kind": quote["kind"],
        "Mechanism": quote["mechanism"],
        "Cost": cost(quote) + (", to each period" if has_many else ""),
        "All periods": f"{overall}, to someone who is in all of them" if overall else None,
        "Slots": slot_terms(quote.get("slots")),
        "Outlook": quote.get("summary"),
        "Noise": f"{noise['family']}, scale {units.uploaded(noise['scale'])}, "
        f"on {noise['size']:,} numbers",
        "Typical error": units.long_weight(accuracy["typical_error"]),
        "Error bound": f"{units.worst_case(accuracy['error_bound'])} for every answer at once, "
        f"with probability {1 - accuracy['gamma']:.12g}",
        "Unit": units.explanation,
    }


def print_release(release: Document, units: Units) -> None:
    result = release.get("result") or {}
    print_facts(
        {"Release": release["id"]}
        | quote_facts(release, units)
        | {"Created": moment(release["created_at"]), "Edges": result.get("edges")}
    )
    if distances := result.get("distances"):
        click.echo()
        rows = zip(result["pairs"], map(units.weight, distances), strict=True)
        print_table(("source", "target", "distance"), ((*pair, value) for pair, value in rows))
    warn(release.get("warnings", []))
    warn(release["notes"], "Note")
