"""Where a tracker fell silent, and the vehicle may have gone another way than the matched one."""

from typing import NamedTuple

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.graph.traits import TUNNEL
from veilroute.streets.matcher import costs
from veilroute.streets.matcher.cleaning import silence
from veilroute.streets.matcher.heap import entry_of, pop, push
from veilroute.streets.matcher.lane_graph import LaneGraph
from veilroute.streets.matcher.plane import apart_m, narrowing_at
from veilroute.streets.matcher.records import LABELS_A_FIX, Scratch
from veilroute.streets.matcher.trail import distrust
from veilroute.streets.matcher.transitions import turn_cost

# One missed fix may be due to a tunnel. Other ways are looked for when two are missed.
_LONG_SILENCE = 2.5
# A rival has at least this much road of its own, and this share of its length.
_OWN_M, _OWN_SHARE = 150.0, 0.3
# It is open if it costs at most this many times as much.
_AS_GOOD = 1.15
# To find one, the matched lanes are made dearer.
_MATCHED_RATE, _MATCHED_TUNNEL_RATE = 1.35, 2.5
_TURN_M = 50.0
# A fix this near to a junction may have been on another of its roads.
_NEAR_JUNCTION_M = 30.0
# Times over free flow that fit a way.
_FITTING = (0.7, 1.5)


class _Way(NamedTuple):
    cost: float
    metres: float
    free_flow: float
    # Of a rival, on the lanes that were not matched.
    own_m: float
    has_tunnel: bool


@inner
def doubt_silences(
    graph: LaneGraph, scratch: Scratch, fixes: Records, steps: Records, trail: Records
) -> None:
    for at in range(1, len(trail)):
        last, mark = trail[at - 1], trail[at]
        if last.path != mark.path or mark.metres - last.metres < _OWN_M:
            continue
        missed = silence(trail, at)
        if missed < costs.SILENCE:
            continue
        first, end = last.step, mark.step + 1
        first -= fixes[last.fix].metres < _NEAR_JUNCTION_M and not steps[first].begins_path
        left_m = graph.lanes[steps[mark.step].lane].metres - fixes[mark.fix].metres
        end += left_m < _NEAR_JUNCTION_M and end < len(steps) and not steps[end].begins_path
        if end - first < 3:
            continue
        matched, rival = (
            _matched(graph.lanes, steps[first:end]),
            _rival(graph, scratch, steps[first:end]),
        )
        # The time for the lanes between the ends, at the mean pace of the silence.
        seconds = (mark.time - last.time) * min(matched.metres / (mark.metres - last.metres), 1.0)
        if rival.own_m > 0 and _is_open(graph.has_seconds, matched, rival, seconds, missed):
            distrust(steps, trail[at - 1 : at + 1])


@inner
def _is_open(has_seconds: bool, matched: _Way, rival: _Way, seconds: float, missed: float) -> bool:
    if matched.has_tunnel and not rival.has_tunnel:
        # A tunnel explains the silence, unless only the street explains its length.
        return has_seconds and _fits(rival, seconds) and not _fits(matched, seconds)
    if rival.has_tunnel and not matched.has_tunnel:
        return not has_seconds or seconds >= _FITTING[0] * rival.free_flow
    is_different = rival.own_m >= max(_OWN_M, _OWN_SHARE * rival.metres)
    is_as_good = rival.cost <= _AS_GOOD * matched.cost or rival.free_flow <= matched.free_flow
    return missed >= _LONG_SILENCE and is_different and is_as_good


@inner
def _fits(way: _Way, seconds: float) -> bool:
    return _FITTING[0] * way.free_flow <= seconds <= _FITTING[1] * way.free_flow


@inner
def _matched(lanes: Records, steps: Records) -> _Way:
    """The way between the first step's lane and the last's."""
    cost = metres = free_flow = 0.0
    has_tunnel = False
    for at in range(1, len(steps)):
        lane = lanes[steps[at].lane]
        cost += _TURN_M * turn_cost(lanes[steps[at - 1].lane], lane)
        if at + 1 < len(steps):
            cost += lane.metres * lane.cost_a_metre
            metres, free_flow = metres + lane.metres, free_flow + lane.seconds
            has_tunnel = has_tunnel or lane.traits & TUNNEL != 0
    return _Way(cost, metres, free_flow, 0.0, has_tunnel)


@inner
def _is_among(steps: Records, original: int) -> bool:
    found = False
    for step in steps:
        found = found or step.lane == original
    return found


@inner
def _rival(graph: LaneGraph, scratch: Scratch, steps: Records) -> _Way:
    """The way between the same lanes that a search finds when it shuns the matched one."""
    cost = metres = free_flow = own_m = 0.0
    has_tunnel, labels = False, scratch.labels
    at = arrival = _search(graph, scratch, steps)
    while at > 0:
        lane, parent = graph.lanes[labels[at].lane], labels[at].parent
        cost += _TURN_M * turn_cost(graph.lanes[labels[parent].lane], lane)
        if at != arrival:
            cost += lane.metres * lane.cost_a_metre
            metres, free_flow = metres + lane.metres, free_flow + lane.seconds
            if not _is_among(steps, lane.original):
                own_m += lane.metres
                has_tunnel = has_tunnel or lane.traits & TUNNEL != 0
        at = parent
    return _Way(cost, metres, free_flow, own_m, has_tunnel)


@inner
def _search(graph: LaneGraph, scratch: Scratch, steps: Records) -> int:
    """A*. Returns the label of the last step's lane, or 0 if that takes too much work."""
    labels, goal = scratch.labels, graph.lanes[steps[len(steps) - 1].lane]
    entrance = graph.points[goal.first_point]
    narrowing, least_rate = narrowing_at(entrance.y), graph.least_cost_a_metre * graph.tunnel_rate
    labels[0].lane, labels[0].score, labels[0].parent = steps[0].lane, 0.0, -1
    scratch.label_of_lane[steps[0].lane] = 0
    count, queued = 1, push(scratch.queue, 0, entry_of(0.0, 0))
    while queued:
        at, queued = pop(scratch.queue, queued)
        lane, score = graph.lanes[labels[at].lane], labels[at].score
        if scratch.label_of_lane[labels[at].lane] != at:
            continue
        if at and lane.original == goal.original:
            return at
        if at:
            is_tunnel = lane.traits & TUNNEL != 0
            rate = graph.tunnel_rate if is_tunnel else 1.0
            if _is_among(steps, lane.original):
                rate = _MATCHED_TUNNEL_RATE if is_tunnel else _MATCHED_RATE
            score += rate * lane.metres * lane.cost_a_metre
        to_go = least_rate * apart_m(lane, entrance.x, entrance.y, narrowing)
        for onto in graph.exits[lane.first_exit : lane.end_exit]:
            if count == 2 * LABELS_A_FIX:
                return 0
            total = score + _TURN_M * turn_cost(lane, graph.lanes[onto])
            known = scratch.label_of_lane[onto]
            if known < count and labels[known].lane == onto and labels[known].score <= total:
                continue
            labels[count].lane, labels[count].score, labels[count].parent = onto, total, at
            scratch.label_of_lane[onto] = count
            entry = entry_of((total + to_go) / _TURN_M, count)
            count, queued = count + 1, push(scratch.queue, queued, entry)
    return 0
