"""A short cut for snapping a point that is within two kilometres of a road, as most are.

The map is cut into strips of latitude. Each lists from west to east the pieces of road whose
middles are in it, so the candidates for a point are a few slices of an array.
"""

import math
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Records
from veilroute.graph.compiled import brief_entry, inner
from veilroute.streets.lane_geometry import METRES_A_DEGREE

_FIRST_REACH_M = 25.0
# Beyond these, the neighbourhood of a point is not flat enough.
_LAST_REACH_M = 2100.0
_LONGEST_PIECE_M = 250.0
_HIGHEST_LATITUDE = 85.0
_STRIP_DEGREES = 100 / METRES_A_DEGREE
# A key is a longitude, plus this for each strip.
_STRIDE = 1000.0
# Its middle, and half the way from its start to its end, in degrees. It is one of `count` equal
# parts of its segment, with `before` of them behind it.
PIECE = np.dtype(
    [("lon", "f8"), ("lat", "f8"), ("east", "f8"), ("north", "f8"),
     ("segment", "i4"), ("before", "i4"), ("count", "i4"), ("bits", "i4")]
)  # fmt: skip


class LatitudeIndex(NamedTuple):
    keys: Floats
    pieces: Records
    slack_m: float

    @classmethod
    def of(cls, pieces: Records, longest_m: float) -> "LatitudeIndex":
        keys = np.floor(pieces["lat"] / _STRIP_DEGREES) * _STRIDE + pieces["lon"]
        order = keys.argsort()
        slack_m = longest_m / 2 if longest_m <= _LONGEST_PIECE_M else math.inf
        return cls(keys[order], pieces[order], slack_m)


@brief_entry
def all_nearest(index: LatitudeIndex, points: Floats, barred: int) -> Floats:
    """For each point: the metres to the nearest segment with no barred bit, that, and its fraction.

    It gives up at a point whose nearest may lie farther off. From there on the metres are infinite.
    """
    hits, metres, segment, fraction = np.empty((len(points), 3)), 0.0, 0, 0.0
    for at in range(len(points)):
        if metres < math.inf:
            metres, segment, fraction = nearest(index, points[at, 0], points[at, 1], barred)
        hits[at, 0], hits[at, 1], hits[at, 2] = metres, segment, fraction
    return hits


@inner
def nearest(index: LatitudeIndex, lon: float, lat: float, barred: int) -> tuple[float, int, float]:
    keys, pieces, slack_m = index
    narrowing, slope = math.cos(math.radians(lat)), math.radians(math.sin(math.radians(lat)))
    reach_m = _FIRST_REACH_M
    while reach_m <= _LAST_REACH_M and abs(lat) <= _HIGHEST_LATITUDE:
        margin = (reach_m + slack_m) / METRES_A_DEGREE
        width = 1.01 * margin / narrowing
        if abs(lon) + width > 180:
            break
        least, number, fraction = math.inf, 0, 0.0
        south = math.floor((lat - margin) / _STRIP_DEGREES)
        for strip in range(south, math.floor((lat + margin) / _STRIP_DEGREES) + 1):
            at = first_from(keys, strip * _STRIDE + lon - width)
            while at < len(keys) and keys[at] <= strip * _STRIDE + lon + width:
                piece, at = pieces[at], at + 1
                # A degree of longitude is as wide as it is half-way there.
                scale = narrowing + slope * (lat - piece.lat) / 2
                x, y, east = (lon - piece.lon) * scale, lat - piece.lat, piece.east * scale
                abreast = (x * east + y * piece.north) / max(east**2 + piece.north**2, 1e-30)
                abreast = min(max(abreast, -1.0), 1.0)
                squared = (x - abreast * east) ** 2 + (y - abreast * piece.north) ** 2
                if squared < least and not piece.bits & barred:
                    least, number, fraction = squared, at - 1, (abreast + 1) / 2
        if math.sqrt(least) * METRES_A_DEGREE <= reach_m:
            piece = pieces[number]
            fraction = (piece.before + fraction) / piece.count
            return math.sqrt(least) * METRES_A_DEGREE, piece.segment, fraction
        reach_m *= 3
    return math.inf, 0, 0.0


@inner
def first_from(keys: Floats, least: float) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < least else (low, middle)
    return low
