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
from veilroute.streets.latitude_index import PIECE, LatitudeIndex, all_nearest

_SHORTEST_PIECE_M = 20.0
# Cutting adds at most a piece for each segment, and this many.
_SPARE_PIECES = 20_000
# How many pieces a search looks at, until it is sure of its answer.
_BREADTHS = (32, 256, 4096)
# And how many if all of those are barred, as in the middle of a long ferry.
_WIDEST = 65_536


class Hit(NamedTuple):
    metres: float
    segment: int
    fraction: float


class SegmentIndex:
    def __init__(self, lines: Lines, segments: Ints, bits: Ints) -> None:
        """A search passes over the segments that have any of the `bits` that it bars."""
        metres = lines.along[segments + 1] - lines.along[segments]
        longest_m = max(float(metres.sum()) / (len(segments) + _SPARE_PIECES), _SHORTEST_PIECE_M)
        counts = np.maximum(np.ceil(metres / longest_m), 1).astype(np.int64)
        pieces = np.empty(counts.sum(), PIECE)
        segment, before, count = (
            segments.repeat(counts),
            runs(0 * counts, counts),
            counts.repeat(counts),
        )
        start, end = (lines.within(segment, (before + part) / count) for part in (0, 1))
        (lon, lat), (east, north) = (start + end).T / 2, (end - start).T / 2
        columns = (
            (lon + 180) % 360 - 180,
            lat,
            east,
            north,
            segment,
            before,
            count,
            bits.repeat(counts),
        )
        for name, values in zip(PIECE.names or (), columns, strict=True):
            pieces[name] = values
        self.close_by = LatitudeIndex.of(pieces, longest_m)
        pieces = self._pieces = self.close_by.pieces
        middles = np.column_stack([pieces["lon"], pieces["lat"]])
        halves = np.column_stack([pieces["east"], pieces["north"]])
        start, end = _in_space(middles - halves), _in_space(middles + halves)
        self._steps = end - start
        self._slack_m = float(np.linalg.norm(self._steps, axis=1).max()) / 2
        self._tree = cKDTree((start + end) / 2, balanced_tree=False)

    def by_distance(self, point: Point, barred: int) -> Iterator[Hit]:
        """The segments of the neighbourhood, nearest first."""
        ((metres, segment, fraction),) = all_nearest(
            self.close_by, np.array([point], float), barred
        ).tolist()
        seen = set()
        if metres < math.inf:
            yield Hit(metres, int(segment), fraction)
            seen.add(int(segment))
        (place,) = _in_space(np.array([point]))
        for breadth in (*_BREADTHS, _WIDEST):
            to_middles, pieces = np.atleast_1d(*self._tree.query(place, min(breadth, self._tree.n)))
            offsets, steps = place - self._tree.data[pieces], self._steps[pieces]
            abreast = np.vecdot(offsets, steps) / np.maximum(np.vecdot(steps, steps), 1e-12)
            abreast = abreast.clip(-0.5, 0.5)
            chords = np.linalg.norm(offsets - abreast[:, None] * steps, axis=1)
            is_open = self._pieces["bits"][pieces] & barred == 0
            is_last = breadth >= min(self._tree.n, _BREADTHS[-1] if is_open.any() else _WIDEST)
            # No piece that was not looked at can be nearer than this.
            sure_m = math.inf if is_last else to_middles[-1] - self._slack_m
            order = chords.argsort()
            for at in order[(is_open & (chords <= sure_m))[order]].tolist():
                arc = 2 * math.asin(min(chords.item(at) / (2 * EARTH_RADIUS_M), 1.0))
                hit = self._hit(arc * EARTH_RADIUS_M, pieces.item(at), abreast.item(at) + 0.5)
                if hit.segment not in seen:
                    seen.add(hit.segment)
                    yield hit
            if is_last:
                return

    def _hit(self, metres: float, piece: int, fraction: float) -> Hit:
        *_, segment, before, count, _ = self._pieces.item(piece)
        return Hit(metres, segment, (before + fraction) / count)


def _in_space(points: Floats) -> Floats:
    lon, lat = np.radians(points).T
    across = np.cos(lat)
    unit: Floats = np.column_stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])
    return EARTH_RADIUS_M * unit
