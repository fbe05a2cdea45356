"""Parquet files, and Arrow's columns as text."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.decoders.csv_text import CsvWriter, number_text, on_one_line
from veilroute.formats.tables.sources import check_unpacked, check_width
from veilroute.formats.tables.text import STRAY_BYTES

_BATCH_CELLS = 100_000
_SECONDS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def table_as_csv(name: str, body: bytes, decimal: str | None) -> bytes:
    with refusing_bad_parquet(name):
        file = open_parquet(name, pa.BufferReader(body), len(body), limits.MAX_TRIP_ROWS)
        header = [[on_one_line(column) for column in file.schema_arrow.names]]
        rows = (_rows(batch, decimal) for batch in parquet_batches(file))
        return CsvWriter(name, len(body)).table(chain([header], rows))


@contextmanager
def refusing_bad_parquet(name: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, IndexError):
        raise InvalidInput(
            f"{name}: the Parquet file is damaged, cut short or encrypted."
        ) from None


def open_parquet(name: str, source: Any, size_bytes: int, max_rows: int) -> pq.ParquetFile:
    """What the footer admits to is refused before any page is read."""
    file = pq.ParquetFile(source, pre_buffer=False, buffer_size=limits.MIB)
    footer = file.metadata
    check_width(footer.num_columns)
    if footer.num_rows > max_rows:
        raise TooLarge(f"{name}: the file has more than {max_rows:,} rows, the limit.")
    declared = sum(footer.row_group(at).total_byte_size for at in range(footer.num_row_groups))
    # As text, each cell takes two bytes or more, however little it takes here.
    check_unpacked(name, max(declared, 2 * footer.num_rows * len(file.schema_arrow)), size_bytes)
    return file


def parquet_batches(file: pq.ParquetFile) -> Iterator[pa.RecordBatch]:
    size = min(4096, 1 + _BATCH_CELLS // max(1, file.metadata.num_columns))
    yield from file.iter_batches(size, use_threads=False)


def _rows(batch: pa.RecordBatch, decimal: str | None) -> Iterable[Sequence[str]]:
    return zip(*(column_texts(column, decimal) for column in batch.columns), strict=True)


def column_texts(column: pa.Array, decimal: str | None = None) -> list[str]:
    """A null, a list or a structure gives "". No cell's value can fail the others."""
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return column_texts(column.storage, decimal)
    if pa.types.is_dictionary(kind):
        return column_texts(column.dictionary_decode(), decimal)
    if pa.types.is_nested(kind) or pa.types.is_null(kind):
        return [""] * len(column)
    if pa.types.is_decimal(kind):
        exact = column.cast(pa.string()).fill_null("").to_pylist()
        return [text.replace(".", "," if decimal == "comma" else ".") for text in exact]
    if pa.types.is_floating(kind):
        if kind != pa.float64():  # by way of text, so that 45.1 does not become 45.099998
            column = column.cast(pa.string()).cast(pa.float64())
        return ["" if n is None or n != n else number_text(n, decimal) for n in column.to_pylist()]
    if pa.types.is_duration(kind):
        counts, scale = column.cast(pa.int64()).to_pylist(), _SECONDS[kind.unit]
        return ["" if n is None else f"{number_text(n / scale, decimal)} s" for n in counts]
    if pa.types.is_timestamp(kind) and kind.tz:
        return [text and f"{text}Z" for text in column_texts(column.view(pa.timestamp(kind.unit)))]
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind) or pa.types.is_temporal(kind):
        texts: list[str] = column.cast(pa.string()).fill_null("").to_pylist()
        return texts
    cells = column.cast(pa.large_binary()).to_pylist()
    return [on_one_line((cell or b"").decode(errors=STRAY_BYTES)) for cell in cells]
