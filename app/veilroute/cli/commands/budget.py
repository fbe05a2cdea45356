from datetime import datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import click

from veilroute.cli.output import cost, print_facts
from veilroute.cli.parameters import ID, NUMBER
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.units import Units


def _period(budget: Document) -> str:
    start, zone = budget["period_start"], budget.get("timezone") or "UTC"
    named = f"the {budget['period']} from {start}"
    if zone == "UTC":
        return named
    try:
        clock = datetime.fromisoformat(start).astimezone(ZoneInfo(zone))
    except ZoneInfoNotFoundError:  # the server knows a newer zone
        return f"{named}, in {zone} time"
    return f"{named}, which is {clock:%Y-%m-%d %H:%M} in {zone}"


def _lifetime(cap: Document) -> str:
    return f"{cap['used']:.1%} used of {cost(cap)}, {cap.get('composition', 'basic')} composition"


def _overspent(budget: Document) -> list[str] | None:
    losses = budget.get("overspent") or {}
    where = {"budget": " in one period" if budget["period"] else "", "lifetime": " for life"}
    return [f"{cost(losses[name])}{where[name]}" for name in where if losses.get(name)] or None


def _fitting(forecast: Document) -> list[str]:
    where = {
        "basic": "under basic composition",
        "advanced": "under advanced composition",
        "lifetime": "for life",
    }
    return [f"{forecast[name]:,} {where[name]}" for name in where if forecast.get(name) is not None]


def _print_budget(budget: Document, units: Units) -> None:
    allowance, forecast = budget["allowance"], budget.get("forecast")
    overall, cap = budget.get("all_periods"), budget.get("lifetime")
    print_facts(
        {
            "Dataset": budget["dataset"],
            "Period": budget["period"] and _period(budget),
            "Budget": f"{cost(budget)}, {budget['composition']} composition",
            "Overspent": _overspent(budget),
            "Used": f"{budget['used']:.1%}",
            "Releases": budget["releases"],
            "Their sum": cost(budget["spent"]),
            # In full, because rounded up it would not fit.
            "Still fits": f"epsilon {budget['next_epsilon']!r}",
            "All periods": budget["period"]
            and overall
            and f"{cost(overall)}, summed over {overall['releases']:,} releases",
            "Lifetime": budget["period"] and (_lifetime(cap) if cap else "no cap"),
            "This key": allowance and f"has spent {cost(allowance['spent'])} of {cost(allowance)}",
            "More that fit": forecast and _fitting(forecast),
            "Guarantee": units.guarantee(budget["guarantee"]),
            "Chain head": budget["chain_head"],
        }
    )


@click.command()
@click.argument("dataset", type=ID)
@click.option(
    "--period",
    metavar="TIME",
    help="Any date or time in it, in the budget's zone unless it has one. By default, the newest "
    "upload's.",
)
@click.option("--epsilon", type=NUMBER, help="Also count how many releases of this size fit.")
@click.option("--delta", type=NUMBER, help="The delta of those releases.")
@click.option(
    "--pool-periods",
    type=click.IntRange(1),
    metavar="N",
    help="How many periods each of them pools.",
)
@calls_api(_print_budget, with_units=True)
def command(client: Client, dataset: str, period: str | None, **size: float | None) -> Document:
    """Show what DATASET has spent, and what still fits."""
    if size["epsilon"] is None and (stray := list(given(**size))):
        raise click.UsageError(f"--{stray[0].replace('_', '-')} goes with --epsilon.")
    path = f"/v1/datasets/{dataset}/budget"
    budget = client.get(path, period=period)
    if size["epsilon"] is not None:
        budget["forecast"] = client.get(f"{path}/forecast", period=period, **size)
    return budget
