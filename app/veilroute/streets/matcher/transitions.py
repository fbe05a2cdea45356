"""The cheapest way to each place of one fix from any place of an earlier one, in one A* search."""

import math
from typing import Any, NamedTuple

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.graph.traits import TUNNEL
from veilroute.streets.matcher import costs
from veilroute.streets.matcher.lane_graph import LaneGraph
from veilroute.streets.matcher.plane import apart_m, narrowing_at, radius_m
from veilroute.streets.matcher.records import TOP_SPEED_M_S, Rules, Scratch

# Beyond this, more time between two fixes is spent standing, not on a longer way.
_LONGEST_ROAMING_S = 120.0
_USUAL_SPEED_M_S = 12.0
# The cosine of the angle from which a way back to the last node is a U-turn.
_BACK = -0.8
# `label` of a state that the search at hand has not improved, and of one reached along its lane.
UNCHANGED, SAME_LANE = -2, -1


class _Move(NamedTuple):
    """What is known of the way between two fixes before any road is looked at."""

    x: float
    y: float
    narrowing: float
    straight_m: float
    longest_m: float
    cost_a_metre: float
    start_score: float
    # No way from a point to a place costs less than the straight line to the fix, plus this.
    least_arrival: float
    # What a tunnel's cost is multiplied by, and so the least that any lane's metre costs.
    tunnel_rate: float
    least_rate: float


@inner
def connect(
    graph: LaneGraph,
    rules: Rules,
    scratch: Scratch,
    fixes: Records,
    earlier: Any,
    layer: Any,
    toll: float,
    label_count: int,
) -> int:
    """Improves `layer`'s states. `toll` is added to every way. Returns the labels now in use."""
    before, fix = fixes[earlier.fix], fixes[layer.fix]
    targets = scratch.states[layer.first : layer.end]
    move = _move(graph, rules, before, fix, targets, toll)
    if move.straight_m > move.longest_m:
        return label_count
    first_label, queued, limit = label_count, 0, math.inf
    for source in range(earlier.first, earlier.end):
        state = scratch.states[source]
        score = state.score + move.start_score
        _arrive(graph, move, targets, state.lane, -state.metres, score, source, SAME_LANE)
    for target in targets:
        limit = min(limit, target.score + costs.BEAM)
    for source in range(earlier.first, earlier.end):
        state = scratch.states[source]
        lane = graph.lanes[state.lane]
        left_m = lane.metres - state.metres
        score = state.score + move.start_score + left_m * _rate(lane, move) * move.cost_a_metre
        label_count, queued = _leave(
            graph, scratch, move, lane, score, left_m, source, -1, limit,
            first_label, label_count, queued,
        )  # fmt: skip

    while queued and scratch.queue[0].key < limit:
        at = scratch.queue[0].label
        queued = pop(scratch.queue, queued)
        label = scratch.labels[at]
        if scratch.label_of_lane[label.lane] != at:
            continue
        best = _arrive(
            graph, move, targets, label.lane, label.metres, label.score, label.source, at
        )
        limit = min(limit, best + costs.BEAM)
        lane = graph.lanes[label.lane]
        score = label.score + lane.metres * _rate(lane, move) * move.cost_a_metre
        label_count, queued = _leave(
            graph, scratch, move, lane, score, label.metres + lane.metres, label.source, at,
            limit, first_label, label_count, queued,
        )  # fmt: skip
    return label_count


@inner
def roaming_s(rules: Rules, before: Any, fix: Any, straight_m: float) -> float:
    """How long the vehicle had to stray from the straight line between two fixes."""
    seconds: float = fix.time - before.time if rules.has_times else straight_m / _USUAL_SPEED_M_S
    return min(abs(seconds), _LONGEST_ROAMING_S)


