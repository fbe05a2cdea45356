"""From a point on a segment to a stop: a junction, or a spot on each lane of the road."""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.compiled import brief_entry, inner
from veilroute.streets.lane_geometry import Lines, bearing
from veilroute.streets.stops import PackedStops, Snap, Spot
from veilroute.streets.twin_lanes import TwinLanes

# A junction's coordinates, written with six decimals, still mean the junction.
_AT_NODE_M = 0.1


class Roads(NamedTuple):
    """What compiled code needs of `Lines`, `TwinLanes` and the lanes' traits."""

    points: Floats
    along: Floats
    lane_of_point: Ints
    offsets: Ints
    tails: Ints
    heads: Ints
    road_of_lane: Ints
    road_lanes: Ints
    road_starts: Ints
    opposes_first: Bools
    traits: Ints

    @classmethod
    def of(cls, lines: Lines, twins: TwinLanes, traits: Ints) -> "Roads":
        geometry = (lines.points, lines.along, lines.lane, lines.offsets)
        tails, heads, (lanes, starts) = lines.lanes.tails, lines.lanes.heads, twins.by_road
        return cls(
            *geometry, tails, heads, twins.of_lane, lanes, starts, twins.opposes_first, traits
        )


def snaps_of(roads: Roads, hits: Floats, barred: int, may_be_node: bool) -> list[Snap]:
    (stops, lanes, shares), places = place(roads, hits, barred, may_be_node)
    pairs = zip(lanes.tolist(), shares.tolist(), strict=True)
    spots = [Spot(lane, share, segment) for (lane, segment), share in pairs]
    return [
        Snap(None if node < 0 else node, spots[first:end], (lon, lat), moved_m, segment)
        for (node, segment, first, end), (lon, lat, moved_m) in zip(
            stops.tolist(), places.tolist(), strict=True
        )
    ]


@brief_entry
def place(roads: Roads, hits: Floats, barred: int, may_be_node: bool) -> tuple[PackedStops, Floats]:
    """A hit is metres, a segment of its road's first lane, and a fraction of that segment.

    Beside each stop, it returns its longitude, its latitude and those metres.
    """
    points, along, lane_of_point, offsets, tails, heads = roads[:6]
    room = count = 0
    for at in range(len(hits)):
        room += len(roads.road_lanes[road_at(roads, int(hits[at, 1]))])
    stops, places = np.empty((len(hits), 4), np.int64), np.empty((len(hits), 3))
    spots, shares = np.empty((room, 2), np.int64), np.empty(room)
    for at in range(len(hits)):
        segment, fraction, node, first_spot = int(hits[at, 1]), hits[at, 2], -1, count
        lane = lane_of_point[segment]
        first, last = offsets[lane], offsets[lane + 1] - 1
        length_m = along[last] - along[first]
        metres = along[segment] - along[first] + fraction * (along[segment + 1] - along[segment])
        is_at_end = not _AT_NODE_M < metres < length_m - _AT_NODE_M
        if may_be_node and is_at_end and has_open_lane(roads, segment, barred):
            node, point = (tails[lane], first) if 2 * metres <= length_m else (heads[lane], last)
            lon, lat = points[point, 0], points[point, 1]
        else:
            east = points[segment + 1, 0] - points[segment, 0]
            lon = points[segment, 0] + fraction * (east - 360 * np.rint(east / 360))
            lon -= 360 * np.rint(lon / 360)
            lat = points[segment, 1] + fraction * (points[segment + 1, 1] - points[segment, 1])
            share = min(metres / length_m, 1.0) if length_m else 0.0
            for other in roads.road_lanes[road_at(roads, segment)]:
                spots[count, 0], spots[count, 1] = other, segment_along(roads, other, segment)
                shares[count] = 1 - share if roads.opposes_first[other] else share
                count += roads.traits[other] & barred == 0
            segment = spots[first_spot, 1]
        stops[at, 0], stops[at, 1], stops[at, 2], stops[at, 3] = node, segment, first_spot, count
        places[at, 0], places[at, 1], places[at, 2] = lon, lat, hits[at, 0]
    return PackedStops(stops, spots[:count], shares[:count]), places


@inner
def road_at(roads: Roads, segment: int) -> slice:
    """Where `road_lanes` has the lanes of the road that it is on."""
    road = roads.road_of_lane[roads.lane_of_point[segment]]
    return slice(roads.road_starts[road], roads.road_starts[road + 1])


@inner
def has_open_lane(roads: Roads, segment: int, barred: int) -> bool:
    is_open = False
    for lane in roads.road_lanes[road_at(roads, segment)]:
        is_open |= roads.traits[lane] & barred == 0
    return is_open


@inner
def segment_along(roads: Roads, lane: int, segment: int) -> int:
    """The lane's own copy of a segment of its road's first lane."""
    offsets = roads.offsets
    passed = segment - offsets[roads.lane_of_point[segment]]
    return int(
        offsets[lane + 1] - 2 - passed if roads.opposes_first[lane] else offsets[lane] + passed
    )


@inner
def bearing_of(roads: Roads, segment: int) -> int:
    start, end = roads.points[segment], roads.points[segment + 1]
    return bearing(start[0], start[1], end[0], end[1])
