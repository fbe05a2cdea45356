"""CSV that programs and spreadsheets both read as it was meant."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
import orjson

from veilroute.formats.export.edge_table import BATCH_ROWS, Column, EdgeTable
from veilroute.formats.tables.spreadsheet import escape

# Some spreadsheets split at semicolons or tabs, which would start a new cell mid-text.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_chunks(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    lines = (",".join(map(_cell, row)) + "\r\n" for row in chain([header], rows))
    while chunk := "".join(islice(lines, BATCH_ROWS)):
        yield chunk.encode()


def table_csv(table: EdgeTable) -> Iterator[bytes]:
    """A column at a time, which is several times quicker."""
    yield from csv_chunks(table.names, ())
    for batch in table.batches():
        rows = map(",".join, zip(*map(_cells, batch.columns.values()), strict=True))
        # Readers would skip a row whose one cell is empty.
        yield ("\r\n".join([row or '""' for row in rows]) + "\r\n").encode()


def _cells(column: Column) -> Iterable[str]:
    if isinstance(column, list):
        return map({value: _cell(value) for value in set(column)}.__getitem__, column)
    numbers = orjson.dumps(np.ascontiguousarray(column), option=orjson.OPT_SERIALIZE_NUMPY)
    return numbers[1:-1].replace(b"null", b"").decode().split(",")


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = escape(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if value is None or value != value:
        return ""
    return str(value)
