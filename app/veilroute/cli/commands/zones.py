import sys
from pathlib import Path
from typing import Any, BinaryIO

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import say, warn
from veilroute.cli.parameters import ID, output_option
from veilroute.cli.remote.client import Document
from veilroute.cli.remote.connection import (
    connect,
    connection_options,
    failures_as_json,
    json_option,
    print_json,
)
from veilroute.cli.remote.downloads import save_file
from veilroute.cli.remote.places import depart_option
from veilroute.cli.zone_tables import print_zone_times
from veilroute.client.files import is_misnamed


@click.command()
@click.argument("dataset", type=ID)
@click.argument("file", type=click.File("rb"))
@click.option("--id-property", metavar="NAME", help="The property that names each zone.")
@click.option("--dissolve", is_flag=True, help="Features with the same id are parts of one zone.")
@click.option("--crs", help="As in EPSG:32633. By default the file's own, or WGS 84.")
@click.option("--slot", metavar="N|all", help="A slot's number, in place of --depart-at; or all.")
@depart_option
@click.option("--through-day", is_flag=True, help="Give the times in each slot of that day.")
@click.option("--from", "origin", metavar="ZONE", help="Print the times from this zone only.")
@output_option("Write every time to this CSV file, or with - to standard output.")
@connection_options
@json_option
def command(
    dataset: str,
    file: BinaryIO,
    origin: str | None,
    output: Path | None,
    url: str | None,
    key: str | None,
    as_json: bool,
    **params: Any,
) -> None:
    """Find typical times between the zones in FILE, with ranges. Spends nothing.

    FILE is GeoJSON, with a polygon for each zone. The times are those of the release that DATASET
    serves. A release's id in place of DATASET picks that release.
    """
    if origin is not None and (output or as_json):
        raise click.UsageError("--from is for the printed table. CSV and JSON have every zone.")
    if as_json and str(output) == "-":
        raise click.UsageError("Standard output can take CSV or JSON, but not both.")
    with failures_as_json(as_json), connect(url, key) as client:
        if output and is_misnamed(output, "csv"):
            advice = "Give a name that ends in .csv, or use --json."
            raise Failure(Exit.BAD_INPUT, "invalid_input", f"--output writes CSV. {advice}")
        answer = client.send_file(f"{client.release_path(dataset)}/zones", file.read(), **params)
    warn(answer["warnings"])
    if output:
        _write_csv(answer, output, is_quiet=as_json)
    if as_json:
        print_json(answer)
    elif not output:
        print_zone_times(answer, origin)


def _write_csv(answer: Document, output: Path, is_quiet: bool) -> None:
    from veilroute.formats.zones.table import row_count, zone_csv  # it loads NumPy

    if str(output) == "-":
        sys.stdout.buffer.writelines(zone_csv(answer))
        return
    save_file(zone_csv(answer), output)
    if not is_quiet:
        say(f"Wrote {row_count(answer):,} rows to {output}, from release {answer['release']}.")
