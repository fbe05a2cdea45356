"""The places on lanes where a fix may have been: each point at which a lane comes closest to it."""

import math
from typing import Any

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.latitude_index import first_from
from veilroute.streets.matcher.lane_graph import STRIDE, STRIP_M, LaneGraph
from veilroute.streets.matcher.plane import (
    abreast,
    has_bearing,
    narrowing_at,
    off_segment_m,
    radius_m,
)

# Every lane at a junction ends there, and those ends would crowd out the other roads.
_LANE_END_HANDICAP = 1.5
# More than the index's rough figures are off by.
_ROUNDING_M = 0.1


@inner
def find_candidates(graph: LaneGraph, fix: Any, found: Records) -> int:
    """Fills `found` with as many of the nearest as fit, and returns how many that is."""
    narrowing, reach_m, count = narrowing_at(fix.y), radius_m(fix) + graph.piece_reach_m, 0
    south, north, width = strips_near(fix, reach_m, narrowing)
    for strip in range(south, north + 1):
        middle = strip * STRIDE + fix.x
        at = first_from(graph.keys, middle - width)
        while at < len(graph.keys) and graph.keys[at] <= middle + width:
            piece = graph.pieces[at]
            x, y = middle - graph.keys[at], fix.y - strip * STRIP_M - piece.in_strip
            if _may_be_closest(piece, x, y, narrowing, radius_m(fix), graph.piece_reach_m):
                count = _consider(
                    graph.lanes, graph.points, graph.barred, piece, fix, narrowing, found, count
                )
            at += 1
    return count


@inner
def strips_near(fix: Any, reach_m: float, narrowing: float) -> tuple[int, int, float]:
    """The first and last strip of an index within reach, and how far to look each way in them."""
    south, north = math.floor((fix.y - reach_m) / STRIP_M), math.floor((fix.y + reach_m) / STRIP_M)
    return south, north, min(reach_m / narrowing, STRIDE / 4)


@inner
def _may_be_closest(
    piece: Any, x: float, y: float, narrowing: float, within_m: float, reach_m: float
) -> bool:
    """Rules most pieces out without fetching their lanes. The fix is `x`, `y` from the middle."""
    x, east, north = x * narrowing, piece.half_x * narrowing, piece.half_y * 1.0
    ahead, square, slack = x * east + y * north, east**2 + north**2, _ROUNDING_M * reach_m
    along = min(max(ahead / (square + 1e-12), -1.0), 1.0)
    # Unlike `and` and `or`, these leave the processor no branch to guess.
    may: bool = (
        ((x - along * east) ** 2 + (y - along * north) ** 2 <= (within_m + _ROUNDING_M) ** 2)
        & ((ahead >= -square - slack) | piece.begins_lane)
        & ((ahead <= square + slack) | piece.ends_segment)
    )
    return may


@inner
def _consider(
    lanes: Records,
    points: Records,
    barred: int,
    piece: Any,
    fix: Any,
    narrowing: float,
    found: Records,
    count: int,
) -> int:
    start, end = points[piece.segment], points[piece.segment + 1]
    beside = abreast(start, end, fix, narrowing)
    fraction = min(max(beside, 0.0), 1.0)
    off_m = off_segment_m(start, end, fraction, fix, narrowing)
    if off_m > radius_m(fix) or min(int(fraction * piece.count), piece.count - 1) != piece.before:
        return count
    lane, rank = lanes[start.lane], off_m
    if beside < 0 or beside >= 1:
        if piece.segment == (lane.first_point if beside < 0 else lane.last_point - 1):
            rank *= _LANE_END_HANDICAP
        elif beside < 0 or abreast(end, points[piece.segment + 2], fix, narrowing) >= 0:
            return count  # the next segment or the last one comes as close
    if lane.traits & barred or not has_bearing(start, end, fix, narrowing):
        return count

    slot = count
    if count == len(found):
        slot = 0
        for other in range(1, count):
            slot = other if found[other].misfit > found[slot].misfit else slot
        if found[slot].misfit <= rank:
            return count
    place = found[slot]
    place.lane, place.off_m, place.misfit = start.lane, off_m, rank
    place.metres = (
        end.metres if fraction == 1 else start.metres + fraction * (end.metres - start.metres)
    )
    return max(count, slot + 1)
