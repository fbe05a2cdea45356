"""What `weights` and `trips` have in common."""

from collections.abc import Callable
from typing import Any, BinaryIO

import click
from pydantic import BaseModel

from veilroute.cli.file_options import file_options
from veilroute.cli.output import say, warn
from veilroute.cli.parameters import ID
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api


def upload_command(name: str, options: type[BaseModel], description: str) -> Callable[..., Any]:
    @click.command(name, help=description)
    @click.argument("dataset", type=ID)
    @click.argument("file", type=click.File("rb"))
    @click.option(
        "--observed-at",
        metavar="TIME",
        help="When the data was observed, as 2026-03-01T08:00Z. Needed for a budget with periods.",
    )
    @file_options(options)
    @calls_api(_print_version)
    def command(client: Client, dataset: str, file: BinaryIO, **params: Any) -> Document:
        # The server tells plain JSON by its first byte, but not once it is compressed.
        is_json = "json" in str(getattr(file, "name", "")).lower().split(".")[1:][-2:]
        return client.run_job(
            f"/v1/datasets/{dataset}/{name}",
            params=given(**params),
            content=file.read(),
            headers={"Content-Type": f"application/{'json' if is_json else 'octet-stream'}"},
        )

    return command


def _print_version(version: Document) -> None:
    period = f", in the period from {version['period']}" if version["period"] else ""
    say(f"Stored as version {version['version']} of {version['dataset']}{period}.")
    warn(version["warnings"])
