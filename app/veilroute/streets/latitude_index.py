"""A short cut for snapping a point that is close to a road, as most are.

The map is cut into strips of latitude. Each is flat, and lists from west to east the pieces of
road in it or near it, so the candidates for a point are one slice of an array. That takes a
fifth of the time that a k-d tree does.
"""

import math
from bisect import bisect

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.streets.lane_geometry import METRES_A_DEGREE

_REACH_IN_PIECES = 3
# Beyond these, a strip is not flat enough.
_LONGEST_PIECE_M = 250.0
_HIGHEST_LATITUDE = 85.0
# A key is a longitude, plus this for each strip.
_STRIDE = 1000.0


class LatitudeIndex:
    """Positions are complex numbers: metres east, and north."""

    def __init__(self, middles: Floats, steps: Floats, longest_m: float) -> None:
        """Each piece's middle, and the way from its start to its end, in degrees."""
        self._reach_m = _REACH_IN_PIECES * longest_m if longest_m <= _LONGEST_PIECE_M else 0.0
        self._margin = (self._reach_m + longest_m / 2) / METRES_A_DEGREE
        self._height = 2 * self._margin
        lon, lat = (middles[:, 0] + 180) % 360 - 180, middles[:, 1]
        south = np.floor((lat - self._margin) / self._height)
        strips = np.append(south, south + 1)
        keys = strips * _STRIDE + np.tile(lon, 2)
        order = keys.argsort()
        pieces = order % len(middles)
        narrowing = np.cos(np.radians((strips[order] + 0.5) * self._height))
        step = (steps[pieces, 0] * narrowing + 1j * steps[pieces, 1]) * METRES_A_DEGREE
        self._keys = keys[order].data
        self._piece = pieces.astype(np.int32)
        self._middle = (lon[pieces] * narrowing + 1j * lat[pieces]) * METRES_A_DEGREE
        self._half_length = np.abs(step) / 2
        # Multiplying by this turns the map so that the piece points east.
        self._turn = np.exp(-1j * np.angle(step))

    def nearest(self, lon: float, lat: float) -> tuple[float, int, float] | None:
        """The distance, the piece and the fraction of it; or None if it may lie farther off."""
        strip = lat // self._height
        narrowing = math.cos(math.radians((strip + 0.5) * self._height))
        if abs(lat) > _HIGHEST_LATITUDE or abs(lon) + self._margin / narrowing > 180:
            return None
        key, width = strip * _STRIDE + lon, self._margin / narrowing
        near = slice(bisect(self._keys, key - width), bisect(self._keys, key + width))
        if near.start >= near.stop:
            return None
        place = complex(lon * narrowing, lat) * METRES_A_DEGREE
        offsets = (place - self._middle[near]) * self._turn[near]
        half_lengths = self._half_length[near]
        beyond_end = np.maximum(np.abs(offsets.real), half_lengths) - half_lengths
        distances = np.hypot(beyond_end, offsets.imag)
        best = int(distances.argmin())
        metres, half_length = distances.item(best), half_lengths.item(best)
        if metres > self._reach_m:
            return None
        fraction = 0.5 + offsets.item(best).real / (2 * half_length) if half_length else 0.0
        return metres, self._piece.item(near.start + best), min(max(fraction, 0.0), 1.0)
