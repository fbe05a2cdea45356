"""Sending a network's files, and reading its tables back."""

import csv
import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import click

from veilroute.cli.remote.client import Client, Document
from veilroute.client.files import files_of
from veilroute.formats.tables.spreadsheet import unescape

FILE_OR_FOLDER = click.Path(exists=True, path_type=Path)


def files_in(paths: Iterable[Path]) -> list[Path]:
    """A folder, as GMNS networks come in, stands for the files in it."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
        elif inside := files_of(path):
            files += inside
        else:
            raise click.UsageError(f"The folder {click.format_filename(path)!r} holds no files.")
    return files


def import_files(client: Client, network: str, paths: list[Path], options: Document) -> Document:
    with ExitStack() as opened:
        files = []
        for path in paths:
            # A pipe has no size to announce, and cannot be read again for a retry.
            content = opened.enter_context(path.open("rb")) if path.is_file() else path.read_bytes()
            files.append(("files", (click.format_filename(path.name), content)))
        return client.run_job("/v1/networks/import", data={"id": network, **options}, files=files)


def read_table(client: Client, network: str, table: str) -> Iterator[dict[str, str]]:
    with client.download(f"/v1/networks/{network}/{table}", "csv") as chunks:
        rows = csv.DictReader(io.StringIO(b"".join(chunks).decode(), newline=""))
    return ({name: unescape(text) for name, text in row.items()} for row in rows)
