"""From a point on a segment to a stop: a junction, or a spot on each lane of the road."""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.compiled import brief_entry
from veilroute.streets.lane_geometry import Lines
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
    road_of_lane, road_lanes, road_starts, opposes_first, traits = roads[6:]
    room = count = 0
    for at in range(len(hits)):
        road = road_of_lane[lane_of_point[int(hits[at, 1])]]
        room += road_starts[road + 1] - road_starts[road]
    stops, places = np.empty((len(hits), 4), np.int64), np.empty((len(hits), 3))
    spots, shares = np.empty((room, 2), np.int64), np.empty(room)
    for at in range(len(hits)):
        segment, fraction, node, first_spot = int(hits[at, 1]), hits[at, 2], -1, count
        lane = lane_of_point[segment]
        first, last, road = offsets[lane], offsets[lane + 1] - 1, road_of_lane[lane]
        length_m = along[last] - along[first]
        metres = along[segment] - along[first] + fraction * (along[segment + 1] - along[segment])
        if may_be_node and not _AT_NODE_M < metres < length_m - _AT_NODE_M:
            node, point = (tails[lane], first) if 2 * metres <= length_m else (heads[lane], last)
            lon, lat = points[point, 0], points[point, 1]
        else:
            east = points[segment + 1, 0] - points[segment, 0]
            lon = points[segment, 0] + fraction * (east - 360 * np.rint(east / 360))
            lon -= 360 * np.rint(lon / 360)
            lat = points[segment, 1] + fraction * (points[segment + 1, 1] - points[segment, 1])
            share, passed = min(metres / length_m, 1.0) if length_m else 0.0, segment - first
            for other in road_lanes[road_starts[road] : road_starts[road + 1]]:
                is_back = opposes_first[other]
                spots[count, 0], shares[count] = other, 1 - share if is_back else share
                spots[count, 1] = (
                    offsets[other + 1] - 2 - passed if is_back else offsets[other] + passed
                )
                count += traits[other] & barred == 0
            segment = spots[first_spot, 1]
        stops[at, 0], stops[at, 1], stops[at, 2], stops[at, 3] = node, segment, first_spot, count
        places[at, 0], places[at, 1], places[at, 2] = lon, lat, hits[at, 0]
    return PackedStops(stops, spots[:count], shares[:count]), places
