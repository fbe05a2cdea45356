"""The cheapest way to each place of one fix from any place of an earlier one, in one A* search.

The places of the later fix are its targets. A label's key is its score plus the least that the
straight line to the fix could cost. The search ends at the key from which no target can be
improved within the beam, so it finds what a search of the whole map would. An approximate search
narrows the beam between sparse fixes, and is then a weighted A*.
"""

import math
from typing import Any, NamedTuple

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.graph.traits import TUNNEL
from veilroute.streets.matcher import costs
from veilroute.streets.matcher.heap import entry_of, pop, push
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
    # What a tunnel's cost is multiplied by, and so the least that any lane's metre costs.
    tunnel_rate: float
    least_cost_a_metre: float
    beam: float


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
    move = _move(graph, rules, fixes[earlier.fix], fixes[layer.fix], toll)
    if move.straight_m > move.longest_m:
        return label_count
    targets = scratch.states[layer.first : layer.end]
    for target in targets:
        lane = graph.lanes[target.lane]
        target.original, scratch.has_target[lane.original] = lane.original, True
        on_lane = target.metres * _rate(lane, move) * move.cost_a_metre
        target.beyond_key = target.misfit + on_lane - _to_go(graph.points[lane.first_point], move)
    for source in range(earlier.first, earlier.end):
        state = scratch.states[source]
        lane, score = graph.lanes[state.lane], state.score + move.start_score
        if scratch.has_target[lane.original]:
            _arrive(move, targets, lane, state.lane, -state.metres, score, source, SAME_LANE)
    label_count = _search(graph, scratch, move, earlier, targets, label_count)
    for target in targets:
        scratch.has_target[target.original] = False
    return label_count


@inner
def _search(
    graph: LaneGraph, scratch: Scratch, move: _Move, earlier: Any, targets: Records, first: int
) -> int:
    """Most of matching's time is spent here, in one loop, as a call would copy all these arrays."""
    lanes, labels, queue = graph.lanes, scratch.labels, scratch.queue
    count, queued, limit, unused_source = first, 0, _limit(targets, move.beam), earlier.first
    while True:
        # Drive to the end of a lane: first from each source, and then from the best label.
        if unused_source < earlier.end:
            source, parent, unused_source = unused_source, -1, unused_source + 1
            state = scratch.states[source]
            lane = lanes[state.lane]
            metres = lane.metres - state.metres
            score = state.score + move.start_score + metres * _rate(lane, move) * move.cost_a_metre
        elif queued and queue[1] < entry_of(limit, 0):
            parent, queued = pop(queue, queued)
            label = labels[parent]
            if scratch.label_of_lane[label.lane] != parent:
                continue
            lane, source = lanes[label.lane], label.source
            if scratch.has_target[lane.original]:
                _arrive(move, targets, lane, label.lane, label.metres, label.score, source, parent)
                limit = _limit(targets, move.beam)
            metres = label.metres + lane.metres
            score = label.score + lane.metres * _rate(lane, move) * move.cost_a_metre
        else:
            return count
        if metres > move.longest_m:
            continue

        # Label each lane that may follow.
        to_go = _to_go(lane, move)
        for at in range(lane.first_exit, lane.end_exit):
            number = graph.exits[at]
            onto, known = lanes[number], scratch.label_of_lane[number]
            total = score + turn_cost(lane, onto)
            # A lane without a target must be driven to its end.
            through = onto.metres * _rate(onto, move) * move.cost_a_metre + _to_go(onto, move)
            key = total + (to_go if scratch.has_target[onto.original] else through)
            is_known = (first <= known) & (known < count) & (labels[known].lane == number)
            is_useless = (key >= limit) | is_known & (labels[known].score <= total)
            if is_useless | (onto.traits & graph.barred != 0) | (count == len(labels)):
                continue
            label = labels[count]
            label.lane, label.parent, label.source = number, parent, source
            label.score, label.metres = total, metres
            scratch.label_of_lane[number] = count
            count, queued = count + 1, push(queue, queued, entry_of(key, count))


@inner
def _limit(targets: Records, beam: float) -> float:
    """The key from which a label can improve no target within the beam."""
    best, limit = math.inf, -math.inf
    for target in targets:
        best = min(best, target.score)
    for target in targets:
        limit = max(limit, min(target.score, best + beam) - target.beyond_key)
    return limit


@inner
def roaming_s(rules: Rules, before: Any, fix: Any, straight_m: float) -> float:
    """How long the vehicle had to stray from the straight line between two fixes."""
    seconds: float = fix.time - before.time if rules.has_times else straight_m / _USUAL_SPEED_M_S
    return min(abs(seconds), _LONGEST_ROAMING_S)


@inner
def _move(graph: LaneGraph, rules: Rules, before: Any, fix: Any, toll: float) -> _Move:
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
    start_score = toll - costs.STRAIGHT_SHARE * straight_m * cost_a_metre
    beam, least_rate = costs.BEAM, graph.least_cost_a_metre * tunnel_rate
    if rules.is_approximate:
        beam = min(max(costs.NARROW_BEAM_M * cost_a_metre, costs.NARROWEST_BEAM), beam)
        least_rate *= costs.HEURISTIC_WEIGHT if beam < costs.BEAM else 1.0
    return _Move(
        fix.x, fix.y, narrowing, straight_m, longest_m, cost_a_metre, start_score, tunnel_rate,
        least_rate * cost_a_metre, beam,
    )  # fmt: skip


@inner
def _rate(lane: Any, move: _Move) -> float:
    rate: float = lane.cost_a_metre * (move.tunnel_rate if lane.traits & TUNNEL else 1.0)
    return rate


@inner
def _to_go(place: Any, move: _Move) -> float:
    return apart_m(place, move.x, move.y, move.narrowing) * move.least_cost_a_metre


@inner
def _arrive(
    move: _Move,
    targets: Records,
    lane: Any,
    number: int,
    metres: float,
    score: float,
    source: int,
    label: int,
) -> None:
    """Offers a way to the targets on one lane, `metres` long up to its start.

    A target moves to the copy of its lane by which it was best reached.
    """
    for target in targets:
        if target.original != lane.original:
            continue
        driven_m = metres + target.metres
        # Along one lane it may be negative: noise moves a standing vehicle backwards.
        on_lane_m = max(driven_m, 0.0) if label == SAME_LANE else target.metres
        short_m = max(move.straight_m - driven_m, 0.0)
        added_m = on_lane_m * _rate(lane, move) + 2 * short_m
        total = score + added_m * move.cost_a_metre + target.misfit
        if total < target.score and driven_m <= move.longest_m:
            target.score, target.previous, target.label, target.lane = total, source, label, number


@inner
def turn_cost(lane: Any, onto: Any) -> float:
    cosine: float = (lane.arriving * onto.setting_out.conjugate()).real
    is_back = (onto.head == lane.tail) & (cosine < _BACK)
    return costs.U_TURN if is_back else costs.RIGHT_ANGLE * (1 - cosine)
