"""The segments nearest to a point, from a k-d tree of short pieces of them.

It works in three dimensions, where the antimeridian and the poles are places like any other.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.geodesy import EARTH_RADIUS_M
from veilroute.routing.lines import Lines
from veilroute.routing.runs import runs

Point = tuple[float, float]

_SHORTEST_PIECE_M = 20.0
# Cutting adds at most a piece for each segment, and this many.
SPARE_PIECES = 50_000
# How many pieces a search looks at, until it is sure of its answer.
_BREADTHS = (12, 64, 512, 4096)


class Hit(NamedTuple):
    metres: float
    segment: int
    fraction: float


class SegmentIndex:
    def __init__(self, lines: Lines, segments: Ints) -> None:
        metres = lines.along[segments + 1] - lines.along[segments]
        longest = max(metres.sum() / (len(segments) + SPARE_PIECES), _SHORTEST_PIECE_M)
        counts = np.maximum(np.ceil(metres / longest), 1).astype(np.int64)
        self._segment = segments.repeat(counts)
        self._span = (1 / counts).repeat(counts)
        self._begin = runs(0 * counts, counts) * self._span
        start = _in_space(lines.within(self._segment, self._begin))
        step = _in_space(lines.within(self._segment, self._begin + self._span)) - start
        squares = np.vecdot(step, step)
        self._slack_m = math.sqrt(squares.max()) / 2
        self._tree = cKDTree(start + step / 2, balanced_tree=False)
        # Its product with an offset from the start is the fraction of the piece that lies abreast.
        scaled = step / np.maximum(squares, 1e-12)[:, None]
        self._pieces = np.stack([start, step, scaled], axis=1)

    def nearest(self, points: Sequence[Point]) -> list[Hit]:
        places = np.array([_point_in_space(*point) for point in points])
        return self._nearest(places, _BREADTHS)

    def by_distance(self, point: Point) -> Iterator[Hit]:
        """The segments of the neighbourhood, nearest first."""
        place, seen = np.array([_point_in_space(*point)]), set()
        for breadth in _BREADTHS:
            pieces, fractions, squares, (sure_m,) = self._search(place, breadth)
            for column in squares[0].argsort().tolist():
                chord = math.sqrt(squares.item(0, column))
                if chord > sure_m:
                    break
                hit = self._hit(chord, pieces.item(0, column), fractions.item(0, column))
                if hit.segment not in seen:
                    seen.add(hit.segment)
                    yield hit

    def _nearest(self, places: Floats, breadths: tuple[int, ...]) -> list[Hit]:
        pieces, fractions, squares, sure_m = self._search(places, breadths[0])
        hits = []
        for row, column in enumerate(squares.argmin(axis=1).tolist()):
            chord = math.sqrt(squares.item(row, column))
            if chord > sure_m[row]:
                hits += self._nearest(places[row : row + 1], breadths[1:])
            else:
                hits.append(self._hit(chord, pieces.item(row, column), fractions.item(row, column)))
        return hits

    def _search(self, places: Floats, breadth: int) -> tuple[Ints, Floats, Floats, list[float]]:
        """For each place: pieces, where on each it is nearest, the squared distances, and the
        distance within which no other piece can lie."""
        is_last = breadth >= min(self._tree.n, _BREADTHS[-1])
        breadth = min(breadth, self._tree.n)
        to_middles, pieces = self._tree.query(places, breadth)
        pieces = pieces.reshape(-1, breadth)
        found = self._pieces.take(pieces, axis=0)
        offsets = places[:, None] - found[:, :, 0]
        fractions = np.minimum(np.maximum(np.vecdot(offsets, found[:, :, 2]), 0.0), 1.0)
        offsets -= fractions[:, :, None] * found[:, :, 1]
        farthest = [math.inf] * len(places) if is_last else to_middles[:, -1].tolist()
        sure_m = [metres - self._slack_m for metres in farthest]
        return pieces, fractions, np.vecdot(offsets, offsets), sure_m

    def _hit(self, chord: float, piece: int, fraction: float) -> Hit:
        metres = 2 * EARTH_RADIUS_M * math.asin(min(chord / (2 * EARTH_RADIUS_M), 1.0))
        fraction = self._begin.item(piece) + fraction * self._span.item(piece)
        return Hit(metres, self._segment.item(piece), min(fraction, 1.0))


def _in_space(points: Floats) -> Floats:
    lon, lat = np.radians(points).T
    across = np.cos(lat)
    unit: Floats = np.column_stack([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])
    return EARTH_RADIUS_M * unit


def _point_in_space(lon: float, lat: float) -> tuple[float, float, float]:
    """The same for one point, which numpy would take ten times as long over."""
    lon, lat = math.radians(lon), math.radians(lat)
    across = EARTH_RADIUS_M * math.cos(lat)
    return across * math.cos(lon), across * math.sin(lon), EARTH_RADIUS_M * math.sin(lat)
