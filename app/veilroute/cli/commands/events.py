import json
from typing import Any

import click

from veilroute.cli.output import table_of
from veilroute.cli.parameters import ID, together
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.downloads import download, download_options

_print_events = table_of(
    {
        "#": "id",
        "time": "created_at",
        "key": "key_name",
        "action": "action",
        "dataset": "dataset",
        "subject": "subject",
        "details": lambda event: (
            json.dumps(given(**event["details"]), ensure_ascii=False) if event["details"] else None
        ),
    }
)
_filters = together(
    click.option("--dataset", type=ID, help="Only those of this dataset, and of its keys."),
    click.option(
        "--by-retention/--not-by-retention",
        default=None,
        help="Only what retention erased by itself, or all but that.",
    ),
)


@click.group()
def command() -> None:
    """The append-only record of who changed keys, settings and maps, and who erased what."""


@command.command("list")
@_filters
@calls_api(_print_events)
def list_(client: Client, **filters: Any) -> list[Document]:
    """List the events, oldest first."""
    return list(client.items("/v1/events", **filters))


@command.command()
@_filters
@download_options
def export(**how: Any) -> None:
    """Write the events as CSV."""
    download("/v1/events", form="csv", **how)
