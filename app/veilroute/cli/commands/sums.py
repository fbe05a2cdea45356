from typing import IO, Any

import click

from veilroute.cli.parameters import ID
from veilroute.cli.receipts import print_upload
from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.remote.paying import Uploader
from veilroute.cli.remote.sealed_files import parts_of, send_sums, together
from veilroute.cli.upload_options import upload_options


@click.command("sums")
@click.argument("dataset", type=ID)
@click.argument("file", type=click.File("rb"))
@upload_options(dry_run="Have the server check the file, and store nothing.")
@calls_api(print_upload)
def command(
    client: Client, dataset: str, file: IO[bytes], idempotency_key: str | None, **params: Any
) -> Document:
    """Send a sealed FILE that `aggregate --output` wrote: a new version of DATASET for each period.

    The file says when its data was observed, and may say whose it is.
    """
    content = file.read()
    uploader = Uploader.of(client, dataset, idempotency_key)
    check: Document = params | {"dry_run": True}
    for name, sealed in parts_of(content):
        if name and not params["dry_run"]:  # so that a bad one is found before any is stored
            client.upload_sums(dataset, sealed, **check)
    return together(send_sums(uploader, part, **params) for part in parts_of(content))
