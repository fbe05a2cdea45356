import json
from typing import Any

import click

from veilroute.cli.output import table_of
from veilroute.cli.parameters import ID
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
_dataset_option = click.option("--dataset", type=ID, help="Only those of this dataset.")


@click.group()
def command() -> None:
    """The append-only record of who changed keys, settings and maps, and who erased what."""


@command.command("list")
@_dataset_option
@calls_api(_print_events)
def list_(client: Client, dataset: str | None) -> list[Document]:
    """List the events, oldest first."""
    return list(client.items("/v1/events", dataset=dataset))


@command.command()
@_dataset_option
@download_options
def export(**how: Any) -> None:
    """Write the events as CSV."""
    download("/v1/events", form="csv", **how)
