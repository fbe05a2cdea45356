"""What `plan`, `release` and `releases` share: asking for a release, and describing one."""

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


def order(pairs: tuple[tuple[str, str], ...], **fields: Any) -> Document:
    return given(pairs=pairs or None, **fields)


def quote_facts(quote: Document, units: Units) -> Document:
    accuracy, noise = quote["accuracy"], quote["noise"]
    return {
        "Dataset": quote["dataset"],
        "Version": quote["version"],
        "Period": quote["period"],
        "Network": quote.get("network"),
        "Kind": quote["kind"],
        "Mechanism": quote["mechanism"],
        "Cost": cost(quote),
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