@inner
def _move(
    graph: LaneGraph, rules: Rules, before: Any, fix: Any, targets: Records, toll: float
) -> _Move:
    narrowing = narrowing_at(fix.y)
    straight_m = apart_m(before, fix.x, fix.y, narrowing)
    longest_m = math.inf
    if rules.has_times:
        # Clocks that count whole seconds can lose one.
        longest_m = TOP_SPEED_M_S * (fix.time - before.time + 1) + radius_m(fix)
    detour_m = costs.DETOUR_M + costs.DETOUR_SHARE * straight_m
    cost_a_metre = 1 / (
        detour_m + costs.DETOUR_M_A_SECOND * roaming_s(rules, before, fix, straight_m)
    )
    tunnel_rate = graph.tunnel_rate if fix.ends_silence else 1.0
    least_arrival, least_rate = math.inf, graph.least_cost_a_metre * tunnel_rate
    for target in targets:
        nearer = target.off_m * least_rate * cost_a_metre
        least_arrival = min(least_arrival, target.misfit - nearer)
    start_score = toll - costs.STRAIGHT_SHARE * straight_m * cost_a_metre
    return _Move(
        fix.x, fix.y, narrowing, straight_m, longest_m, cost_a_metre, start_score, least_arrival,
        tunnel_rate, least_rate,
    )  # fmt: skip


@inner
def _rate(lane: Any, move: _Move) -> float:
    rate: float = lane.cost_a_metre * (move.tunnel_rate if lane.traits & TUNNEL else 1.0)
    return rate


@inner
def _arrive(
    graph: LaneGraph,
    move: _Move,
    targets: Records,
    lane: int,
    metres: float,
    score: float,
    source: int,
    label: int,
) -> float:
    """Offers a way to the places on one lane, `metres` long up to its start. Returns the best.

    A place moves to the copy of its lane by which it was best reached.
    """
    best, original = math.inf, graph.lanes[lane].original
    for target in targets:
        if graph.lanes[target.lane].original != original:
            continue
        driven_m = metres + target.metres
        # Along one lane it may be negative: noise moves a standing vehicle backwards.
        on_lane_m = max(driven_m, 0.0) if label == SAME_LANE else target.metres
        short_m = max(move.straight_m - driven_m, 0.0)
        added_m = on_lane_m * _rate(graph.lanes[lane], move) + 2 * short_m
        total = score + added_m * move.cost_a_metre + target.misfit
        if total < target.score and driven_m <= move.longest_m:
            target.score, target.previous, target.label = total, source, label
            target.lane, best = lane, min(best, total)
    return best


@inner
def _leave(
    graph: LaneGraph,
    scratch: Scratch,
    move: _Move,
    lane: Any,
    score: float,
    metres: float,
    source: int,
    parent: int,
    limit: float,
    first_label: int,
    label_count: int,
    queued: int,
) -> tuple[int, int]:
    """Labels each lane that may follow `lane`. Returns the numbers of labels and of queued."""
    if lane.first_exit == lane.end_exit or metres > move.longest_m:
        return label_count, queued
    ahead_m = apart_m(graph.lanes[graph.exits[lane.first_exit]], move.x, move.y, move.narrowing)
    to_go = ahead_m * move.least_rate * move.cost_a_metre + move.least_arrival
    for at in range(lane.first_exit, lane.end_exit):
        if label_count == len(scratch.labels):
            break
        onto = graph.exits[at]
        if graph.lanes[onto].traits & graph.barred:
            continue
        total = score + turn_cost(lane, graph.lanes[onto])
        known = scratch.label_of_lane[onto]
        is_known = first_label <= known < label_count and scratch.labels[known].lane == onto
        if total + to_go >= limit or (is_known and scratch.labels[known].score <= total):
            continue
        label = scratch.labels[label_count]
        label.lane, label.parent, label.source = onto, parent, source
        label.score, label.metres = total, metres
        scratch.label_of_lane[onto] = label_count
        queued = push(scratch.queue, queued, total + to_go, label_count)
        label_count += 1
    return label_count, queued


@inner
def turn_cost(lane: Any, onto: Any) -> float:
    cosine: float = (lane.arriving * onto.setting_out.conjugate()).real
    if onto.head == lane.tail and cosine < _BACK:
        return costs.U_TURN
    return costs.RIGHT_ANGLE * (1 - cosine)


@inner
def push(heap: Records, size: int, key: float, label: int) -> int:
    at = size
    while at > 0 and heap[(at - 1) // 2].key > key:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at].key, heap[at].label = key, label
    return size + 1


@inner
def pop(heap: Records, size: int) -> int:
    size -= 1
    at, key, label = 0, heap[size].key, heap[size].label
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= key:
            break
        heap[at] = heap[child]
        at = child
    heap[at].key, heap[at].label = key, label
    return size
