"""Refusing a Parquet file that is damaged, or beyond a stated limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.allowance import check_unpacked, check_width
from veilroute.formats.tables.decoders.parquet_types import INT96_UNIT


@contextmanager
def refusing_bad_parquet(name: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, IndexError):
        damage = f"{name}: the Parquet file is damaged, cut short or encrypted."
        raise InvalidInput(damage) from None


def open_parquet(name: str, source: Any, size_bytes: int, max_rows: int) -> pq.ParquetFile:
    """What the footer admits to is refused before any page is read."""
    file = pq.ParquetFile(source, pre_buffer=False, buffer_size=limits.MIB, **INT96_UNIT)
    check_width((footer := file.metadata).num_columns)
    if (rows := declared_rows(file)) > max_rows:
        raise TooLarge(f"{name}: the file has more than {max_rows:,} rows, the limit.")
    declared = sum(footer.row_group(at).total_byte_size for at in range(footer.num_row_groups))
    # Once read, each cell takes two bytes or more, however little it takes here.
    check_unpacked(name, max(declared, 2 * rows * len(file.schema_arrow)), size_bytes)
    return file


def declared_rows(file: pq.ParquetFile) -> int:
    """Readers go by the row groups, which the footer's own total need not agree with."""
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    return int(max(file.metadata.num_rows, sum(max(0, group.num_rows) for group in groups)))
