"""From a coordinate to the nearest point on a road. Each one is snapped on its own."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.network import Network
from veilroute.graph.ragged import runs
from veilroute.graph.traits import AFLOAT, traits_of
from veilroute.streets.connected import is_tiny, well_connected
from veilroute.streets.lane_geometry import Lines, Point, bearing, no_coordinates
from veilroute.streets.latitude_index import all_nearest
from veilroute.streets.placer import Roads, snaps_of
from veilroute.streets.segment_index import Hit, SegmentIndex
from veilroute.streets.stops import Snap
from veilroute.streets.twin_lanes import TwinLanes

DEFAULT_RADIUS_M = 20_000.0
# A place this close to a road is on neither side of it.
_ON_ROAD_M = 1.0
# Beside the traits: poorly connected. On a tiny map, such a road takes a place that is on it.
_STRANDED = AFLOAT << 1

# Degrees clockwise from north, and how far the road may point to either side of that.
Heading = tuple[float, float]

_NOWHERE = Snap(None)


class Wish(NamedTuple):
    """What a request says of one coordinate."""

    radius_m: float
    heading: Heading | None = None
    # On which side of the vehicle it should lie: left or right, or "" for either.
    side: str = ""


class Snapper:
    def __init__(self, network: Network, lines: Lines, roads: TwinLanes) -> None:
        self._lines, traits = lines, traits_of(network).of_lane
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
        self._index = SegmentIndex(lines, segments, bits) if len(segments) else None
        # For compiled code that snaps in the default way, where `all_nearest` and `place` suffice.
        self.arguments = None
        if self._index and not self._has_stranded:
            self.arguments = (self._index.close_by, self._roads, AFLOAT | _STRANDED, True)

    def snap(
        self, points: Sequence[Point], wishes: Sequence[Wish], barred: int = AFLOAT
    ) -> list[Snap]:
        """No lane with a `barred` trait is used."""
        if self._index is None:
            raise no_coordinates()
        hits = all_nearest(self._index.close_by, np.array(points, float), barred | _STRANDED)
        snaps = snaps_of(self._roads, hits, barred, True)
        for number, (snap, wish) in enumerate(zip(snaps, wishes, strict=True)):
            is_found = snap.moved_m < math.inf and (snap.spots or snap.node is not None)
            if not is_found or wish.heading or wish.side or self._has_stranded:
                snap = snaps[number] = next(self.nearby(points[number], wish, barred), _NOWHERE)
            if snap is _NOWHERE or snap.moved_m > wish.radius_m:
                raise no_segment(number, wish.radius_m)
        return snaps

    def nearby(self, point: Point, wish: Wish, barred: int) -> Iterator[Snap]:
        """The nearest point of each segment in turn."""
        if self._index is None:
            raise no_coordinates()
        if self._has_stranded:
            beneath = next(self._index.by_distance(point, barred), None)
            barred |= 0 if beneath and beneath.metres <= _ON_ROAD_M else _STRANDED
        for hit in self._index.by_distance(point, barred):
            if hit.metres > wish.radius_m:
                return
            if snap := self._snap(point, hit, wish, barred):
                yield snap

    def _snap(self, point: Point, hit: Hit, wish: Wish, barred: int) -> Snap | None:
        lines, side = self._lines, wish.side if hit.metres > _ON_ROAD_M else ""
        (snap,) = snaps_of(self._roads, np.array([hit]), barred, not (wish.heading or side))
        spots = snap.spots
        if wish.heading:
            has_direction = lines.along[hit.segment + 1] > lines.along[hit.segment]
            spots = [
                s
                for s in spots
                if has_direction and _agrees(lines.bearing(s.segment), wish.heading)
            ]
        if side:
            sides = [side_of(snap.location, lines.bearing(spot.segment), point) for spot in spots]
            # On a one-way street there is no choice, and either kerb will do.
            spots = [spot for spot, own in zip(spots, sides, strict=True) if own == side] or spots
        if spots:
            return Snap(None, spots, snap.location, snap.moved_m, spots[0].segment)
        return None if snap.node is None else snap


def side_of(location: Sequence[float], ahead: int, place: Point) -> str:
    return "right" if (bearing(location[0], location[1], *place) - ahead) % 360 < 180 else "left"


def _agrees(bearing: int, heading: Heading) -> bool:
    return abs(math.remainder(bearing - heading[0], 360)) <= heading[1]


def no_segment(number: int, radius_m: float) -> InvalidInput:
    reach = f"within {radius_m:,g} m of" if math.isfinite(radius_m) else "near"
    return InvalidInput(
        f"No suitable road is {reach} coordinate {number}, counting from 0. "
        "Check that longitude comes before latitude, or allow a larger radius.",
        "no_segment",
    )
