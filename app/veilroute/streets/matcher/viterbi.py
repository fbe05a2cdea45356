"""The likeliest places of one run's anchors, in a hidden Markov model.

Besides following a road from the last anchor, an explanation may skip an anchor as an outlier, or
begin a new path. Both have a fixed price, which also bounds how far a search need go.
"""

import math
from typing import Any

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.matcher import costs
from veilroute.streets.matcher.candidates import find_candidates
from veilroute.streets.matcher.lane_graph import LaneGraph
from veilroute.streets.matcher.plane import apart_m, narrowing_at
from veilroute.streets.matcher.records import LABELS_A_FIX, MOST_CANDIDATES, Rules, Scratch
from veilroute.streets.matcher.transitions import UNCHANGED, connect, roaming_s

_MOST_SKIPPED = 2
# A skip is tried only if it could come this close to the best way without one.
_SKIP_MARGIN = 2.0


@inner
def decode(graph: LaneGraph, rules: Rules, scratch: Scratch, fixes: Records) -> tuple[int, int]:
    """Returns the last state of the best explanation or -1, and the number of layers."""
    # The best state so far with the skips since; and the cost of having skipped every anchor.
    best, best_score, all_skipped = -1, math.inf, 0.0
    layer_count = state_count = route_count = off_map_count = label_debt = 0
    is_off_map = False
    for at in range(len(fixes)):
        fix = fixes[at]
        if fix.is_anchor:
            found = scratch.states[state_count : state_count + MOST_CANDIDATES]
            count = find_candidates(graph, fix, found)
            is_off_map = count == 0
            off_map_count += is_off_map
            if count:
                layer = scratch.layers[layer_count]
                layer.fix, layer.first, layer.end = at, state_count, state_count + count
                layer.off_map_before = off_map_count
                is_first_path = all_skipped <= best_score + costs.NEW_PATH
                start = (-1, all_skipped) if is_first_path else (best, best_score + costs.NEW_PATH)
                _begin(
                    rules, scratch.layers, scratch.states, fixes, layer_count, start[0], start[1]
                )
                label_debt = _follow(graph, rules, scratch, fixes, layer_count, label_debt)
                label_debt = max(label_debt - LABELS_A_FIX, 0)
                route_count = _keep_best(scratch, layer, route_count)
                layer_count, state_count = layer_count + 1, layer.end
                best_score += layer.skipping_cost
                all_skipped += layer.skipping_cost
                if scratch.states[layer.best].score <= best_score:
                    best, best_score = layer.best, scratch.states[layer.best].score
        fix.is_off_map = is_off_map
        if layer_count and not is_off_map:
            scratch.layers[layer_count - 1].left_at = fix.time
    return best, layer_count


@inner
def _begin(
    rules: Rules,
    layers: Records,
    states: Records,
    fixes: Records,
    number: int,
    previous: int,
    score: float,
) -> None:
    """Each place starts as the first of a new path."""
    layer = layers[number]
    fix = fixes[layer.fix]
    other = fixes[layers[number - 1].fix if number else min(layer.fix + 1, len(fixes) - 1)]
    moved_m = apart_m(other, fix.x, fix.y, narrowing_at(fix.y))
    seconds = roaming_s(rules, other, fix, moved_m)
    layer.skipping_cost = costs.SKIPPED_FIX + costs.SKIPPED_SECOND * seconds
    for state in states[layer.first : layer.end]:
        errors = state.off_m / fix.accuracy_m
        core = min(errors, costs.TAIL_FROM)
        state.misfit = core * (errors - core / 2)
        state.score = score + state.misfit
        state.fix, state.previous, state.label = layer.fix, previous, UNCHANGED


@inner
def _follow(
    graph: LaneGraph, rules: Rules, scratch: Scratch, fixes: Records, number: int, label_count: int
) -> int:
    """The first `label_count` labels are not to be used. Returns how many are gone afterwards."""
    layer, skipping_cost = scratch.layers[number], 0.0
    for skipped in range(min(_MOST_SKIPPED + 1, number)):
        earlier = scratch.layers[number - 1 - skipped]
        if fixes[layer.fix].time - earlier.left_at > rules.max_gap_s:
            break
        unseen = layer.off_map_before - earlier.off_map_before
        toll = skipping_cost + unseen * costs.OFF_MAP_FIX
        best = least_misfit = math.inf
        for state in scratch.states[layer.first : layer.end]:
            best, least_misfit = min(best, state.score), min(least_misfit, state.misfit)
        hope = scratch.states[earlier.best].score + toll + least_misfit
        if hope < best + (_SKIP_MARGIN if skipped else costs.BEAM):
            label_count = connect(graph, rules, scratch, fixes, earlier, layer, toll, label_count)
        skipping_cost += earlier.skipping_cost
    return label_count


@inner
def _keep_best(scratch: Scratch, layer: Any, route_count: int) -> int:
    """Drops the states beyond the beam, and stores the way to each of the rest."""
    states, least = scratch.states, math.inf
    for at in range(layer.first, layer.end):
        least = min(least, states[at].score)
    kept = layer.first
    for at in range(layer.first, layer.end):
        if states[at].score > least + costs.BEAM:
            continue
        states[kept] = states[at]
        state = states[kept]
        label, state.route_start = state.label, route_count
        while label >= 0 and route_count < len(scratch.routes):
            scratch.routes[route_count] = scratch.labels[label].lane
            label, route_count = scratch.labels[label].parent, route_count + 1
        state.route_end = route_count
        state.begins_path = state.label == UNCHANGED or label >= 0
        if state.score == least:
            layer.best = kept
        kept += 1
    layer.end = kept
    return route_count
