"""What `weights`, `trips` and `traces` have in common."""

from collections.abc import Callable
from typing import Any

import click
from pydantic import BaseModel

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.file_options import file_options
from veilroute.cli.gps_files import gps_body
from veilroute.cli.output import say, warn
from veilroute.cli.parameters import ID, IDEMPOTENCY_KEY
from veilroute.cli.receipts import print_receipt, reasons
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.client.files import media_type
from veilroute.formats.options import TraceOptions

_PATH = click.Path(allow_dash=True, readable=False)


def upload_command(name: str, options: type[BaseModel], description: str) -> Callable[..., Any]:
    is_gps = options is TraceOptions
    paths = click.argument("file", metavar="PATH...", nargs=-1, required=True, type=_PATH)

    @click.command(name, help=description)
    @click.argument("dataset", type=ID)
    @(paths if is_gps else click.argument("file", type=click.File("rb")))
    @click.option(
        "--observed-at",
        metavar="TIME",
        help="When the data was observed, as 2026-03-01T08:00Z. A date, or a time without a zone, "
        "is in the budget's zone. Needed for a budget with periods.",
    )
    @click.option("--source", type=ID, help="Whose data it is, for a release that pools sources.")
    @click.option(
        "--dry-run", is_flag=True, default=None, help="Show the receipt, and store nothing."
    )
    @click.option(
        "--idempotency-key",
        type=IDEMPOTENCY_KEY,
        help="With auto release: sending it again with the same key spends nothing more.",
    )
    @file_options(options)
    @calls_api(_print_upload, check=_require_fair)
    def command(
        client: Client, dataset: str, file: Any, idempotency_key: str | None, **params: Any
    ) -> Document:
        headers = {
            "Content-Type": media_type(str(getattr(file, "name", ""))),
            "Idempotency-Key": idempotency_key,
        }
        return client.run_job(
            f"/v1/datasets/{dataset}/{name}",
            params=given(**params),
            content=gps_body(file, params) if is_gps else file.read(),
            headers=given(**headers),
        )

    return command


def _print_upload(upload: Document) -> None:
    if "version" in upload:
        period = f", in the period from {upload['period']}" if upload["period"] else ""
        say(f"Stored as version {upload['version']} of {upload['dataset']}{period}.")
        if upload.get("release"):
            say(f"Released as {upload['release']}.")
    else:
        say("This was a dry run: nothing is stored.")
    if receipt := upload.get("receipt"):
        print_receipt(receipt)
    warn(upload["warnings"])


def _require_fair(upload: Document) -> None:
    """So that a script does not go on to spend on a poor version."""
    receipt = upload.get("receipt")
    if receipt and receipt["poor"]:
        stored = (
            f"Version {upload['version']} is stored, but it is"
            if "version" in upload
            else "It would be"
        )
        faults = {why: count for why, count in receipt["dropped"].items() if why != "filtered"}
        wanted = receipt["rows_used"] + sum(faults.values())
        main = next(reasons(receipt | {"dropped": faults}))
        then = "" if upload.get("release") else " before you release"
        loss = (
            f"{sum(faults.values()):,} of its {wanted:,} rows were dropped. The main reason: {main}"
        )
        if receipt.get("files") and (
            wanted == faults.get("unreadable") or 2 * receipt["rows_used"] >= wanted
        ):
            loss = "most of its files cannot be read"
        raise Failure(
            Exit.POOR_UPLOAD,
            "poor_upload",
            f"{stored} poor: {loss}. Mend the file or the options, and upload it again{then}.",
        )
