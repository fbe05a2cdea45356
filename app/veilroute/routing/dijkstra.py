"""The router for a network without a hierarchy. Each start is a search of the whole graph."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.forest import sums_from_root
from veilroute.graph.links import arc_matrix, first_of_each
from veilroute.graph.turns import SearchGraph
from veilroute.routing.search import COST, NOT_FOUND, VALUE, VERTEX, Corridor, Found, Seeds


class _Tree(NamedTuple):
    """By vertex. One that a path begins at has no parent, and `last` is then the seed's row."""

    cost: Floats
    parent: Ints
    last: Ints  # the lane that leads to it


class DijkstraRouter:
    def __init__(self, graph: SearchGraph, arc_costs: Floats) -> None:
        self._graph, self._arc_costs = graph, arc_costs

    def search(self, starts: Floats, ends: Floats) -> Found:
        tree, vertices = self._tree(starts, False), ends[:, VERTEX].astype(np.int64)
        totals = tree.cost[vertices] + ends[:, COST]
        if totals.min(initial=np.inf) == np.inf:
            return NOT_FOUND
        end = int(totals.argmin())
        vertex, lanes = vertices[end], []
        while tree.parent[vertex] >= 0:
            lanes.append(tree.last[vertex])
            vertex = tree.parent[vertex]
        return Found(totals.item(end), tree.last.item(vertex), end, np.array(lanes[::-1], np.int64))

    def table(self, starts: Seeds, ends: Seeds, values: Floats) -> tuple[Floats, Floats]:
        costs, totals = np.full((2, len(starts.bounds) - 1, len(ends.bounds) - 1), np.inf)
        vertices = ends.rows[:, VERTEX].astype(np.int64)
        column = np.arange(costs.shape[1]).repeat(np.diff(ends.bounds))
        for row, (first, end) in enumerate(pairwise(starts.bounds)):
            costs_to, values_to = self.spread(starts.rows[first:end], values)
            by_end = costs_to[vertices] + ends.rows[:, COST]
            best = first_of_each(column, by_end)
            costs[row, column[best]] = by_end[best]
            totals[row, column[best]] = values_to[vertices[best]] + ends.rows[best, VALUE]
        return costs, np.where(costs < np.inf, totals, np.inf)

    def spread(self, seeds: Floats, values: Floats) -> tuple[Floats, Floats]:
        tree = self._tree(seeds, False)
        own, is_seed = np.full(len(tree.cost), np.inf), (tree.parent < 0) & (tree.cost < np.inf)
        own[tree.parent >= 0] = values[tree.last[tree.parent >= 0]]
        own[is_seed] = seeds[tree.last[is_seed], VALUE]
        return tree.cost, sums_from_root(tree.parent, own)

    def corridor(self, starts: Floats, ends: Floats, most_cost: float) -> Corridor:
        before, after = self._tree(starts, False).cost, self._tree(ends, True).cost
        inside = np.flatnonzero(before + after <= most_cost)
        return Corridor(inside, before[inside], after[inside])

    def _tree(self, seeds: Floats, is_backward: bool) -> _Tree:
        graph, origin = self._graph, self._graph.vertex_count
        tails, heads = (graph.heads, graph.tails) if is_backward else (graph.tails, graph.heads)
        # A further vertex has an arc to each seed.
        tails = np.append(tails, np.full(len(seeds), origin))
        heads = np.append(heads, seeds[:, VERTEX].astype(np.int64))
        costs = np.append(self._arc_costs, seeds[:, COST])
        links = arc_matrix(origin + 1, tails, heads, costs)
        cost, parent = dijkstra(links, indices=origin, return_predecessors=True)
        used = np.flatnonzero((parent[heads] == tails) & (cost[tails] + costs == cost[heads]))
        last = np.zeros(origin, dtype=np.int64)
        last[heads[used]] = np.append(graph.lane, np.arange(len(seeds)))[used]
        return _Tree(cost[:-1], np.where(parent == origin, -1, parent.clip(-1))[:-1], last)
