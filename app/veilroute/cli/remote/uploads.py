"""What `weights`, `trips` and `traces` have in common."""

from collections.abc import Callable
from typing import Any

import click
from pydantic import BaseModel

from veilroute.cli.file_options import file_options
from veilroute.cli.gps_files import gps_body
from veilroute.cli.parameters import ID
from veilroute.cli.receipts import print_upload, require_fair
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.paying import Uploader
from veilroute.cli.upload_options import upload_options
from veilroute.client.files import media_type
from veilroute.formats.options import TraceOptions

_PATH = click.Path(allow_dash=True, readable=False)


def upload_command(name: str, options: type[BaseModel], description: str) -> Callable[..., Any]:
    is_gps = options is TraceOptions
    paths = click.argument("file", metavar="PATH...", nargs=-1, required=True, type=_PATH)

    @click.command(name, help=description)
    @click.argument("dataset", type=ID)
    @(paths if is_gps else click.argument("file", type=click.File("rb")))
    @upload_options()
    @file_options(options)
    @calls_api(print_upload, check=require_fair)
    def command(
        client: Client, dataset: str, file: Any, idempotency_key: str | None, **params: Any
    ) -> Document:
        content = gps_body(file, params) if is_gps else file.read()
        headers = {"Content-Type": media_type(str(getattr(file, "name", "")))}
        uploader = Uploader.of(client, dataset, idempotency_key)
        return uploader.send(name, params, content=content, headers=headers)

    return command
