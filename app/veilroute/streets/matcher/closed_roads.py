"""Stretches where a drive keeps to a road that is closed to cars, such as a busway.

The network has no lane there, so the fixes were matched to the road beside it.
"""

import math
from typing import Any

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.latitude_index import first_from
from veilroute.streets.matcher.candidates import find_candidates, strips_near
from veilroute.streets.matcher.lane_graph import STRIDE, ClosedRoads, LaneGraph
from veilroute.streets.matcher.plane import abreast, apart_m, narrowing_at, off_segment_m, radius_m
from veilroute.streets.matcher.records import MOST_CANDIDATES, Scratch
from veilroute.streets.matcher.trail import distrust

# All in multiples of the accuracy. A fix counts for a closed road within the first, by how much
# nearer it is to that than to the open one, less a margin, and within a limit.
_REACH, _MARGIN, _MOST_A_FIX = 2.5, 0.6, 2.0
_ENOUGH = 3.0
_SHORTEST_M = 100.0


@inner
def find_closed_roads(graph: LaneGraph, scratch: Scratch, fixes: Records, steps: Records) -> None:
    """Marks each stretch of one drive whose evidence adds up to enough."""
    first = last = -1
    total = best = 0.0
    for at in range(len(fixes)):
        fix = fixes[at]
        if fix.is_anchor:
            total += _evidence(graph, scratch, fix)
            first = at if first < 0 else first
            if total > best:
                best, last = total, at
        ends_run = at + 1 == len(fixes) or fixes[at + 1].begins_run
        if ends_run or total <= max(best - 2 * _ENOUGH, 0.0):
            if best >= _ENOUGH:
                _mark(fixes, steps, first, last)
            first, total, best = -1, 0.0, 0.0


@inner
def _evidence(graph: LaneGraph, scratch: Scratch, fix: Any) -> float:
    closed_m = _nearest_m(graph.closed, fix, _REACH * fix.accuracy_m)
    if closed_m == math.inf:
        return -_MOST_A_FIX
    open_m = fix.off_m
    if fix.step < 0:
        open_m, found = radius_m(fix), scratch.states[:MOST_CANDIDATES]
        for place in found[: find_candidates(graph, fix, found)]:
            open_m = min(open_m, place.off_m)
    nearer: float = (open_m - closed_m) / fix.accuracy_m - _MARGIN
    return min(max(nearer, -_MOST_A_FIX), _MOST_A_FIX)


@inner
def _nearest_m(closed: ClosedRoads, fix: Any, within_m: float) -> float:
    narrowing, reach_m, nearest_m = narrowing_at(fix.y), within_m + closed.reach_m, math.inf
    south, north, width = strips_near(fix, reach_m, narrowing)
    for strip in range(south, north + 1):
        middle = strip * STRIDE + fix.x
        at = first_from(closed.keys, middle - width)
        while at < len(closed.keys) and closed.keys[at] <= middle + width:
            start, end = closed.starts[at], closed.ends[at]
            fraction = min(max(abreast(start, end, fix, narrowing), 0.0), 1.0)
            nearest_m = min(nearest_m, off_segment_m(start, end, fraction, fix, narrowing))
            at += 1
    return nearest_m if nearest_m <= within_m else math.inf


@inner
def _mark(fixes: Records, steps: Records, first: int, last: int) -> None:
    start, reach_m = fixes[first], 0.0
    for fix in fixes[first : last + 1]:
        reach_m = max(reach_m, apart_m(fix, start.x, start.y, narrowing_at(start.y)))
    if reach_m < _SHORTEST_M:
        return
    for fix in fixes[first : last + 1]:
        fix.is_on_closed_road = True
    # It left the open road after the fix before, and was back by the next.
    first, last = first - (not start.begins_run), last + 1
    while first > 0 and fixes[first].step < 0 and not fixes[first].begins_run:
        first -= 1
    while last < len(fixes) and fixes[last].step < 0 and not fixes[last].begins_run:
        last += 1
    distrust(steps, fixes[first : last + (last < len(fixes) and not fixes[last].begins_run)])
