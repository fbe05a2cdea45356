"""The cost of the best path in a hierarchy, without the path, which error bounds do not need."""

import math
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.compiled import brief_entry, inner
from veilroute.routing.climbing import list_ancestors
from veilroute.routing.contraction import Small
from veilroute.routing.ends import Ways, between, direct
from veilroute.routing.search import COST, VERTEX
from veilroute.streets.stops import PackedStops


@brief_entry
def least_cost(ways: Ways, hierarchy: Any, stops: PackedStops, most: float) -> float:
    """From the first of two stops to the second, or `most` if that is less."""
    rank, first, heads, costs, _, labels, lists, _ = hierarchy
    starts, ends = between(ways, stops)
    best = min(most, direct(ways.weight, ways.step, starts, ends)[0])

    # Both directions' costs of a vertex lie side by side, in the room of one label.
    reached, listed, is_listed = labels[0].view(np.float64).reshape(-1, 2), lists[0], lists[2]
    begins = len(listed)
    for side, seeds in enumerate((starts, ends)):
        for row in range(len(seeds)):
            seed, known = rank[int(seeds[row, VERTEX])], begins
            begins = list_ancestors(first, heads, seed, listed, known, is_listed)
            for vertex in listed[begins:known]:
                reached[vertex, 0] = reached[vertex, 1] = math.inf
            reached[seed, side] = min(reached[seed, side], seeds[row, COST])
    for vertex in listed[begins:]:
        is_listed[vertex], before, after = 0, reached[vertex, 0], reached[vertex, 1]
        best, above = min(best, before + after), heads[first[vertex] : first[vertex + 1]]
        if before < best:
            _relax(reached, 0, before, above, costs[first[vertex] :])
        if after < best:
            _relax(reached, 1, after, above, costs[first[vertex] + len(heads) :])
    return best


@inner
def _relax(reached: Floats, side: int, cost: float, above: Small, further: Floats) -> None:
    for at in range(len(above)):
        upper = np.uint32(above[at])
        reached[upper, side] = min(reached[upper, side], cost + further[at])
