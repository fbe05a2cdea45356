"""Dijkstra's search of a whole graph. SciPy's would hold the GIL throughout."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import entry
from veilroute.graph.ragged import grouped


class ArcLists(NamedTuple):
    """The arcs that leave vertex v are arcs[starts[v]:starts[v + 1]], and lead to `heads`."""

    starts: Ints
    arcs: Ints
    heads: Ints

    @classmethod
    def of(cls, vertex_count: int, tails: Ints, heads: Ints) -> "ArcLists":
        arcs, starts = grouped(tails, vertex_count)
        return cls(starts, arcs, heads[arcs].astype(np.int64, copy=False))


def search_all(
    lists: ArcLists, arc_costs: Floats, seeds: Ints, seed_costs: Floats
) -> tuple[Floats, Ints]:
    """Each vertex's cost, and the vertex before it. That is -1 at a seed, and where none leads."""
    count = len(lists.starts) - 1
    costs, parents = np.full(count, np.inf), np.full(count, -1)
    np.minimum.at(costs, seeds, seed_costs)
    _settle(lists, arc_costs, costs, parents)
    return costs, parents


@entry
def _settle(lists: ArcLists, arc_costs: Floats, costs: Floats, parents: Ints) -> None:
    """Of equal costs, the highest vertex is settled first, as it is by SciPy."""
    waiting = [(-np.inf, 0)]
    for vertex in range(len(costs)):
        if costs[vertex] < np.inf:
            heappush(waiting, (costs[vertex], -vertex))
    heappop(waiting)  # it only gave the list its type
    while waiting:
        cost, negated = heappop(waiting)
        if cost > costs[-negated]:
            continue
        for at in range(lists.starts[-negated], lists.starts[1 - negated]):
            head, further = lists.heads[at], cost + arc_costs[lists.arcs[at]]
            if further < costs[head]:
                costs[head], parents[head] = further, -negated
                heappush(waiting, (further, -head))
