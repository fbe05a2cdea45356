from typing import Any

import click

from veilroute.cli.commands import dataset_settings
from veilroute.cli.output import table_of, warn
from veilroute.cli.parameters import ID, NUMBER
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.dataset_facts import budget_terms, health_words, print_dataset
from veilroute.cli.remote.settings import (
    data_age,
    unit_option,
)

_print_datasets = table_of(
    {
        "dataset": "id",
        "network": "network",
        "input": "input",
        "budget": lambda dataset: budget_terms(dataset["budget"]),
        "versions": "last_version",
        "releases": "chain_length",
        "data age": data_age,
        "deleted": "deleted_at",
        "health": health_words,
    }
)
_print_versions = table_of(
    {
        "version": "version",
        "observed": "observed_at",
        "period": "period",
        "by": "key_name",
        "uploaded": "created_at",
        "erased": "pruned_at",
        "network": lambda version: version.get("network"),
        "contributor column": lambda version: version.get("contributor_column"),
        "source": lambda version: version.get("source"),
        "bounded by": lambda version: version.get("bounded_by"),
    }
)


@click.group(commands=dataset_settings.COMMANDS)
def command() -> None:
    """Secret weights on a network, with their privacy policy and budget."""


@command.command()
@click.argument("dataset", type=ID)
@click.option("--network", type=ID, required=True, help="The network that its weights are on.")
@click.option(
    "--input",
    type=click.Choice(["weights", "counts", "trips"]),
    help="What will be uploaded. By default, weights. Raw GPS needs trips.",
)
@click.option(
    "--sensitivity",
    type=NUMBER,
    help="The most that one person can change the values, summed over all edges and slots. "
    "Not for trips.",
)
@unit_option
@click.option(
    "--contributor-column",
    help="For trips: the header that every upload must use as the unit of privacy.",
)
@click.option("--epsilon", type=NUMBER, required=True, help="The budget, for all releases.")
@click.option("--delta", type=NUMBER, help="The budget's delta. By default, 0.")
@click.option(
    "--composition",
    type=click.Choice(["basic", "advanced"]),
    help="By default basic when delta is 0, and otherwise advanced.",
)
@click.option(
    "--period",
    type=click.Choice(["hour", "day", "week", "month"]),
    help="Give each period of observation a budget of its own.",
)
@click.option(
    "--period-timezone", metavar="ZONE", help="Whose clock the periods follow. Default: UTC."
)
@click.option("--lifetime-epsilon", type=NUMBER, help="A cap on all periods together.")
@click.option("--lifetime-delta", type=NUMBER, help="That cap's delta. By default, 0.")
@click.option(
    "--lifetime-composition",
    type=click.Choice(["basic", "advanced"]),
    help="That cap's composition. By default, basic. Advanced needs --lifetime-delta.",
)
@click.option(
    "--slots",
    "cycle",
    type=click.Choice(["day", "week"]),
    help="Keep a time for each slot of a day or a week, all under one budget.",
)
@click.option("--slot-minutes", "minutes", type=int, help="The length of a slot. By default, 60.")
@click.option(
    "--timezone",
    metavar="ZONE",
    help="Whose clock the slots follow, as in Europe/Lisbon; without slots, the periods. "
    "Default: UTC.",
)
@click.option("--max-weight", type=NUMBER, help="A public limit that weights are clipped to.")
@click.option("--allow-negative", is_flag=True, help="For spanning trees and matchings only.")
@click.option("--trip-edges", type=NUMBER, help="On how many edges a contributor counts in full.")
@click.option("--trip-delay", type=NUMBER, help="The usual delay on an edge of typical length.")
@click.option("--trip-max-slowdown", type=NUMBER, help="Cut times at this many baselines.")
@click.option("--trip-speed-kmh", type=NUMBER, help="Makes baselines from lengths, for trips.")
@calls_api(print_dataset, with_units=True)
def create(client: Client, dataset: str, **terms: Any) -> Document:
    """Create a dataset. Its policy and budget can never be changed.

    For trips, leave out --trip-edges, --trip-delay and --trip-max-slowdown: with any of them,
    releases need a larger crowd.
    """
    budget = {name: terms.pop(name) for name in ("epsilon", "delta", "composition", "period")}
    of_cap = [name for name in terms if name.startswith("lifetime_")]
    cap = given(**{name.removeprefix("lifetime_"): terms.pop(name) for name in of_cap})
    budget["lifetime"] = cap or None
    limits = [name for name in terms if name.startswith("trip_")]
    bounds = given(**{name.removeprefix("trip_"): terms.pop(name) for name in limits})
    slots = given(**{name: terms.pop(name) for name in ("cycle", "minutes", "timezone")})
    budget["timezone"] = terms.pop("period_timezone")
    if budget["timezone"] and not budget["period"]:
        raise click.UsageError("--period-timezone needs --period.")
    if budget["period"] and not budget["timezone"] and "cycle" not in slots:
        budget["timezone"] = slots.pop("timezone", None)
    if slots and "cycle" not in slots:
        raise click.UsageError(
            "--slot-minutes and --timezone need --slots day or --slots week. Without slots, "
            "--timezone can stand in for --period-timezone."
        )
    terms |= {"trip_bounds": bounds or None, "slots": slots or None}
    body = given(id=dataset, budget=given(**budget), **terms)
    created = client.post("/v1/datasets", body)
    if budget["period"] and not budget["timezone"] and slots.get("timezone", "UTC") != "UTC":
        warn(
            [
                "With --slots, --timezone is theirs alone: the periods are in UTC. A dataset "
                f"created with --period-timezone {slots['timezone']} has both on that clock."
            ]
        )
    return created


@command.command("list")
@click.option("--deleted", is_flag=True, help="Deleted ones too, whose ledgers remain.")
@calls_api(_print_datasets)
def list_(client: Client, deleted: bool) -> list[Document]:
    """List the datasets."""
    return list(client.items("/v1/datasets", include_deleted=deleted))


@command.command()
@click.argument("dataset", type=ID)
@calls_api(print_dataset, with_units=True)
def show(client: Client, dataset: str) -> Document:
    """Describe a dataset and its guarantee."""
    return client.get(f"/v1/datasets/{dataset}", include_deleted=True)


@command.command()
@click.argument("dataset", type=ID)
@click.option("--source", type=ID, help="Only those of this source.")
@calls_api(_print_versions)
def versions(client: Client, dataset: str, source: str | None) -> list[Document]:
    """List a dataset's uploads."""
    return list(client.items(f"/v1/datasets/{dataset}/versions", source=source))
