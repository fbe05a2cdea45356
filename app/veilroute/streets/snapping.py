"""From a coordinate to the nearest point on a road. Each one is snapped on its own."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.ragged import runs
from veilroute.graph.topology import Topology
from veilroute.streets.lane_geometry import Lines, Point, no_coordinates
from veilroute.streets.segment_index import Hit, SegmentIndex
from veilroute.streets.stops import Snap, Spot
from veilroute.streets.twin_lanes import TwinLanes, well_connected

DEFAULT_RADIUS_M = 20_000.0
# A junction's coordinates, written with six decimals, still mean the junction.
_AT_NODE_M = 0.1

# Degrees clockwise from north, and how far the road may point to either side of that.
Heading = tuple[float, float]


class Snapper:
    def __init__(self, topology: Topology, lines: Lines, roads: TwinLanes) -> None:
        self._lines, self._roads = lines, roads
        usable = roads.of_lane[well_connected(topology, lines)]
        lanes = roads.first_lanes[np.flatnonzero(np.bincount(usable))]
        segments = runs(lines.offsets[lanes], np.diff(lines.offsets)[lanes] - 1)
        self._index = SegmentIndex(lines, segments) if len(segments) else None

    def snap(
        self,
        points: Sequence[Point],
        radii_m: Sequence[float],
        headings: Sequence[Heading | None] = (),
    ) -> list[Snap]:
        index, snaps = self._required_index(), []
        for number, point in enumerate(points):
            radius_m, snap = radii_m[number], None
            if headings and headings[number]:
                snap = next(self.nearby(point, radius_m, headings[number]), None)
            elif (hit := index.nearest(point)).metres <= radius_m:
                snap = self._snap(hit, None)
            if snap is None:
                raise no_segment(number, radius_m)
            snaps.append(snap)
        return snaps

    def nearby(self, point: Point, radius_m: float, heading: Heading | None) -> Iterator[Snap]:
        """The nearest point of each segment in turn."""
        for hit in self._required_index().by_distance(point):
            if hit.metres > radius_m:
                return
            if snap := self._snap(hit, heading):
                yield snap

    def _required_index(self) -> SegmentIndex:
        if self._index is None:
            raise no_coordinates()
        return self._index

    def _snap(self, hit: Hit, heading: Heading | None) -> Snap | None:
        lines, (moved_m, segment, fraction) = self._lines, hit
        lane = lines.lane.item(segment)
        before, after = lines.along[segment : segment + 2].tolist()
        length_m = lines.drawn_length.item(lane)
        metres = before - lines.along.item(lines.offsets.item(lane)) + fraction * (after - before)
        if heading is None and not _AT_NODE_M < metres < length_m - _AT_NODE_M:
            node = (lines.lanes.tails if 2 * metres <= length_m else lines.lanes.heads).item(lane)
            lon, lat = lines.nodes[node].tolist()
            return Snap(node, location=(lon, lat), moved_m=moved_m, segment=segment)

        spots = self._spots(lane, min(metres / length_m, 1.0) if length_m else 0.0, segment)
        if heading is not None:
            spots = [spot for spot in spots if _agrees(lines.bearing(spot.segment), heading)]
            if not spots or after == before:
                return None
        (lon, lat), (next_lon, next_lat) = lines.points[segment : segment + 2].tolist()
        lon = math.remainder(lon + fraction * math.remainder(next_lon - lon, 360), 360)
        location = (lon, lat + fraction * (next_lat - lat))
        road, segment = self._roads.of_lane.item(lane), spots[0].segment
        return Snap(None, tuple(spots), road, location=location, moved_m=moved_m, segment=segment)

    def _spots(self, lane: int, share: float, segment: int) -> list[Spot]:
        offsets, opposes = self._lines.offsets, self._roads.opposes_first
        passed = segment - offsets.item(lane)
        return [
            Spot(other, 1 - share, offsets.item(other + 1) - 2 - passed)
            if opposes.item(other)
            else Spot(other, share, offsets.item(other) + passed)
            for other in self._roads.lanes_beside(lane)
        ]


def _agrees(bearing: int, heading: Heading) -> bool:
    return abs(math.remainder(bearing - heading[0], 360)) <= heading[1]


def no_segment(number: int, radius_m: float) -> InvalidInput:
    reach = f"within {radius_m:,g} m of" if math.isfinite(radius_m) else "near"
    return InvalidInput(
        f"No suitable road is {reach} coordinate {number}, counting from 0. "
        "Check that longitude comes before latitude, or allow a larger radius.",
        "no_segment",
    )
