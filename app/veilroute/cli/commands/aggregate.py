import importlib.util
from typing import Any

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.file_options import file_options
from veilroute.cli.parameters import ID, output_option
from veilroute.cli.receipts import print_upload, require_fair
from veilroute.cli.remote.client import Client, Document, given
from veilroute.cli.remote.connection import calls_api
from veilroute.cli.upload_options import upload_options
from veilroute.errors import Problem
from veilroute.formats.options import TraceOptions


@click.command("aggregate")
@click.argument("dataset", type=ID)
@click.argument("paths", metavar="PATH_OR_URL...", nargs=-1, required=True)
@click.option(
    "--scheduler", metavar="ADDRESS", help="A Dask cluster. By default, this machine's cores."
)
@click.option("--workers", type=click.IntRange(1), help="How many of this machine's cores to use.")
@click.option(
    "--from",
    "start",
    metavar="TIME",
    help="With periods: a version for each that starts from here…",
)
@click.option("--to", "end", metavar="TIME", help="…and before here.")
@output_option("Write the sealed sums to this file, and send nothing. `veilroute sums` sends it.")
@upload_options(dry_run="Show the receipt, and send nothing.")
@file_options(TraceOptions)
@calls_api(print_upload, check=require_fair)
def command(client: Client, **arguments: Any) -> Document:
    """Sum raw GPS where it lies, and send only the sealed sums, as a new version of DATASET.

    Each PATH_OR_URL is a file, a folder, a pattern or an s3:// URL, of any number of files in
    the formats of `traces`. A contributor's rows may be in any of them. You vouch that this
    command ran as it was shipped.
    """
    if not importlib.util.find_spec("distributed"):
        raise Failure(
            Exit.FAILED,
            "missing_extra",
            "This command needs Dask. Install Veilroute with its extra `cluster`: in a checkout, "
            "run pip install '.[cluster]'.",
        )
    from veilroute.cli.aggregating import Order, run_order

    options = given(**{name: arguments.pop(name) for name in TraceOptions.model_fields})
    try:
        return run_order(client, Order(**arguments), options)
    except Problem as problem:
        raise Failure.of(problem.document()) from None
