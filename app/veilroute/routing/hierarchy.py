"""A router on a contraction hierarchy. This file owns the arrays that the compiled loops fill."""

import math
import threading
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.forest import sums_from_root
from veilroute.graph.ragged import grouped
from veilroute.graph.turns import SearchGraph
from veilroute.routing import climbing, contraction, hubs
from veilroute.routing.corridor import Subtrees, sweep
from veilroute.routing.search import Corridor, Found, Seeds, ValuedSeeds

# Durations and lengths.
_SUMS_KEPT = 2
# Of shortcuts, whose sums a table remembers while it is made.
_REMEMBERED_A_PLACE = 64


class _Scratch(threading.local):
    """Memory that is never touched takes no room, and a search touches little."""

    def __init__(self, vertex_count: int) -> None:
        self.labels = np.empty((2, vertex_count), climbing.LABEL)
        self.lists = np.zeros((3, vertex_count), np.int32)
        self.lanes = np.empty(2 * vertex_count + 2, np.int64)

    def lengthen_lanes(self) -> None:
        """Costs too small to count let a path pass a vertex twice."""
        self.lanes = np.empty(2 * len(self.lanes), np.int64)


class TooDense(Exception):
    """The hierarchy would take too long to be given its costs."""


class Hierarchy:
    """The part that needs only the public map."""

    def __init__(self, graph: SearchGraph, order: Ints, most_triangles: float = math.inf) -> None:
        self.graph, self.order, count = graph, order, graph.vertex_count
        self.rank = np.argsort(self.order).astype(np.int32)
        tails, heads = self.rank[graph.tails], self.rank[graph.heads]
        by_higher, first_lower = grouped(np.maximum(tails, heads), count)
        lower = np.minimum(tails, heads)[by_higher].astype(np.int64)

        parent, seen, sizes = np.full(count, -1, np.int32), *np.zeros((2, count), np.int32)
        arrays = (first_lower, lower, parent, seen)
        if not contraction.eliminate(*arrays, sizes, np.empty(0, np.int32), most_triangles):
            raise TooDense
        self.first = np.append(0, sizes.cumsum()).astype(np.int32)
        self.heads = np.empty(self.first[-1], np.int32)
        contraction.eliminate(*arrays, self.first.copy(), self.heads, math.inf)
        # No vertex has more ancestors, itself included.
        self.height = int(sums_from_root(parent.astype(np.int64), np.ones(count)).max(initial=0))
        self.subtrees, self.scratch = Subtrees.of(parent), _Scratch(count)

    def most_reached(self, bounds: Ints) -> int:
        """By all the climbs of places whose seeds have these bounds."""
        return int(np.minimum(np.diff(bounds) * self.height, self.graph.vertex_count).sum())


class HierarchyRouter:
    def __init__(self, hierarchy: Hierarchy, arc_costs: Floats) -> None:
        self._hierarchy, graph, rank = hierarchy, hierarchy.graph, hierarchy.rank
        links = (hierarchy.first, hierarchy.heads)
        self._costs = np.full(2 * len(hierarchy.heads), np.inf)
        self._parts = np.empty(len(self._costs), np.int32)
        tails, heads = rank[graph.tails], rank[graph.heads]
        contraction.customize(*links, tails, heads, graph.lane, arc_costs, self._costs, self._parts)
        self._arrays = (rank, *links, self._costs)
        # Without turns an arc is a lane, so sums of its costs are already there.
        self._arc_costs = arc_costs
        self._sums: list[tuple[Floats, Floats]] = []

    def arguments(self) -> tuple[Any, ...]:
        """For `climbing.search`, on this thread."""
        scratch = self._hierarchy.scratch
        return (*self._arrays, self._parts, scratch.labels, scratch.lists, scratch.lanes)

    def search(self, starts: Floats, ends: Floats) -> Found:
        scratch = self._hierarchy.scratch
        cost, start, end, count = climbing.search(self.arguments(), starts, ends)
        if count == climbing.NO_ROOM:
            scratch.lengthen_lanes()
            return self.search(starts, ends)
        return Found(cost, start, end, scratch.lanes[:count].copy())

    def table(self, starts: Seeds, ends: Seeds, values: Floats) -> tuple[Floats, Floats]:
        sums, count = self._sums_of(values), self._hierarchy.graph.vertex_count
        rows, columns = self._climb(starts, sums, False), self._climb(ends, sums, True)
        costs, totals = np.empty((2, len(starts.bounds) - 1, len(ends.bounds) - 1))
        climbing.meet(*rows, *columns, np.full(count, np.inf), np.empty(count), costs, totals)
        return costs, totals

    def tables(
        self, starts: ValuedSeeds, ends: ValuedSeeds, values: Floats
    ) -> tuple[Floats, Floats]:
        places = len(starts.bounds) + len(ends.bounds)
        known = hubs.ShortcutSums.of(values, places * _REMEMBERED_A_PLACE)
        return hubs.table(self._hubs(starts, known, False), self._hubs(ends, known, True))

    def spread(self, seeds: Floats, values: Floats) -> tuple[Floats, Floats]:
        hierarchy, sums = self._hierarchy, self._sums_of(values)
        reached, _ = self._climb(_of_one_place(seeds), sums, False)
        costs, totals = np.full((2, hierarchy.graph.vertex_count), np.inf)
        costs[reached["vertex"]], totals[reached["vertex"]] = reached["cost"], reached["value"]
        climbing.descend(hierarchy.first, hierarchy.heads, self._costs, sums, costs, totals)
        return costs.take(hierarchy.rank), totals.take(hierarchy.rank)

    def corridor(self, starts: Floats, ends: Floats, slack: float) -> Corridor:
        arguments, subtrees = self.arguments(), self._hierarchy.subtrees
        marks = np.zeros(len(subtrees.size), np.uint8)
        least, vertices = sweep(arguments, subtrees, marks, starts, ends, slack)
        return Corridor(arguments, marks, vertices, least, slack)

    def _climb(self, seeds: Seeds, sums: Floats, is_backward: bool) -> tuple[Records, Ints]:
        hierarchy, scratch = self._hierarchy, self._hierarchy.scratch
        count, side = hierarchy.graph.vertex_count, is_backward * len(hierarchy.heads)
        reached = np.empty(hierarchy.most_reached(seeds.bounds), climbing.REACHED)
        ends = np.zeros_like(seeds.bounds)
        scratches = (scratch.labels, scratch.lists)
        climbing.climb_all(
            *self._arrays, sums, side, *scratches, *seeds, np.empty(count), reached, ends
        )
        return reached[: ends[-1]], ends

    def _hubs(self, seeds: ValuedSeeds, known: hubs.ShortcutSums, is_backward: bool) -> hubs.Hubs:
        hierarchy = self._hierarchy
        found = hubs.Hubs.room(hierarchy.most_reached(seeds.bounds), seeds)
        side = is_backward * len(hierarchy.heads)
        while not hubs.find_hubs(self.arguments(), side, seeds, known, found):
            hierarchy.scratch.lengthen_lanes()
        return found

    def _sums_of(self, values: Floats) -> Floats:
        if values is self._arc_costs:
            return self._costs
        for known, sums in self._sums:
            if known is values:
                return sums
        sums = np.zeros(len(self._costs))
        contraction.sum_along(self._hierarchy.heads, self._costs, self._parts, values, sums)
        self._sums = [(values, sums), *self._sums][:_SUMS_KEPT]
        return sums


def _of_one_place(seeds: Floats) -> Seeds:
    return Seeds(seeds, np.array([0, len(seeds)]))
