"""Google's encoded polylines: each difference in latitude and longitude, five bits a character."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from veilroute.graph.arrays import Floats, Ints
from veilroute.streets.lane_geometry import Point

_OFFSET, _MORE = 63, 32
# A number has at most 30 bits. Each half is looked up as three characters, padded with NULs.
_HALF_BITS = 15
_HALVES = 1 << _HALF_BITS
_BYTES_A_POINT = 16


def _spellings(is_followed: bool) -> NDArray[np.uint32]:
    rest = np.arange(_HALVES)[:, None] >> np.array([0, 5, 10, 15])
    has_more = is_followed | (rest >= _MORE)
    is_written = np.column_stack([np.full(_HALVES, True), has_more[:, :2], np.full(_HALVES, False)])
    characters = (rest % _MORE + _MORE * has_more + _OFFSET) * is_written
    spellings: NDArray[np.uint32] = characters.astype(np.uint8).view(np.uint32).ravel()
    return spellings


_LOW = np.append(_spellings(is_followed=False), _spellings(is_followed=True))
_HIGH = np.append(np.uint32(0), _LOW[1:_HALVES])


def encode(points: Floats, digits: int) -> str:
    whole = _whole(points, digits)
    whole[1:] -= whole[:-1].copy()
    return _padded(whole).translate(None, b"\0").decode()


def encode_parts(points: Floats, digits: int, bounds: list[int]) -> list[str]:
    """A polyline for the points from each bound to the next, with both."""
    whole = _whole(points, digits)
    heads, steps = _padded(whole[bounds]), _padded(whole[1:] - whole[:-1])
    size = _BYTES_A_POINT
    parts = (
        heads[part * size : (part + 1) * size]
        + steps[bounds[part] * size : bounds[part + 1] * size]
        for part in range(len(bounds) - 1)
    )
    return [part.translate(None, b"\0").decode() for part in parts]


def encode_steps(points: Floats, digits: int) -> tuple[bytes, Ints]:
    """A polyline that lacks its first point, and where in it the step from each point begins."""
    padded = _padded(np.diff(_whole(points, digits), axis=0))
    sizes = np.count_nonzero(np.frombuffer(padded, np.uint8).reshape(-1, _BYTES_A_POINT), axis=1)
    return padded.translate(None, b"\0"), np.append(0, sizes.cumsum())


def encode_step(start: Sequence[float], end: Sequence[float], digits: int) -> bytes:
    """For one step, this is several times as quick as numpy."""
    scale, characters = 10.0**digits, bytearray()
    for axis in (1, 0):
        step = round(end[axis] * scale) - round(start[axis] * scale)
        number = ~(step << 1) if step < 0 else step << 1
        while number >= _MORE:
            characters.append(number % _MORE + _MORE + _OFFSET)
            number >>= 5
        characters.append(number + _OFFSET)
    return bytes(characters)


def decode(text: str, digits: int) -> list[Point]:
    """Raises ValueError if it is no polyline."""
    numbers = list(_numbers(text))
    pairs = zip(accumulate(numbers[1::2]), accumulate(numbers[::2]), strict=True)
    return [(lon / 10**digits, lat / 10**digits) for lon, lat in pairs]


def _whole(points: Floats, digits: int) -> Ints:
    whole: Ints = np.rint(points * 10.0**digits).astype(np.int64)
    return whole


def _padded(steps: Ints) -> bytes:
    numbers = (steps << 1) ^ (steps >> 63)
    high = numbers >> _HALF_BITS
    halves = np.empty((len(steps), 2, 2), dtype=np.uint32)
    # Latitude is written first.
    halves[:, ::-1, 0] = _LOW.take(np.minimum(numbers, numbers & (_HALVES - 1) | _HALVES))
    halves[:, ::-1, 1] = _HIGH.take(high)
    return halves.tobytes()


def _numbers(text: str) -> Iterable[int]:
    number = shift = 0
    for character in text:
        bits = ord(character) - _OFFSET
        if not 0 <= bits < 2 * _MORE or shift > 2 * _HALF_BITS:
            raise ValueError("not a polyline")
        number |= bits % _MORE << shift
        shift += 5
        if bits < _MORE:
            yield ~(number >> 1) if number & 1 else number >> 1
            number = shift = 0
    if shift:
        raise ValueError("the polyline is cut short")
