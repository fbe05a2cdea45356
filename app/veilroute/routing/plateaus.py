"""The plateaus between two stops (Abraham, Delling, Goldberg and Werneck, 2013).

A plateau is a stretch that lies both on the best ways from the source and on the best ways to the
target. The best route over it is the best way between any two of its points that are no farther
apart than the plateau is long. So a long plateau means a route without a needless detour.

The best paths through all the vertices of a plateau cost the same. That is how a corridor shows
one, even if it has only a few of its vertices.
"""

import math
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import brief_entry, inner
from veilroute.routing.climbing import SEED
from veilroute.routing.contraction import Small, halves
from veilroute.routing.corridor import cost_through, settle
from veilroute.routing.ends import Ways
from veilroute.routing.search import SETTLED, Corridor

# The bits of `marks` that a corridor leaves free.
ON_BEST, TRIED = 64, 128
_ROUNDING = 1e-12
# Delays are told apart to one part in this many of the corridor's slack.
_GRADES = 2**30


@brief_entry
def extents(corridor: Corridor, ways: Ways) -> Floats:
    """For each of its vertices, how far apart those of the same cost are: a guess at its plateau.

    It is too short where the corridor lacks vertices, and too long where routes tie.
    """
    labels, vertices = corridor.arguments[5], corridor.vertices
    size = 4 << int(math.log2(len(vertices) + 1))
    # A hash table by grade, of the vertices that are nearest to the source and to the target.
    grades, slots = np.full(size, -1, np.int32), np.empty(len(vertices), np.int64)
    first, last, extent = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size)
    for at, vertex in enumerate(vertices):
        delay = cost_through(labels, vertex) - corridor.least
        grade = int(min(delay / corridor.slack, 1.0) * _GRADES + 0.5)
        slot = grade * 2654435761 >> 24 & size - 1
        while grades[slot] >= 0 and grades[slot] != grade:
            slot = slot + 1 & size - 1
        if grades[slot] < 0 or labels[0, vertex].cost < labels[0, first[slot]].cost:
            first[slot] = vertex
        if grades[slot] < 0 or labels[0, vertex].cost > labels[0, last[slot]].cost:
            last[slot] = vertex
        grades[slot], slots[at], extent[slot] = grade, slot, -1.0
    found = np.empty(len(vertices))
    for at in range(len(vertices)):
        slot = slots[at]
        if extent[slot] < 0:
            extent[slot] = labels[0, last[slot]].cost - labels[0, first[slot]].cost
            extent[slot] += _weight_beside(corridor, ways, first[slot], 0)
            if _is_on_nodes(ways):
                extent[slot] += _weight_beside(corridor, ways, last[slot], 1)
        found[at] = extent[slot]
    return found


@inner
def _is_on_nodes(ways: Ways) -> bool:
    return len(ways.exit_starts) == 0


@inner
def _weight_beside(corridor: Corridor, ways: Ways, vertex: int, side: int) -> float:
    """Of the lane that the best path takes to a vertex (side 0), or from it (side 1)."""
    _, _, heads, _, parts, labels, _, _ = corridor.arguments
    shortcut = labels[side, vertex].shortcut
    if shortcut == SEED:
        return 0.0
    while parts[shortcut] >= 0:
        one, other = halves(heads, shortcut, parts[shortcut])
        shortcut = one if side else other
    weight: float = ways.weight[~parts[shortcut]]
    return weight


@inner
def cost_along_best(labels: Any, marks: Small, vertex: int) -> float:
    """The best path through a vertex has at least so much in common with the one that is marked."""
    cost = 0.0
    for side in range(2):
        at = vertex
        while not marks[at] & ON_BEST and labels[side, at].shortcut != SEED:
            at = labels[side, at].previous
        cost += labels[side, at].cost if marks[at] & ON_BEST else 0.0
    return cost


@inner
def follow(corridor: Corridor, ways: Ways, start: int, lanes: Ints, via: int, path: Ints) -> int:
    """Fills `path` with the vertices of the best path through `via`, and returns its place there.

    They are marked as TRIED if they have the same path.
    """
    rank, labels, vertex = corridor.arguments[0], corridor.arguments[5], start
    path[0], place = rank[vertex], 0
    for at, lane in enumerate(lanes):
        arc = ways.first_arc[lane]
        while ways.tails[arc] != vertex:
            arc += 1
        vertex = ways.heads[arc]
        path[at + 1] = rank[vertex]
        place = at + 1 if path[at + 1] == via else place
    least = cost_through(labels, via) * (1 - _ROUNDING)
    for passed in path:
        if corridor.marks[passed] & SETTLED and cost_through(labels, passed) >= least:
            corridor.marks[passed] |= TRIED
    return place


@inner
def plateau_weight(corridor: Corridor, ways: Ways, lanes: Ints, path: Ints, place: int) -> float:
    """Of the plateau round a place on a path, exactly."""
    first, last = _rim(corridor, path, place, -1), _rim(corridor, path, place, len(path))
    # Nothing joins or leaves a lane between its ends, so the lanes at the rims count too.
    weight = 0.0
    for lane in lanes[max(first - 1, 0) : last + _is_on_nodes(ways)]:
        weight += ways.weight[lane]
    return weight


@inner
def _rim(corridor: Corridor, path: Ints, on: int, off: int) -> int:
    """The last place on the plateau, from one that is `on` it towards one that is `off` it."""
    least = settle(corridor, path[on]) * (1 - _ROUNDING)
    while abs(on - off) > 1:
        middle = (on + off) // 2
        on, off = (middle, off) if settle(corridor, path[middle]) >= least else (on, middle)
    return on
