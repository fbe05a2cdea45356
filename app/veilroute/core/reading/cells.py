"""Columns of cells, as Arrow arrays of text, or from Parquet of numbers or timestamps too."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from veilroute.formats.tables.decoders.cell_text import distinct
from veilroute.graph.arrays import Bools


def each_text(read: Callable[[str], Any], column: pa.Array, dtype: DTypeLike) -> NDArray[Any]:
    """`read` of every cell. A text that recurs is read once."""
    texts, position = distinct(column)
    return np.array(list(map(read, texts)), dtype)[position]


def merged(is_first: Bools, first: Any, second: Any, dtype: DTypeLike) -> NDArray[Any]:
    """The values of two parts of a column, back in the order of its rows."""
    both = np.empty(len(is_first), dtype)
    both[is_first], both[~is_first] = first, second
    return both


def as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_string(column.type):
        return column
    texts, position = distinct(column)
    return pa.array(texts, pa.string()).take(position)


def matches(texts: pa.Array, pattern: str) -> Bools:
    found: Bools = pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)
    return found
