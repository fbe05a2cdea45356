"""Workbooks and Parquet files, turned into CSV in memory. One set of readers then serves all."""

import csv
import gzip
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import IO, Literal

from veilroute.errors import InvalidInput
from veilroute.formats.options import CsvOptions, PrivateTableOptions, refuse_options
from veilroute.formats.tables.confinement import Decoder
from veilroute.formats.tables.delimited import HEADER_SEARCH_LINES
from veilroute.formats.tables.roles import listed
from veilroute.formats.tables.sources import ZIP_MARKS, Source, unpack_body
from veilroute.formats.tables.text import Text

TypedKind = Literal["xlsx", "xls", "parquet"]
DAMAGED = "cannot be read: it is damaged, cut short or has a password."
_WORKBOOK = Decoder("veilroute.formats.tables.decoders.workbook:sheets_as_csv", DAMAGED)
_PARQUET = Decoder("veilroute.formats.tables.decoders.parquet:table_as_csv", DAMAGED)
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def typed_kind(source: Source) -> TypedKind | None:
    """Of a file that has been unpacked, so that the only zip left is a workbook."""
    start = source.head(5)
    if start.startswith(_OLD_OFFICE):
        return "xls"
    if start.startswith(b"PAR1") and start[4:] < b" " and start[4:] not in b"\t\r\n":
        return "parquet"
    return "xlsx" if start.startswith(ZIP_MARKS) else None


def as_csv(
    source: Source, options: CsvOptions, sheet: str | None, option: str
) -> dict[str, Source]:
    """By name: `sheet`, or each visible one that is not empty. Parquet's one table has no name."""
    kind = typed_kind(source)
    if kind == "xls":
        raise InvalidInput(
            f"{source.name}: this is an old xls workbook, or one with a password. "
            "Save it as xlsx or CSV."
        )
    refuse_options(options, ["delimiter", "encoding"], f"{source.name}, being {kind}")
    with source.open() as stream:
        body = stream.read()
    if kind == "xlsx":
        tables = _WORKBOOK.run(source.name, len(body), body, options.decimal, sheet, option)
    else:
        tables = {"": _PARQUET.run(source.name, len(body), body, options.decimal)}
    return {
        name: Source(source.name, partial(_unpacked, packed), is_converted=True)
        for name, packed in tables.items()
    }


def open_upload(
    name: str, body: bytes, options: PrivateTableOptions, is_header: Callable[[list[str]], bool]
) -> Source:
    """The one file of a private upload, as text. `is_header` tells a workbook's table."""
    source, sheet = unpack_body(name, body), options.sheet
    kind = typed_kind(source)
    if sheet is not None and kind not in ("xlsx", "xls"):
        raise InvalidInput(f"{name} are no workbook, so the option `sheet` does not apply.")
    if kind is None:
        return source
    sheets = as_csv(source, options, sheet, "sheet")
    if len(sheets) > 1:
        fitting = [title for title, each in sheets.items() if is_header(_first_row(each))]
        if len(fitting) == 1:
            note = f"Of the workbook's sheets, only {fitting[0]!r} has such a table, and was read."
            return replace(sheets[fitting[0]], notes=(note,))
        raise InvalidInput(
            f"{name} are a workbook with the sheets {listed(list(sheets))}. "
            "Name the right one with the option `sheet`.",
            option="sheet",
            candidates=list(sheets),
        )
    return next(iter(sheets.values()), Source(name, io.BytesIO, is_converted=True))


def _first_row(sheet: Source) -> list[str]:
    """The first of several cells, so that no record below it is looked at."""
    rows = csv.reader(islice(Text(sheet).head().split("\n"), HEADER_SEARCH_LINES))
    with suppress(csv.Error):
        return next((row for row in rows if sum(map(bool, row)) > 1), [])
    return []


@contextmanager
def _unpacked(packed: bytes) -> Iterator[IO[bytes]]:
    with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
        yield stream  # type: ignore[misc]
