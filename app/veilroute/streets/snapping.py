"""From a coordinate to the nearest point on a road. Each one is snapped on its own."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Floats, Records
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.ragged import runs
from veilroute.graph.traits import AFLOAT, traits_of
from veilroute.streets.connected import is_tiny, well_connected
from veilroute.streets.lane_geometry import Lines, Point, bearing, no_coordinates
from veilroute.streets.latitude_index import all_nearest
from veilroute.streets.placer import Roads, snaps_of
from veilroute.streets.segment_index import METRES, QUERY, SegmentIndex, agrees
from veilroute.streets.stops import Snap
from veilroute.streets.twin_lanes import TwinLanes

# A place this close to a road is on neither side of it.
_ON_ROAD_M = 1.0
# Beside the traits: poorly connected. On a tiny map, such a road takes a place that is on it.
_STRANDED = AFLOAT << 1
# At worst, these hold the GIL for a few milliseconds.
_BATCH_POINTS = 128
# A list of segments is searched for again, this many times as long, whenever it runs out.
_LIST_GROWTH = 11

# Degrees clockwise from north, and how far the road may point to either side of that.
Heading = tuple[float, float]
_ANY_HEADING = (0.0, math.inf)


class Wish(NamedTuple):
    """What a request says of one coordinate."""

    radius_m: float
    heading: Heading | None = None
    # On which side of the vehicle it should lie: left or right, or "" for either.
    side: str = ""


class Snapper:
    def __init__(self, network: Network, lines: Lines, roads: TwinLanes) -> None:
        self._lines, self._twins, traits = lines, roads, traits_of(network).of_lane
        self._roads = Roads.of(lines, roads, traits)
        is_connected = well_connected(network, lines)
        self._has_stranded = is_tiny(network)
        bits = np.full(len(roads.first_lanes), -1)
        np.bitwise_and.at(bits, roads.of_lane, traits | _STRANDED * ~is_connected)
        is_usable = lines.is_mapped[roads.first_lanes] if self._has_stranded else ~bits & _STRANDED
        usable = np.flatnonzero(is_usable)
        lanes = roads.first_lanes[usable]
        counts = np.diff(lines.offsets)[lanes] - 1
        segments, bits = runs(lines.offsets[lanes], counts), bits[usable].repeat(counts)
        self._index = SegmentIndex(lines, self._roads, segments, bits) if len(segments) else None
        # For compiled code that snaps in the default way, where `all_nearest` and `place` suffice.
        self.arguments = None
        if self._index and not self._has_stranded:
            self.arguments = (self._index.close_by, self._roads, AFLOAT | _STRANDED, True)

    def snap(
        self,
        points: Sequence[Point],
        wishes: Sequence[Wish],
        barred: int = AFLOAT,
        closed: frozenset[int] = frozenset(),
    ) -> list[Snap]:
        """No lane with a `barred` trait is used, and none that is `closed` at this hour."""
        if len(points) <= _BATCH_POINTS:
            snaps = self._batch(points, wishes, barred, 0)
        else:
            snaps = []
            for first in paced(range(0, len(points), _BATCH_POINTS)):
                batch = slice(first, first + _BATCH_POINTS)
                snaps += self._batch(points[batch], wishes[batch], barred, first)
        for number, snap in enumerate(snaps if closed else ()):
            if not self._keep_open(snap, closed):
                others = paced(self.nearby(points[number], wishes[number], barred))
                found = next((each for each in others if self._keep_open(each, closed)), None)
                if found is None:
                    raise no_segment(number, wishes[number].radius_m)
                snaps[number] = found
        return snaps

    def nearby(self, point: Point, wish: Wish, barred: int) -> Iterator[Snap]:
        """The nearest point of each segment in turn."""
        plain = self._plain([point], [wish], barred)
        yield from plain
        queries, given = self._queries([point], [wish], barred), len(plain)
        while True:
            count = max(given * _LIST_GROWTH, 1)
            hits = self._hits(queries, count)[0, given:]
            hits = hits[hits[:, METRES] < math.inf]
            yield from self._snaps([point] * len(hits), [wish] * len(hits), hits, barred)
            given += len(hits)
            if given < count:
                return

    def _keep_open(self, snap: Snap, closed: frozenset[int]) -> bool:
        """Drops its spots on closed lanes, and says whether a route may still use it."""
        if snap.node is not None:
            return not closed.issuperset(self._twins.lanes_beside(self._lines.lane[snap.segment]))
        if spots := [spot for spot in snap.spots if spot.lane not in closed]:
            snap.spots, snap.segment = spots, spots[0].segment
        return bool(spots)

    def _batch(
        self, points: Sequence[Point], wishes: Sequence[Wish], barred: int, first_number: int
    ) -> list[Snap]:
        if plain := self._plain(points, wishes, barred):
            return plain
        hits = self._hits(self._queries(points, wishes, barred), 1)[:, 0]
        if missed := np.flatnonzero(hits[:, METRES] == math.inf).tolist():
            raise no_segment(first_number + missed[0], wishes[missed[0]].radius_m)
        return self._snaps(points, wishes, hits, barred)

    def _plain(self, points: Sequence[Point], wishes: Sequence[Wish], barred: int) -> list[Snap]:
        """The short cut for points that are all close to a road, in any direction; or none."""
        if self.arguments is None or any(wish.heading or wish.side for wish in wishes):
            return []
        hits = all_nearest(self.arguments[0], np.array(points, float), barred)
        snaps = snaps_of(self._roads, hits, barred, True)
        for snap, wish in zip(snaps, wishes, strict=True):
            is_found = snap.moved_m < math.inf and (snap.spots or snap.node is not None)
            if not is_found or snap.moved_m > wish.radius_m:
                return []
        return snaps

    def _hits(self, queries: Records, count: int) -> Floats:
        if self._index is None:
            raise no_coordinates()
        return self._index.hits(queries, count)

    def _queries(self, points: Sequence[Point], wishes: Sequence[Wish], barred: int) -> Records:
        rows = [
            (*point, wish.radius_m, *(wish.heading or _ANY_HEADING), barred)
            for point, wish in zip(points, wishes, strict=True)
        ]
        queries = np.array(rows, QUERY)
        if self._has_stranded:
            beneath = queries.copy()
            beneath["radius_m"], beneath["spread"] = _ON_ROAD_M, math.inf
            queries["barred"] |= _STRANDED * (self._hits(beneath, 1)[:, 0, METRES] == math.inf)
        return queries

    def _snaps(
        self, points: Sequence[Point], wishes: Sequence[Wish], hits: Floats, barred: int
    ) -> list[Snap]:
        snaps = snaps_of(self._roads, hits, barred, True)
        directed = [
            number
            for number, wish in enumerate(wishes)
            if wish.heading or (wish.side and snaps[number].moved_m > _ON_ROAD_M)
        ]
        if directed:
            on_lanes = snaps_of(self._roads, hits[directed], barred, False)
            for number, snap in zip(directed, on_lanes, strict=True):
                snaps[number] = self._facing(snap, points[number], wishes[number])
        return snaps

    def _facing(self, snap: Snap, point: Point, wish: Wish) -> Snap:
        """With only the spots that run the way that is wished for."""
        ahead = {spot: self._lines.bearing(spot.segment) for spot in snap.spots}
        spots = [spot for spot in ahead if agrees(ahead[spot], *(wish.heading or _ANY_HEADING))]
        if wish.side and snap.moved_m > _ON_ROAD_M:
            beside = [s for s in spots if side_of(snap.location, ahead[s], point) == wish.side]
            # On a one-way street there is no choice, and either kerb will do.
            spots = beside or spots
        return Snap(None, spots, snap.location, snap.moved_m, spots[0].segment)


def side_of(location: Sequence[float], ahead: int, place: Point) -> str:
    return "right" if (bearing(location[0], location[1], *place) - ahead) % 360 < 180 else "left"


def no_segment(number: int, radius_m: float) -> InvalidInput:
    reach = f"within {radius_m:,g} m of" if math.isfinite(radius_m) else "near"
    return InvalidInput(
        f"No suitable road is {reach} coordinate {number}, counting from 0. "
        "Check that longitude comes before latitude, or allow a larger radius.",
        "no_segment",
    )
