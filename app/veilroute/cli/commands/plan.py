from typing import Any

import click

from veilroute.cli.output import Columns, print_facts, print_table, table_of, warn
from veilroute.cli.parameters import NUMBER
from veilroute.cli.remote.charges import limit_lines
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.orders import order, order_options, quote_facts
from veilroute.cli.units import Units


def _print_candidates(candidates: list[Document], units: Units) -> None:
    columns: Columns = {
        "mechanism": "mechanism",
        "typical error": lambda each: units.weight(each["typical_error"]),
        "error bound": lambda each: units.weight(each["error_bound"]),
        "why not": "reason",
    }
    table_of(columns)(candidates)


def _print_pool(pool: Document) -> None:
    """A row for each period, and a column for each source."""
    places = pool["members"] + pool["missing"]
    cells = {(each["period"], each["source"]): each.get("version", "missing") for each in places}
    sources = sorted({source for _, source in cells}, key=lambda source: source or "")
    rows = (
        [period, *(cells[period, source] for source in sources)]
        for period in sorted({period for period, _ in cells})
    )
    print_table(["period", *(source or "(no source)" for source in sources)], rows)


def _print_kinds(offered: Document) -> None:
    print_facts({name.title(): offered[name] for name in ("dataset", "version", "network")})
    click.echo()
    rows = []
    for kind in offered["kinds"]:
        for way in kind["mechanisms"] or [{"mechanism": None, "reason": kind["reason"]}]:
            remark = way["reason"] or kind["perfect_reason"]
            rows.append((kind["kind"], way["mechanism"], way["reason"] is None, remark))
    print_table(("kind", "mechanism", "works", "remark"), rows)


def _print_plan(plan: Document, units: Units) -> None:
    if "kinds" in plan:
        _print_kinds(plan)
        return
    used, for_life = plan["used_after"], plan.get("lifetime_used_after")
    print_facts(
        quote_facts(plan, units)
        | {
            "Fits": plan["admitted"],
            "Refusal": plan["refusal"],
            "Used after": None if used is None else f"{used:.1%} of the budget",
            "Lifetime after": None if for_life is None else f"{for_life:.1%} used",
        }
    )
    if lines := limit_lines(plan):
        click.echo()
        click.echo("\n".join(lines))
    if pool := plan.get("pool"):
        click.echo()
        _print_pool(pool)
    if len(plan["candidates"]) > 1:
        click.echo()
        _print_candidates(plan["candidates"], units)
    warn(plan.get("warnings", []))
    warn(plan["notes"], "Note")


@click.command()
@click.option("--epsilon", type=NUMBER, help="What the release would cost.")
@click.option(
    "--target-error",
    type=NUMBER,
    help="Or find the least epsilon with this error, in the weights' unit.",
)
@click.option(
    "--target-measure",
    type=click.Choice(["error_bound", "typical_error"]),
    help="Which error is meant. By default, the bound.",
)
@click.option("--kinds", is_flag=True, help="Or list the kinds that can work on the version's map.")
@order_options
@calls_api(_print_plan, with_units=True)
def command(client: Client, dataset: str, kinds: bool, **fields: Any) -> Document:
    """Show a release's cost and accuracy, and whether it fits. Spends nothing."""
    if kinds:
        if order(**fields).keys() - {"kind", "version"} or fields["kind"] != "paths":
            raise click.UsageError("--kinds lists them all, and takes only --version.")
        return client.get(f"/v1/datasets/{dataset}/releases/kinds", version=fields["version"])
    if (fields["epsilon"] is None) == (fields["target_error"] is None):
        raise click.UsageError("Give either --epsilon or --target-error.")
    return client.post(f"/v1/datasets/{dataset}/releases/plan", order(**fields), repeatable=True)
