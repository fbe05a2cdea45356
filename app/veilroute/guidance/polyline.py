"""Google's encoded polylines: each difference in latitude and longitude, five bits a character."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import brief_entry
from veilroute.streets.lane_geometry import Point

_OFFSET, _MORE = 63, 32
_MOST_BITS = 30
# Enough for two numbers of 64 bits, whatever the points are.
_BYTES_A_POINT = 26
_WHOLE = np.empty(0, dtype=np.int64)


def encode(points: Floats, digits: int) -> str:
    return str(_encode(np.ascontiguousarray(points), 10.0**digits, _WHOLE), "ascii")


def encode_parts(points: Floats, digits: int, bounds: Ints) -> list[str]:
    """A polyline for the points from each bound to the next, with both."""
    ends = bounds.copy()
    text = str(_encode(points, 10.0**digits, ends), "ascii")
    return [text[start:end] for start, end in pairwise(ends.tolist())]


@brief_entry
def _encode(points: Floats, scale: float, bounds: Ints) -> Any:
    """Replaces the bounds, if there are any, by where they fall in the text."""
    text = np.empty(_BYTES_A_POINT * (len(points) + len(bounds)), np.uint8)
    size, last = 0, bounds[0] if len(bounds) else 0
    for part in range(max(len(bounds) - 1, 1)):
        first, last = last, bounds[part + 1] if len(bounds) else len(points) - 1
        before = (np.int64(0), np.int64(0))
        for at in range(first, last + 1):
            here = (
                np.int64(np.rint(points[at, 1] * scale)),
                np.int64(np.rint(points[at, 0] * scale)),
            )
            for step in (here[0] - before[0], here[1] - before[1]):
                number = (step << 1) ^ (step >> 63)
                while number >= _MORE:
                    text[size], size, number = (
                        (number & 31) + _MORE + _OFFSET,
                        size + 1,
                        number >> 5,
                    )
                text[size], size = number + _OFFSET, size + 1
            before = here
        if len(bounds):
            bounds[0], bounds[part + 1] = 0, size
    return text[:size]


def decode(text: str, digits: int) -> list[Point]:
    """Raises ValueError if it is no polyline."""
    numbers = list(_numbers(text))
    pairs = zip(accumulate(numbers[1::2]), accumulate(numbers[::2]), strict=True)
    return [(lon / 10**digits, lat / 10**digits) for lon, lat in pairs]


def _numbers(text: str) -> Iterable[int]:
    number = shift = 0
    for character in text:
        bits = ord(character) - _OFFSET
        if not 0 <= bits < 2 * _MORE or shift > _MOST_BITS:
            raise ValueError("not a polyline")
        number |= bits % _MORE << shift
        shift += 5
        if bits < _MORE:
            yield ~(number >> 1) if number & 1 else number >> 1
            number = shift = 0
    if shift:
        raise ValueError("the polyline is cut short")
