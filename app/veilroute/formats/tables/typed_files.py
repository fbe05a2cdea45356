"""Workbooks and Parquet files, decoded by another process: a sheet to CSV, and Parquet to Arrow."""

import gzip
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, Literal

from veilroute.errors import InvalidInput
from veilroute.formats.options import CsvOptions, refuse_options
from veilroute.formats.tables.confinement import Decoder
from veilroute.formats.tables.roles import which_sheet
from veilroute.formats.tables.sources import ZIP_MARKS, Source
from veilroute.formats.tables.table import Table

TypedKind = Literal["xlsx", "xls", "parquet"]
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def typed_kind(source: Source, sheet: str | None = None) -> TypedKind | None:
    """Of a file that has been unpacked, so that the only zip left is a workbook."""
    start = b"" if source.is_text else source.head(5)
    if start.startswith((_OLD_OFFICE, *ZIP_MARKS)):
        return "xls" if start.startswith(_OLD_OFFICE) else "xlsx"
    if sheet is not None:
        raise InvalidInput(f"{source.name} are no workbook, so the option `sheet` does not apply.")
    is_parquet = start.startswith(b"PAR1") and start[4:] < b" " and start[4:] not in b"\t\r\n"
    return "parquet" if is_parquet else None


def sheets(
    source: Source, options: CsvOptions, sheet: str | None, option: str
) -> dict[str, Source]:
    """By title: `sheet`, or each visible one. An empty one has no bytes."""
    tables = _decoded(source, options, "workbook:sheets_as_csv", options.decimal, sheet, option)
    return {title: converted(source.name, packed) for title, packed in tables.items()}


def converted(name: str, packed: bytes | None) -> Source:
    def unpacked() -> Any:
        return gzip.open(io.BytesIO(packed or b""))

    return Source(name, unpacked, is_converted=True, is_text=True)


def one_sheet(
    source: Source, options: CsvOptions, sheet: str | None, fits: Callable[[Source], bool] | None
) -> Source:
    """The only one that is not empty, or whose header `fits`. Without a header, the first counts
    even if it is empty, as its rows must not decide."""
    found = sheets(source, options, sheet, "sheet")
    titles = [t for at, t in enumerate(found) if found[t].head(1) or (at == 0 and not fits)]
    if len(titles) <= 1:
        return found[titles[0]] if titles else converted(source.name, None)
    if len(fitting := [title for title in titles if fits and fits(found[title])]) == 1:
        note = f"Of the workbook's sheets, only {fitting[0]!r} has such a table, and was read."
        return replace(found[fitting[0]], notes=(note,))
    raise which_sheet(source.name, titles)


def parquet_header(source: Source, options: CsvOptions, numbers: list[str]) -> Table:
    names, types, rows = _decoded(source, options, "parquet_footer:read_header")
    names = numbers[: len(names)] or names
    return Table("The file", names, iter(()), not numbers, "row", types=types, declared_rows=rows)


def parquet_columns(source: Source, options: CsvOptions, wanted: list[int]) -> Iterator[list[Any]]:
    """An Arrow array for each of those columns, batch by batch."""
    import pyarrow as pa

    for packed in _decoded(source, options, "parquet:packed_batches", wanted, options.decimal):
        yield pa.ipc.open_stream(packed).read_next_batch().columns


def _decoded(source: Source, options: CsvOptions, function: str, *arguments: Any) -> Any:
    if (kind := typed_kind(source)) == "xls":
        raise InvalidInput(
            f"{source.name}: this is an old xls workbook, or one with a password. "
            "Save it as xlsx or CSV."
        )
    refuse_options(options, ["delimiter", "encoding"], f"{source.name}, being {kind}")
    damage = "cannot be read: it is damaged, cut short or has a password."
    decoder, body = Decoder(f"{__package__}.decoders.{function}", damage), source.head(-1)
    return decoder.run(source.name, len(body), body, *arguments)
