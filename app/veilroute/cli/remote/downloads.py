"""Saving an export."""

import codecs
import secrets
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from veilroute.cli.output import plain
from veilroute.cli.parameters import together
from veilroute.cli.remote.connection import connect, connection_options

download_options = together(
    click.option(
        "-o",
        "--output",
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        help="The file to write. By default, standard output.",
    ),
    connection_options,
)
format_option = click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "geojson"]),
    help="By default GeoJSON for a file named .geojson or .json, and otherwise CSV.",
)


def download(
    path: str,
    output: Path | None,
    url: str | None,
    key: str | None,
    form: str | None = None,
    **params: object,
) -> None:
    is_map = output is not None and output.suffix.lower() in (".geojson", ".json")
    form = form or ("geojson" if is_map else "csv")
    with connect(url, key) as client, client.download(path, form, **params) as chunks:
        if output is not None and str(output) != "-":
            _save(chunks, output)
        elif sys.stdout.isatty():
            for text in codecs.iterdecode(chunks, "utf-8"):
                click.echo("\n".join(map(plain, text.replace("\r", "").split("\n"))), nl=False)
        else:
            sys.stdout.buffer.writelines(chunks)


def _save(chunks: Iterable[bytes], output: Path) -> None:
    """A download that breaks off leaves an existing file as it was."""
    is_device = output.exists() and not output.is_file()
    target = output.resolve()
    draft = output if is_device else target.with_name(f".veilroute-{secrets.token_hex(4)}")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        if not is_device:
            draft.replace(target)
    except OSError as error:
        raise click.FileError(str(output), error.strerror) from None
    finally:
        if not is_device:
            draft.unlink(missing_ok=True)
