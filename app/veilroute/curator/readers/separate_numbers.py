"""Numbers that are each read on their own, so that no cell decides another's decimal mark."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from veilroute.formats.tables.collectors import parse_number
from veilroute.formats.tables.units import SECONDS, cell_factor, split_unit
from veilroute.graph.arrays import Bools, Floats

_ONE_GROUP = {mark: re.compile(rf"\s*[1-9]\d?\d?[{mark}]\d{{3}}\s*") for mark in ".,"}


def read_numbers(cells: Sequence[str], decimal: str | None) -> Floats:
    """NaN where a cell is none. Without `decimal`, a cell's last mark is its decimal mark."""
    joined = "".join(cells)
    # Only a short cut: `read_number` gives the same for every cell that passes.
    if "_" not in joined and not (decimal == "comma" and "." in joined):
        pointed = cells
        if "," in joined and decimal != "point":
            pointed = [cell.replace(",", ".") for cell in cells]
        with suppress(ValueError):
            return np.fromiter(map(float, pointed), np.float64, len(cells))
    return np.array([read_number(cell, decimal) for cell in cells], dtype=np.float64)


def read_number(cell: str, decimal: str | None) -> float:
    # A mark that comes twice can only group thousands, and then the other reading is tried.
    likelier = ["comma", "point"] if cell.rfind(",") > cell.rfind(".") else ["point", "comma"]
    for mark in [decimal] if decimal else likelier:
        if (number := parse_number(cell, mark)) is not None:
            return number
    return math.nan


def may_be_thousands(cells: Sequence[str], delimiter: str) -> Bools:
    """Cells such as 1,250, whose mark is not the decimal mark that goes with the delimiter."""
    mark = "." if delimiter == ";" else ","
    if mark not in "".join(cells):
        return np.zeros(len(cells), dtype=bool)
    return np.array([bool(_ONE_GROUP[mark].fullmatch(cell)) for cell in cells], dtype=bool)


def read_times(
    cells: Sequence[str], decimal: str | None, unit: float | None, may_be_clocks: bool
) -> tuple[Floats, Bools]:
    """Seconds, from bare numbers in `unit` or cells such as `45 s` and `0:00:45`; and which cells
    state another unit."""
    seconds, differs = (
        read_numbers(cells, decimal) * (unit or 1.0),
        np.zeros(len(cells), dtype=bool),
    )
    for at in np.flatnonzero(np.isnan(seconds)).tolist():
        number, stated = split_unit(cells[at], SECONDS, decimal)
        if stated in SECONDS or (stated and may_be_clocks):
            factor = cell_factor(stated, SECONDS, unit) or math.nan
            seconds[at], differs[at] = (
                read_number(number, decimal) * factor,
                stated in SECONDS and factor != unit,
            )
    return seconds, differs
