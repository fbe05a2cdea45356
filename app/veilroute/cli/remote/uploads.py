"""What `weights`, `trips` and `traces` have in common."""

from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import click
from pydantic import BaseModel

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.file_options import file_options
from veilroute.cli.output import print_facts, say, warn
from veilroute.cli.parameters import ID, IDEMPOTENCY_KEY
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api

_SPELT = {"outside_period": "timed outside the period"}


def upload_command(name: str, options: type[BaseModel], description: str) -> Callable[..., Any]:
    @click.command(name, help=description)
    @click.argument("dataset", type=ID)
    @click.argument("file", type=click.File("rb"))
    @click.option(
        "--observed-at",
        metavar="TIME",
        help="When the data was observed, as 2026-03-01T08:00Z. A date, or a time without a zone, "
        "is in the budget's zone. Needed for a budget with periods.",
    )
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
        client: Client, dataset: str, file: BinaryIO, idempotency_key: str | None, **params: Any
    ) -> Document:
        # The server tells plain JSON by its first byte, but not once it is compressed.
        is_json = "json" in str(getattr(file, "name", "")).lower().split(".")[1:][-2:]
        headers = {
            "Content-Type": f"application/{'json' if is_json else 'octet-stream'}",
            "Idempotency-Key": idempotency_key,
        }
        return client.run_job(
            f"/v1/datasets/{dataset}/{name}",
            params=given(**params),
            content=file.read(),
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
        print_facts(
            {
                "Columns": [f"{role} = {name}" for role, name in receipt["columns"].items()]
                or None,
                "Unit": receipt["unit"],
                "Rows used": f"{receipt['rows_used']:,} of {receipt['rows']:,}",
                "Dropped": "; ".join(_reasons(receipt)) or None,
                "Contributors": receipt.get("contributors"),
                "Edges covered": receipt["edges_covered"],
            }
        )
    warn(upload["warnings"])


def _reasons(receipt: Document) -> Iterator[str]:
    for reason, count in receipt["dropped"].items():
        places = receipt["first_dropped"][reason]
        listed = f"{receipt['place']}{'s' * (len(places) > 1)} {', '.join(map(str, places))}"
        first = "first at " if count > len(places) else ""
        words = _SPELT.get(reason, reason.replace("_", " "))
        yield f"{count:,} {words} ({first}{listed})"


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
        main = next(_reasons(receipt | {"dropped": faults}))
        then = "" if upload.get("release") else " before you release"
        raise Failure(
            Exit.POOR_UPLOAD,
            "poor_upload",
            f"{stored} poor: {sum(faults.values()):,} of its {wanted:,} "
            f"rows were dropped. The main reason: {main}. Mend the file or the options, and "
            f"upload it again{then}.",
        )
