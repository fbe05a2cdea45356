"""From a run's best states to its paths, with every fix laid onto them."""

import math
from typing import Any

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.matcher.lane_graph import LaneGraph
from veilroute.streets.matcher.plane import (
    abreast,
    has_bearing,
    narrowing_at,
    off_segment_m,
    radius_m,
)
from veilroute.streets.matcher.records import Scratch

# The work for one fix that is no anchor.
_MOST_SEGMENTS = 2000
# Another lane is an alternative if it costs at most this much more.
_PLAUSIBLE = 3.0


@inner
def reverse_chain(states: Records, last: int) -> tuple[int, int]:
    """Points each chosen state's `label` at the next. Returns the first, and the lanes in all."""
    following, lane_count = -1, 0
    while last >= 0:
        state = states[last]
        lane_count += 1 if state.begins_path else state.route_end - state.route_start
        state.label, following, last = following, last, state.previous
    return following, lane_count


@inner
def lay_paths(
    graph: LaneGraph, scratch: Scratch, fixes: Records, chosen: int, steps: Records, count: int
) -> int:
    """Appends the paths from state `chosen` on to `steps`, and returns their new count."""
    states = scratch.states
    while chosen >= 0:
        first, first_step = states[chosen], count
        if first.label < 0 or states[first.label].begins_path:
            chosen = first.label  # one anchor is no path
            continue
        count = _append(graph.lanes, steps, count, first.lane, True)
        last_fix = first.fix
        while True:
            state = states[chosen]
            fix = fixes[state.fix]
            fix.step, fix.metres, fix.off_m = count - 1, state.metres, state.off_m
            _lay_between(graph, fixes, last_fix, state.fix, steps, first_step, count)
            last_fix, chosen = state.fix, state.label
            if chosen < 0 or states[chosen].begins_path:
                break
            for at in range(states[chosen].route_end - 1, states[chosen].route_start - 1, -1):
                count = _append(graph.lanes, steps, count, scratch.routes[at], False)
        end = last_fix + 1
        while end < len(fixes) and not fixes[end].is_anchor:
            _lay(graph, fixes[end], fixes[last_fix], fixes[last_fix], steps, first_step, count)
            end += 1
        _move_forwards_only(
            graph.lanes, scratch.pools, fixes[first.fix : end], steps, first_step, count
        )
    return count


@inner
def count_alternatives(
    lanes: Records, states: Records, layers: Records, fixes: Records, chosen: int
) -> None:
    for layer in layers:
        if layer.first <= chosen < layer.end:
            state = states[chosen]
            for other in states[layer.first : layer.end]:
                # Every lane at a junction ends there, which is no other way to go.
                lane, original = lanes[other.lane], lanes[state.lane].original
                is_rival = lane.original != original and 0 < other.metres < lane.metres
                fixes[layer.fix].alternatives += (
                    is_rival and other.score <= state.score + _PLAUSIBLE
                )
            chosen = state.label


@inner
def _append(lanes: Records, steps: Records, count: int, lane: int, begins_path: bool) -> int:
    step = steps[count]
    step.lane, step.begins_path, step.seconds = lanes[lane].original, begins_path, math.nan
    step.metres_before = step.free_flow_before = 0.0
    step.entered_at, step.is_doubtful = math.nan, False
    if not begins_path:
        before = steps[count - 1]
        step.metres_before = before.metres_before + lanes[before.lane].metres
        step.free_flow_before = before.free_flow_before + lanes[before.lane].seconds
    return count + 1


@inner
def position_m(fix: Any, steps: Records) -> float:
    metres: float = steps[fix.step].metres_before + fix.metres
    return metres


@inner
def _lay_between(
    graph: LaneGraph, fixes: Records, start: int, end: int, steps: Records, first: int, count: int
) -> None:
    for at in range(start + 1, end):
        _lay(graph, fixes[at], fixes[start], fixes[end], steps, first, count)


@inner
def _lay(
    graph: LaneGraph, fix: Any, before: Any, after: Any, steps: Records, first: int, count: int
) -> None:
    """Puts a fix at the nearest point of the path between two anchors, if that is near enough."""
    slack_m = 2 * fix.accuracy_m
    least_m, most_m = position_m(before, steps) - slack_m, position_m(after, steps) + slack_m
    at, narrowing, nearest_m, work = before.step, narrowing_at(fix.y), radius_m(fix), 0
    while at > first and steps[at].metres_before > least_m and work < _MOST_SEGMENTS // 2:
        at, work = at - 1, work + 1
    while at < count and steps[at].metres_before <= most_m and work < _MOST_SEGMENTS:
        step = steps[at]
        lane = graph.lanes[step.lane]
        for segment in range(lane.first_point, lane.last_point):
            start, end = graph.points[segment], graph.points[segment + 1]
            work += 1
            if step.metres_before + end.metres < least_m:
                continue
            if step.metres_before + start.metres > most_m:
                break
            fraction = min(max(abreast(start, end, fix, narrowing), 0.0), 1.0)
            off_m = off_segment_m(start, end, fraction, fix, narrowing)
            if off_m < nearest_m and has_bearing(start, end, fix, narrowing):
                nearest_m, fix.step, fix.off_m = off_m, at, off_m
                fix.metres = start.metres + fraction * (end.metres - start.metres)
                fix.is_off_map = False
        at += 1


@inner
def _move_forwards_only(
    lanes: Records, pools: Records, fixes: Records, steps: Records, first: int, count: int
) -> None:
    """Isotonic regression: fixes that go backwards share their mean position."""
    top = -1
    for fix in fixes:
        if fix.step >= 0:
            metres, size = position_m(fix, steps), 1
            while top >= 0 and pools[top].metres > metres:
                size += pools[top].size
                metres += (pools[top].metres - metres) * pools[top].size / size
                top -= 1
            top += 1
            pools[top].metres, pools[top].size = metres, size
    pool, at = 0, first
    for fix in fixes:
        if fix.step >= 0:
            metres = pools[pool].metres
            while at + 1 < count and steps[at + 1].metres_before < metres:
                at += 1
            length_m = lanes[steps[at].lane].metres
            fix.step, fix.metres = at, min(max(metres - steps[at].metres_before, 0.0), length_m)
            pools[pool].size -= 1
            pool += pools[pool].size == 0
