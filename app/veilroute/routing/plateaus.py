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
    by_tail: Ints,
    first_by_tail: Ints,
    heads: Ints,
    lane: Ints,
    arc_costs: Floats,
    vertices: Ints,
    before: Floats,
    after: Floats,
    is_known: Bools,
    most_cost: float,
    least_length: float,
    vertices_are_nodes: bool,
) -> Floats:
    """A row for each: a vertex, its route's cost, its length, and its route's cost on known lanes.

    `vertices`, `before` and `after` are a corridor. Within, a vertex is known by its place there.
    """
    size, slack = len(vertices), _ROUNDING * most_cost
    place = np.full(len(first_by_tail) - 1, -1, np.int32)
    for at in range(size):
        place[vertices[at]] = at
    # The neighbours on the best way from the source and to the target, and the arcs to them.
    previous, following = np.full(size, -1), np.full(size, -1)
    arc_in, arc_out = np.full(size, -1), np.full(size, -1)
    for tail in range(size):
        for at in range(first_by_tail[vertices[tail]], first_by_tail[vertices[tail] + 1]):
            arc = by_tail[at]
            head = place[heads[arc]]
            if head >= 0:
                leads_there = before[tail] + arc_costs[arc] <= before[head] + slack
                leads_on = after[head] + arc_costs[arc] <= after[tail] + slack
                # Among ties, an arc that does both keeps a plateau whole.
                if leads_there and (leads_on or arc_in[head] < 0):
                    arc_in[head], previous[head] = arc, tail
                if leads_on and (leads_there or arc_out[tail] < 0):
                    arc_out[tail], following[tail] = arc, head
    found, count = np.empty((size, 4)), 0
    for start in range(size):
        if arc_out[start] < 0 or (arc_in[start] >= 0 and arc_out[previous[start]] == arc_in[start]):
            continue
        end = start
        while arc_out[end] >= 0 and arc_in[following[end]] == arc_out[end]:
            end = following[end]
        # Nothing joins or leaves a lane between its ends, so the lanes at the rims count too.
        length = before[end] - before[start]
        length += arc_costs[arc_in[start]] if arc_in[start] >= 0 else 0.0
        length += arc_costs[arc_out[end]] if vertices_are_nodes and arc_out[end] >= 0 else 0.0
        if length >= least_length:
            known = _known_cost(start, arc_in, previous, lane, arc_costs, is_known)
            known += _known_cost(start, arc_out, following, lane, arc_costs, is_known)
            found[count, 0], found[count, 1] = vertices[start], before[start] + after[start]
            found[count, 2], found[count, 3], count = length, known, count + 1
    return found[:count]


@inner
def _known_cost(
    place: int, arc_of: Ints, neighbour: Ints, lane: Ints, arc_costs: Floats, is_known: Bools
) -> float:
    cost = 0.0
    for _ in range(len(arc_of)):  # a bound, as lanes that cost nothing could make a ring
        arc = arc_of[place]
        if arc < 0:
            break
        cost, place = cost + arc_costs[arc] * is_known[lane[arc]], neighbour[place]
    return cost
