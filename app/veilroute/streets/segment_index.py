"""The segments nearest to a point, from a k-d tree of short pieces of them.

It works in three dimensions, where the antimeridian and the poles are places like any other.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.geodesy import EARTH_RADIUS_M
from veilroute.graph.ragged import runs
from veilroute.streets.lane_geometry import Lines, Point
from veilroute.streets.latitude_index import LatitudeIndex

_SHORTEST_PIECE_M = 20.0
# Cutting adds at most a piece for each segment, and this many.
_SPARE_PIECES = 20_000
# How many pieces a search looks at, until it is sure of its answer.
_BREADTHS = (32, 256, 4096)


class Hit(NamedTuple):
    metres: float
    segment: int
    fraction: float


class SegmentIndex:
    def __init__(self, lines: Lines, segments: Ints) -> None:
        metres = lines.along[segments + 1] - lines.along[segments]
        longest_m = max(float(metres.sum()) / (len(segments) + _SPARE_PIECES), _SHORTEST_PIECE_M)
        counts = np.maximum(np.ceil(metres / longest_m), 1).astype(np.int64)
        # A piece is one of `_count` equal parts of its segment, with `_before` of them behind it.
        self._segment = segments.repeat(counts)
        self._count = counts.repeat(counts).astype(np.int32)
        self._before = runs(0 * counts, counts).astype(np.int32)
        start = lines.within(self._segment, self._before / self._count)
        end = lines.within(self._segment, (self._before + 1) / self._count)
        self._by_latitude = LatitudeIndex((start + end) / 2, end - start, longest_m)
        start, end = _in_space(start), _in_space(end)
        self._steps = end - start
        self._slack_m = float(np.linalg.norm(self._steps, axis=1).max()) / 2
        self._tree = cKDTree((start + end) / 2, balanced_tree=False)

    def nearest(self, point: Point) -> Hit:
        close_by = self._by_latitude.nearest(*point)
        return self._hit(*close_by) if close_by else next(self.by_distance(point))

    def by_distance(self, point: Point) -> Iterator[Hit]:
        """The segments of the neighbourhood, nearest first. There is at least one."""
        (place,), seen = _in_space(np.array([point])), set()
        for breadth in _BREADTHS:
            to_middles, pieces = np.atleast_1d(*self._tree.query(place, min(breadth, self._tree.n)))
            offsets, steps = place - self._tree.data[pieces], self._steps[pieces]
            abreast = np.vecdot(offsets, steps) / np.maximum(np.vecdot(steps, steps), 1e-12)
            abreast = abreast.clip(-0.5, 0.5)
            chords = np.linalg.norm(offsets - abreast[:, None] * steps, axis=1)
            is_last = breadth >= min(self._tree.n, _BREADTHS[-1])
            # No piece that was not looked at can be nearer than this.
            sure_m = math.inf if is_last else to_middles[-1] - self._slack_m
            for at in chords.argsort()[: np.count_nonzero(chords <= sure_m)].tolist():
                arc = 2 * math.asin(min(chords.item(at) / (2 * EARTH_RADIUS_M), 1.0))
                hit = self._hit(arc * EARTH_RADIUS_M, pieces.item(at), abreast.item(at) + 0.5)
                if hit.segment not in seen:
                    seen.add(hit.segment)
                    yield hit
            if is_last:
                return

    def _hit(self, metres: float, piece: int, fraction: float) -> Hit:
        fraction = (self._before.item(piece) + fraction) / self._count.item(piece)
        return Hit(metres, self._segment.item(piece), fraction)


def _in_space(points: Floats) -> Floats:
    lon, lat = np.radians(points).T
    across = np.cos(lat)
    unit: Floats = np.column_stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])
    return EARTH_RADIUS_M * unit
