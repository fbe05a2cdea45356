"""The tables that engines hand over, as the Parquet file that an upload of them would be."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from veilroute.errors import InvalidInput, Problem


def as_parquet(rows: Any) -> bytes | None:
    """None where there are not even columns, as in an empty partition."""
    with _quoting_no_cell():
        parts = [_unpacked(table) for table in _tables(rows) if table.num_columns]
    if not parts:
        return None
    try:
        table = pa.concat_tables(parts, promote_options="default")
    except pa.ArrowException:
        table = None
    if table is None or any(set(part.column_names) != set(table.column_names) for part in parts):
        raise InvalidInput("The batches of one call must have the same columns and types.")
    file = pa.BufferOutputStream()
    with _quoting_no_cell():
        # Unpacked, so that no table can pack too well for the limit on unpacking.
        pq.write_table(
            table, file, compression="none", use_dictionary=False, write_statistics=False
        )
    body: bytes = file.getvalue().to_pybytes()
    return body


def as_column(cells: Any) -> pa.Array:
    if isinstance(cells, str | bytes) or not isinstance(cells, Iterable):
        raise InvalidInput(f"Give a column of cells, not a {type(cells).__name__}.")
    with _quoting_no_cell():
        is_stream = hasattr(cells, "__arrow_c_stream__")
        column = pa.chunked_array(cells if is_stream else [pa.array(cells)])
        return _plain(column).combine_chunks()


def _tables(rows: Any) -> Iterator[pa.Table]:
    is_many = isinstance(rows, Iterable) and not isinstance(rows, str | bytes)
    for each in rows if is_many and not _is_table(rows) else [rows]:
        if not _is_table(each):
            is_file = isinstance(each, str | bytes | os.PathLike)
            raise InvalidInput(
                "The traces must be an Arrow table, a data frame or several record batches, not a "
                f"{type(each).__name__}.{' For files, use `veilroute aggregate`.' * is_file}"
            )
        yield pa.table(dict(each) if isinstance(each, Mapping) else each)


def _is_table(rows: Any) -> bool:
    return hasattr(rows, "__arrow_c_stream__") or isinstance(rows, Mapping)


def _unpacked(table: pa.Table) -> pa.Table:
    for at, field in enumerate(table.schema):
        column = _plain(table[at])
        table = table.set_column(at, field.with_type(column.type).with_nullable(True), column)
    return table


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The same cells in one layout, whichever each batch chose."""
    kind = column.type
    if pa.types.is_run_end_encoded(kind):
        return _plain(pc.run_end_decode(column))
    if pa.types.is_dictionary(kind):
        values = _plain_type(kind.value_type)
        chunks = [each.dictionary.cast(values).take(each.indices) for each in column.chunks]
        return pa.chunked_array(chunks, values)
    return column if _plain_type(kind) == kind else column.cast(_plain_type(kind))


def _plain_type(kind: pa.DataType) -> pa.DataType:
    if kind in (pa.string(), pa.string_view()):
        return pa.large_string()
    return pa.large_binary() if kind in (pa.binary(), pa.binary_view()) else kind


@contextmanager
def _quoting_no_cell() -> Iterator[None]:
    try:
        yield
    except (Problem, MemoryError):
        raise
    except Exception as error:
        raise InvalidInput(
            f"These rows cannot be read as a table ({type(error).__name__}). Give each column one "
            "type, leave out columns that Parquet cannot hold, and check that their source works."
        ) from None
