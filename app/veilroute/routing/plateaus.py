"""The plateaus between two stops (Abraham, Delling, Goldberg and Werneck, 2013).

A plateau is a stretch that lies both on the best ways from the source and on the best ways to the
target. The best route over it is the best way between any two of its points that are no farther
apart than the plateau is long. So a long plateau means a route without a needless detour.
"""

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.compiled import entry, inner

_ROUNDING = 1e-12


@entry
def find_plateaus(
    tails: Ints,
    heads: Ints,
    lane: Ints,
    arc_costs: Floats,
    before: Floats,
    after: Floats,
    is_known: Bools,
    most_cost: float,
    least_length: float,
    vertices_are_nodes: bool,
) -> Floats:
    """A row for each: a vertex, the plateau's length, and its route's cost on known lanes.

    `before` and `after` are each vertex's costs from the source and to the target.
    """
    arc_in, arc_out = np.full(len(before), -1), np.full(len(before), -1)
    slack = _ROUNDING * most_cost
    for arc in range(len(tails)):
        tail, head = tails[arc], heads[arc]
        if before[tail] + arc_costs[arc] + after[head] <= most_cost:
            leads_there = before[tail] + arc_costs[arc] <= before[head] + slack
            leads_on = after[head] + arc_costs[arc] <= after[tail] + slack
            # Among ties, an arc that does both keeps a plateau whole.
            if leads_there and (leads_on or arc_in[head] < 0):
                arc_in[head] = arc
            if leads_on and (leads_there or arc_out[tail] < 0):
                arc_out[tail] = arc
    found, count = np.empty((len(before), 3)), 0
    for start in range(len(before)):
        if arc_out[start] < 0 or (
            arc_in[start] >= 0 and arc_out[tails[arc_in[start]]] == arc_in[start]
        ):
            continue
        end = start
        while arc_out[end] >= 0 and arc_in[heads[arc_out[end]]] == arc_out[end]:
            end = heads[arc_out[end]]
        # Nothing joins or leaves a lane between its ends, so the lanes at the rims count too.
        length = before[end] - before[start]
        length += arc_costs[arc_in[start]] if arc_in[start] >= 0 else 0.0
        length += arc_costs[arc_out[end]] if vertices_are_nodes and arc_out[end] >= 0 else 0.0
        if length >= least_length:
            known = _known_cost(start, arc_in, tails, lane, arc_costs, is_known)
            known += _known_cost(start, arc_out, heads, lane, arc_costs, is_known)
            found[count, 0], found[count, 1] = start, length
            found[count, 2], count = known, count + 1
    return found[:count]


@inner
def _known_cost(
    vertex: int, arc_of: Ints, far_ends: Ints, lane: Ints, arc_costs: Floats, is_known: Bools
) -> float:
    cost = 0.0
    for _ in range(len(arc_of)):  # a bound, as lanes that cost nothing could make a ring
        arc = arc_of[vertex]
        if arc < 0:
            break
        cost, vertex = cost + arc_costs[arc] * is_known[lane[arc]], far_ends[arc]
    return cost
