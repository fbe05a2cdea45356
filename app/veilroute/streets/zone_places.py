"""The places that stand for a zone. They depend on the map and on that zone alone.

The zone's streets are cut into short pieces and laid end to end along a Z-order curve, which keeps
near pieces together. Places are taken at equal steps along that line, so each stands for an equal
length of street in its own part of the zone.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from veilroute.errors import TooLarge
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.links import links_of
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.ragged import runs
from veilroute.graph.traits import AFLOAT, FERRY, MOTORWAY, TUNNEL, traits_of
from veilroute.streets.connected import well_connected
from veilroute.streets.lane_geometry import Lines
from veilroute.streets.placer import Roads, snaps_of
from veilroute.streets.stops import Snap
from veilroute.streets.twin_lanes import TwinLanes

_PIECES_A_ZONE, _PIECES_A_POLYGON = 1024, 32
_TESTS_A_STEP = 2048
_CURVE_BITS = 10
# How many segments all the polygons' boxes may hold: this many, and the whole map so many times.
_FREE_SEGMENTS, _MOST_COVERINGS = 5_000_000, 30


class _Pieces(NamedTuple):
    streets: Ints  # positions in `Streets.segments`
    fractions: Floats  # of the segment, before the piece's middle
    metres: Floats


class Streets:
    """The segments on which a trip may begin or end. It must not refer to the network."""

    def __init__(self, network: Network, lines: Lines, twins: TwinLanes) -> None:
        traits = traits_of(network).of_lane
        self._lines, self._roads = lines, Roads.of(lines, twins, traits)
        lanes = twins.first_lanes[lines.is_mapped[twins.first_lanes]]
        lanes = lanes[traits[lanes] & (FERRY | AFLOAT) == 0]
        has_access = traits[lanes] & (MOTORWAY | TUNNEL) == 0
        # A map of motorways alone has nowhere else to begin.
        lanes = lanes[has_access] if has_access.any() else lanes
        segments = runs(lines.offsets[lanes], np.diff(lines.offsets)[lanes] - 1)
        ends = np.stack([lines.points[segments], lines.points[segments + 1]], axis=1)
        metres = lines.along[segments + 1] - lines.along[segments]
        # One that crosses the 180th meridian would seem to go round the globe.
        is_kept = (metres > 0) & (np.abs(ends[:, 0, 0] - ends[:, 1, 0]) < 180)
        self.segments, self._ends, self._metres = segments[is_kept], ends[is_kept], metres[is_kept]
        self._boxes = np.hstack([self._ends.min(axis=1), self._ends.max(axis=1)]).T.copy()
        lane = lines.lane[self.segments]
        connected_lanes = np.bincount(twins.of_lane, well_connected(network, lines))
        self._is_connected = connected_lanes[twins.of_lane[lane]] > 0
        self._part = links_of(network.topology).part[lines.lanes.tails[lane]]

    @property
    def size_bytes(self) -> int:
        return sum(each.nbytes for each in vars(self).values() if isinstance(each, np.ndarray))

    @property
    def bounds(self) -> Floats:
        """West, south, east and north."""
        lows, highs = self._boxes[:2], self._boxes[2:]
        return np.append(lows.min(axis=1, initial=np.inf), highs.max(axis=1, initial=-np.inf))

    def places(self, zones: Sequence[Sequence[Any]], count: int) -> list[list[Snap]]:
        """For each zone, which is some polygons, `count` places in the curve's order; or none."""
        places, allowance = [], _FREE_SEGMENTS + _MOST_COVERINGS * len(self.segments)
        for polygons in paced(zones):
            pieces, wanted = [], max(_PIECES_A_ZONE // max(len(polygons), 1), _PIECES_A_POLYGON)
            for polygon, near in self._near_each(polygons):
                if (allowance := allowance - len(near)) < 0:
                    raise TooLarge("These zones overlap too much. Ask about fewer at a time.")
                pieces.append(self._pieces(polygon, near, wanted))
            whole = pieces and _Pieces(*map(np.concatenate, zip(*pieces, strict=True)))
            places.append(self._spread(whole, count) if whole and len(whole.streets) else [])
        return places

    def _near_each(self, polygons: Sequence[Any]) -> Iterator[tuple[Any, Ints]]:
        """The polygons that have streets in their boxes, with those."""
        if polygons:
            near_zone = _overlapping(self._boxes, shapely.total_bounds(polygons))
            boxes = self._boxes[:, near_zone]
            for polygon in paced(polygons):
                if len(near := near_zone[_overlapping(boxes, polygon.bounds)]):
                    yield polygon, near

    def _pieces(self, polygon: Any, near: Ints, wanted: int) -> _Pieces:
        shapely.prepare(polygon)
        lines = map(shapely.linestrings, _in_steps(self._ends[near]))
        touching = near[np.concatenate([shapely.intersects(polygon, step) for step in lines])]
        enters, leaves = _clipped(self._ends[touching], polygon.bounds)
        metres = (leaves - enters) * self._metres[touching]
        counts = np.ceil(metres * wanted / max(metres.sum(), 1e-9)).astype(np.int64)
        own = np.arange(len(touching)).repeat(counts)
        shares = (runs(np.zeros_like(counts), counts) + 0.5) / counts[own]
        streets, fractions = touching[own], enters[own] + shares * (leaves - enters)[own]
        middles = _in_steps(self._lines.within(self.segments[streets], fractions))
        is_inside = np.concatenate([shapely.intersects_xy(polygon, step) for step in middles])
        shapely.destroy_prepared(polygon)
        return _Pieces(
            streets[is_inside], fractions[is_inside], (metres[own] / counts[own])[is_inside]
        )

    def _spread(self, pieces: _Pieces, count: int) -> list[Snap]:
        streets, fractions, metres = pieces
        # On one piece of the network, and on its well-connected streets if the zone has any.
        kept = np.flatnonzero(self._is_connected[streets] == self._is_connected[streets].max())
        part = np.unique(self._part[streets[kept]], return_inverse=True)[1]
        kept = kept[part == np.bincount(part, metres[kept]).argmax()]
        kept = kept[_z_order(self._lines.within(self.segments[streets[kept]], fractions[kept]))]
        along = metres[kept].cumsum()
        chosen = kept[along.searchsorted((np.arange(count) + 0.5) / count * along[-1])]
        hits = np.column_stack([np.zeros(count), self.segments[streets[chosen]], fractions[chosen]])
        return snaps_of(self._roads, hits, AFLOAT, True)


def _in_steps(rows: Floats) -> Iterable[Floats]:
    """Against a tangled outline, each test is slow."""
    return paced(np.array_split(rows, len(rows) // _TESTS_A_STEP + 1))


def _overlapping(boxes: Floats, bounds: Sequence[float]) -> Ints:
    west, south, east, north = bounds
    return np.flatnonzero(
        (boxes[0] <= east) & (boxes[1] <= north) & (boxes[2] >= west) & (boxes[3] >= south)
    )


def _clipped(ends: Floats, bounds: Sequence[float]) -> tuple[Floats, Floats]:
    """The fractions at which segments enter and leave a box that they touch."""
    start, step = ends[:, 0], ends[:, 1] - ends[:, 0]
    sides = (np.reshape(bounds, (2, 1, 2)) - start) / np.where(step == 0, 1.0, step)
    enters = np.where(step == 0, 0.0, sides.min(axis=0)).max(axis=1).clip(0, 1)
    leaves = np.where(step == 0, 1.0, sides.max(axis=0)).min(axis=1).clip(enters, 1)
    return enters, leaves


def _z_order(points: Floats) -> Ints:
    spans = np.maximum(np.ptp(points, axis=0), 1e-12)
    cells = ((points - points.min(axis=0)) / spans * (2**_CURVE_BITS - 1)).astype(np.int64)
    spaced = sum((cells >> bit & 1) << 2 * bit for bit in range(_CURVE_BITS))
    return np.argsort(np.asarray(spaced) @ (1, 2), kind="stable")
