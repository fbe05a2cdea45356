"""Numbers that are each read on their own, so that no cell decides another's decimal mark."""

import math
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.reading.cells import as_text, each_text, matches
from veilroute.formats.tables.collectors import parse_number
from veilroute.formats.tables.units import SECONDS, cell_factor, split_unit
from veilroute.graph.arrays import Bools, Floats

_MARKS = {None: ".,", "point": ".", "comma": ","}


def read_numbers(column: pa.Array, decimal: str | None) -> Floats:
    """NaN where a cell is none. Without `decimal`, a cell's last mark is its decimal mark."""
    numbers, is_plain = plain_numbers(column, decimal)
    if not is_plain.all():
        others = column.filter(~is_plain)
        numbers[~is_plain] = each_text(partial(read_number, decimal=decimal), others, np.float64)
    return numbers


def plain_numbers(column: pa.Array, decimal: str | None) -> tuple[Floats, Bools]:
    """Only a short cut: which cells Arrow reads as `read_number` would, and NaN for the rest."""
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        numbers = column.cast(pa.float64(), safe=False)
        return numbers.to_numpy(zero_copy_only=False, writable=True), np.ones(len(column), bool)
    texts, numbers = as_text(column), np.full(len(column), np.nan)
    is_plain = matches(texts, rf"^-?[0-9]+(?:[{_MARKS[decimal]}][0-9]+)?$")
    numbers[is_plain] = pc.replace_substring(texts.filter(is_plain), ",", ".").cast(pa.float64())
    return numbers, is_plain


def read_number(cell: str, decimal: str | None) -> float:
    # A mark that comes twice can only group thousands, and then the other reading is tried.
    likelier = ["comma", "point"] if cell.rfind(",") > cell.rfind(".") else ["point", "comma"]
    for mark in [decimal] if decimal else likelier:
        if (number := parse_number(cell, mark)) is not None:
            return number
    return math.nan


def may_be_thousands(column: pa.Array, delimiter: str) -> Bools:
    """Cells such as 1,250, whose mark is not the decimal mark that goes with the delimiter."""
    if not pa.types.is_string(column.type):
        return np.zeros(len(column), dtype=bool)
    return matches(column, rf"^\s*[1-9]\d?\d?[{'.' if delimiter == ';' else ','}]\d{{3}}\s*$")


def read_times(
    column: pa.Array, decimal: str | None, unit: float | None, may_be_clocks: bool
) -> tuple[Floats, Bools]:
    """Seconds, from bare numbers in `unit` or cells such as `45 s` and `0:00:45`; and which cells
    state another unit."""

    def with_unit(cell: str) -> tuple[float, bool]:
        number, stated = split_unit(cell, SECONDS, decimal)
        if not (stated in SECONDS or (stated and may_be_clocks)):
            return math.nan, False
        factor = cell_factor(stated, SECONDS, unit) or math.nan
        return read_number(number, decimal) * factor, stated in SECONDS and factor != unit

    seconds, differs = read_numbers(column, decimal) * (unit or 1.0), np.zeros(len(column), bool)
    if (is_other := np.isnan(seconds)).any():
        others = each_text(with_unit, column.filter(is_other), np.float64)
        seconds[is_other], differs[is_other] = others.T
    return seconds, differs
