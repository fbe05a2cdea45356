"""Saving an export."""

import codecs
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import click

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.output import plain, warn
from veilroute.cli.parameters import output_option, together
from veilroute.cli.remote.client import Client
from veilroute.cli.remote.connection import connect, connection_options
from veilroute.client.files import MAP_FORMATS, format_of, is_misnamed, save
from veilroute.errors import Error

_NAMES = {"csv": "CSV", "geojson": "GeoJSON", "osrm": "CSV"}
_BINARY_NAMES = {"gpkg": "a GeoPackage", "parquet": "Parquet"}

download_options = together(
    output_option("The file to write. By default, standard output."),
    connection_options,
)
format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "geojson"]),
    help="By default GeoJSON for a file named .geojson or .json, and otherwise CSV. A name that "
    "promises another format, such as x.gpkg, is refused.",
)


def download(
    path: str | Callable[[Client], str],
    output: Path | None,
    url: str | None,
    key: str | None,
    form: str | None = None,
    offered: Sequence[str] = MAP_FORMATS,
    **params: object,
) -> None:
    try:
        form = form or format_of(output, offered)
    except Error as error:
        raise Failure(Exit.BAD_INPUT, error.code, error.detail) from None
    if output and is_misnamed(output, form):
        warn([f"{output.name} will hold {(_NAMES | _BINARY_NAMES)[form]}, whatever its name says."])
    is_saved = output is not None and str(output) != "-"
    if form in _BINARY_NAMES and not is_saved and sys.stdout.isatty():
        raise click.UsageError(f"A terminal cannot show {_BINARY_NAMES[form]}. Give -o x.{form}.")
    with (
        connect(url, key) as client,
        client.download(path(client) if callable(path) else path, form, **params) as chunks,
    ):
        if output and is_saved:
            save_file(chunks, output)
        elif sys.stdout.isatty():
            for text in codecs.iterdecode(chunks, "utf-8"):
                click.echo("\n".join(map(plain, text.replace("\r", "").split("\n"))), nl=False)
        else:
            sys.stdout.buffer.writelines(chunks)


def save_file(chunks: Iterable[bytes], output: Path) -> None:
    try:
        save(chunks, output)
    except OSError as error:
        raise click.FileError(str(output), error.strerror) from None
