"""A point or a line, as one cell holds it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from veilroute.core.reading.times.parts import EARLIEST_DATED_S
from veilroute.formats.tables.collectors import GAPS
from veilroute.graph.arrays import Floats


class Form(IntEnum):
    """How a place was written, which says what is known of the order of its axes."""

    BLANK = 0
    UNREADABLE = 1
    # Each number says which it is, by its column, its name or its letter. Longitude is put first.
    NAMED = 2
    LETTERED = 3
    # WKT, WKB and GeoJSON define longitude as first, and lists of positions follow GeoJSON.
    STANDARD = 4
    LISTED = 5
    # An encoded polyline has whole numbers, with latitude first.
    ENCODED = 6
    BARE = 7
    # Its letters say that its longitude is a latitude, or the reverse.
    CROSSED = 8
    TOO_LONG = 9


class Geometry(NamedTuple):
    form: Form
    # A row of two numbers for each point.
    positions: Floats = np.empty((0, 2))
    # Of a line. A point has none.
    parts: int = 0
    crs: str = ""
    # A cell for each point.
    times: list[str] | None = None


BLANK, UNREADABLE = Geometry(Form.BLANK), Geometry(Form.UNREADABLE)
EMPTY_LINE, TOO_LONG = Geometry(Form.BLANK, parts=1), Geometry(Form.TOO_LONG, parts=1)


def is_gap(cell: str) -> bool:
    return cell.strip().casefold() in (*GAPS, "nan")


def of_positions(form: Form, positions: Floats, parts: int, crs: str = "") -> Geometry:
    """From rows of two to four numbers."""
    if not len(positions):
        return EMPTY_LINE if parts else BLANK
    times = None
    # A third or fourth number is a height or a distance, unless it is large enough for a date.
    for extra in positions.T[2:] if parts else ():
        if (extra >= EARLIEST_DATED_S).any():
            times = [repr(each) if each >= EARLIEST_DATED_S else "" for each in extra.tolist()]
    return Geometry(form, positions[:, :2], parts, crs, times)
