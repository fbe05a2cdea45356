"""One coordinate however it is written: 3.0155W, N 56° 0' 26.6", 5600.4427 or 560073780."""

import math
import re
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.reading.cells import as_text, each_text, matches
from veilroute.core.reading.numbers import plain_numbers, read_number
from veilroute.formats.options.places import CoordinateUnit
from veilroute.graph.arrays import Floats, Ints

# A hemisphere is one of these, negative for west and south, or 0 where none is stated.
EAST, NORTH = 1, 2
_HEMISPHERES = {
    spelt: code
    for word, code in {"east": EAST, "west": -EAST, "north": NORTH, "south": -NORTH}.items()
    for spelt in (word, word[0])
}
_IN_A_DEGREE = {
    "degrees": 1.0, "e5": 1e5, "e6": 1e6, "e7": 1e7, "semicircles": 2**31 / 180,
    "arcseconds": 3600.0, "milliarcseconds": 3.6e6, "radians": math.pi / 180,
}  # fmt: skip
# What word processors, keyboards and a wrong encoding make of the marks.
_MARKS = str.maketrans(
    dict.fromkeys("º˚⁰*\ufffd", "°")
    | dict.fromkeys("\u2032\u2019\u2018\xb4`", "'")
    | dict.fromkeys("″”“", '"')
    | {"\u2212": "-", "Â": ""}
)
HEMISPHERE = "north|south|east|west|[nsew]"
_PART = r"\d++(?:[.,]\d++)?"
_ANGLE = re.compile(
    rf"""(?:(?P<before>{HEMISPHERE})[ .:]?)?(?P<sign>[-+])?[ ]?(?P<degrees>{_PART})
    (?:[ ]?(?:°|deg(?:rees?)?|d|[-: ])[ ]?
      (?:(?P<minutes>{_PART})
        (?:[ ]?(?:'|min|(?P<m>m)|[-: ])[ ]?
          (?:(?P<seconds>{_PART})[ ]?(?:"|''|sec|(?(m)s|))?)?
        )?
      )?
    )?,?[ ]?(?P<after>{HEMISPHERE})?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_LONGEST = 100


def read_coordinates(column: pa.Array, decimal: str | None) -> tuple[Floats, Ints]:
    """Each cell's signed number, or NaN, and the hemisphere that it states."""
    numbers, is_read = plain_numbers(column, decimal)
    hemispheres = np.zeros(len(column), np.int64)
    if is_read.all():
        return numbers, hemispheres
    # Only a short cut, for a number and a letter.
    rows, texts = np.flatnonzero(~is_read), as_text(column).filter(~is_read)
    has_letter = matches(texts, "^[0-9.,]{1,40} ?[NSEW]$|^[NSEW] ?[0-9.,]{1,40}$")
    rows, texts = rows[has_letter], texts.filter(has_letter)
    unsigned, is_read[rows] = plain_numbers(pc.ascii_trim(texts, "NSEW "), decimal)
    hemispheres[rows] = read_hemispheres(pc.ascii_trim(texts, "0123456789., "))
    numbers[rows] = signed(unsigned, hemispheres[rows])
    if not is_read.all():
        read = partial(read_coordinate, decimal=decimal)
        numbers[~is_read], hemispheres[~is_read] = each_text(read, column.filter(~is_read), float).T
    return numbers, hemispheres


def read_coordinate(cell: str, decimal: str | None) -> tuple[float, int]:
    if not math.isnan(number := read_number(cell, decimal)) or len(cell) > _LONGEST:
        return number, 0
    # A spreadsheet keeps a cell as text with an apostrophe in front.
    found = _ANGLE.fullmatch(" ".join(cell.translate(_MARKS).split()).removeprefix("'"))
    if not found or (found["before"] and found["after"]):
        return math.nan, 0
    parts = [part for part in found.group("degrees", "minutes", "seconds") if part]
    degrees, *sixtieths = (read_number(part, decimal) for part in parts)
    if not all(map(str.isdecimal, parts[:-1])) or any(part > 60 for part in sixtieths):
        return math.nan, 0
    degrees += sum(part / 60**power for power, part in enumerate(sixtieths, start=1))
    hemisphere = _hemisphere(found["before"] or found["after"] or "")
    return -degrees if hemisphere < 0 or found["sign"] == "-" else degrees, hemisphere


def read_hemispheres(column: pa.Array) -> Ints:
    return each_text(_hemisphere, column, np.int64)


def signed(numbers: Floats, hemispheres: Ints) -> Floats:
    """Some write both a minus and W, and mean west."""
    return np.where(hemispheres < 0, -np.abs(numbers), numbers)


def in_degrees(numbers: Floats, unit: CoordinateUnit | None) -> Floats:
    if unit not in ("nmea", "ddmmss"):
        return numbers / _IN_A_DEGREE[unit] if unit else numbers
    degrees, last = np.divmod(np.abs(numbers), 100)
    fraction = np.where(last <= 60, last / 60, np.nan)
    if unit == "ddmmss":
        degrees, minutes = np.divmod(degrees, 100)
        fraction = np.where(minutes < 60, (minutes + fraction) / 60, np.nan)
    angles: Floats = np.copysign(degrees + fraction, numbers)
    return angles


def _hemisphere(cell: str) -> int:
    return _HEMISPHERES.get(cell.strip().casefold(), 0)
