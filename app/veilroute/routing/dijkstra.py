"""The router for a network without a hierarchy. Each start is a search of the whole graph."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.forest import sums_from_root
from veilroute.graph.links import first_of_each
from veilroute.graph.pacing import paced
from veilroute.graph.turns import SearchGraph
from veilroute.routing.climbing import LABEL, SEED
from veilroute.routing.full_search import ArcLists, search_all
from veilroute.routing.search import (
    COST,
    NOT_FOUND,
    SETTLED,
    VALUE,
    VERTEX,
    Corridor,
    Found,
    Seeds,
    ValuedSeeds,
)


class _Tree(NamedTuple):
    """By vertex. One that a path begins at has no parent, and `last` is then the seed's row."""

    cost: Floats
    parent: Ints
    last: Ints  # the lane that leads to it

    def sums(self, of_seeds: Floats, of_lanes: Floats) -> Floats:
        own, is_seed = np.full(len(self.cost), np.inf), (self.parent < 0) & (self.cost < np.inf)
        own[self.parent >= 0] = of_lanes[self.last[self.parent >= 0]]
        own[is_seed] = of_seeds[self.last[is_seed]]
        return sums_from_root(self.parent, own)

    def labels(self) -> Records:
        labels, is_seed = np.empty(len(self.cost), LABEL), self.parent < 0
        labels["cost"], labels["shortcut"] = self.cost, np.where(is_seed, SEED, self.last)
        labels["previous"] = np.where(is_seed, self.last, self.parent)
        return labels


class ListedGraph:
    """The part that needs only the public map."""

    def __init__(self, graph: SearchGraph) -> None:
        self.graph = graph

    @cached_property
    def forward(self) -> ArcLists:
        return ArcLists.of(self.graph.vertex_count, self.graph.tails, self.graph.heads)

    @cached_property
    def backward(self) -> ArcLists:
        return ArcLists.of(self.graph.vertex_count, self.graph.heads, self.graph.tails)


class DijkstraRouter:
    def __init__(self, listed: ListedGraph, arc_costs: Floats) -> None:
        self._listed, self._graph, self._arc_costs = listed, listed.graph, arc_costs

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
        rows, columns = (ValuedSeeds(*each, each.rows[:, VALUE, None]) for each in (starts, ends))
        costs, totals = self.tables(rows, columns, values[:, None])
        return costs, totals[0]

    def tables(
        self, starts: ValuedSeeds, ends: ValuedSeeds, values: Floats
    ) -> tuple[Floats, Floats]:
        costs = np.full((len(starts.bounds) - 1, len(ends.bounds) - 1), np.inf)
        totals = np.empty((values.shape[1], *costs.shape))
        vertices = ends.rows[:, VERTEX].astype(np.int64)
        column = np.arange(costs.shape[1]).repeat(np.diff(ends.bounds))
        for row, (first, end) in enumerate(paced(pairwise(starts.bounds))):
            tree = self._tree(starts.rows[first:end], False)
            by_end = tree.cost[vertices] + ends.rows[:, COST]
            best = first_of_each(column, by_end)
            costs[row, column[best]] = by_end[best]
            for kind, table in enumerate(totals):
                sums = tree.sums(starts.values[first:end, kind], values[:, kind])
                table[row, column[best]] = sums[vertices[best]] + ends.values[best, kind]
        return costs, np.where(costs < np.inf, totals, np.inf)

    def spread(self, seeds: Floats, values: Floats) -> tuple[Floats, Floats]:
        tree = self._tree(seeds, False)
        return tree.cost, tree.sums(seeds[:, VALUE], values)

    def corridor(self, starts: Floats, ends: Floats, slack: float) -> Corridor:
        """As of a hierarchy with no links, in which each lane is a shortcut. It lacks no vertex."""
        count, none = self._graph.vertex_count, np.empty(0, np.int32)
        labels = np.stack([self._tree(starts, False).labels(), self._tree(ends, True).labels()])
        rank, parts = (
            np.arange(count, dtype=np.int32),
            ~np.arange(len(self._graph.after), dtype=np.int32),
        )
        room = np.empty((1, 0), np.int32), np.empty(2 * count + 2, np.int64)
        arguments = (rank, none, none, np.empty(0), parts, labels, *room)
        through = labels["cost"].sum(axis=0)
        least = float(through.min(initial=np.inf))
        inside = rank[(through <= least + slack) & (through < np.inf)]
        return Corridor(arguments, np.full(count, SETTLED, np.uint8), inside, least, slack)

    def _tree(self, seeds: Floats, is_backward: bool) -> _Tree:
        graph, vertices = self._graph, seeds[:, VERTEX].astype(np.int64)
        tails, heads = (graph.heads, graph.tails) if is_backward else (graph.tails, graph.heads)
        lists = self._listed.backward if is_backward else self._listed.forward
        cost, parent = search_all(lists, self._arc_costs, vertices, seeds[:, COST])
        used = np.flatnonzero(parent[heads] == tails)
        used = used[cost[tails[used]] + self._arc_costs[used] == cost[heads[used]]]
        rows = np.flatnonzero((parent[vertices] < 0) & (cost[vertices] == seeds[:, COST]))
        last = np.zeros(graph.vertex_count, dtype=np.int64)
        last[heads[used]], last[vertices[rows]] = graph.lane[used], rows
        return _Tree(cost, parent, last)
