"""Routes from a customizable contraction hierarchy. The only user of routingkit-cch."""

import threading
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.topology import Arcs
from veilroute.routing.search import Ends, Found

try:
    import routingkit_cch
except ImportError:  # Its Linux wheels need glibc 2.34; igraph serves without it.
    AVAILABLE = False
else:
    AVAILABLE = True

# A total of this much or more silently reads as unreachable.
UNREACHABLE = 2**31 - 1


def inertial_order(arcs: Arcs, x: Floats, y: Floats) -> Ints:
    order = routingkit_cch.compute_order_inertial(
        arcs.node_count, arcs.tails.tolist(), arcs.heads.tolist(), y.tolist(), x.tolist()
    )
    return np.array(order, dtype=np.int64)


def build_hierarchy(arcs: Arcs, order: Ints) -> "routingkit_cch.CCH":
    return routingkit_cch.CCH(order.tolist(), arcs.tails.tolist(), arcs.heads.tolist(), False)


class _ThreadQueries(threading.local):
    """A query object panics if another thread uses it, and leaks if another thread frees it.

    So the thread owns it, not the router.
    """

    def __init__(self) -> None:
        self.by_router: dict[weakref.ref[CchRouter], Any] = {}


_queries = _ThreadQueries()


class CchRouter:
    """Routes on weights held as whole numbers of `step`. Callers pass valid nodes only."""

    def __init__(
        self, arcs: Arcs, hierarchy: "routingkit_cch.CCH", arc_steps: Floats, step: float
    ) -> None:
        self.step = step
        self._arcs = arcs
        self._arrival = arcs.arrival
        steps = np.minimum(arc_steps, UNREACHABLE - 1).astype(np.int64)
        self._metric = routingkit_cch.CCHMetric(hierarchy, steps.tolist())
        self._handle = weakref.ref(self)

    def path(self, source: int, target: int) -> Ints | None:
        if source == target:
            return np.empty(0, dtype=np.int64)
        found = self._query().run(source, int(self._arrival[target])).arc_path
        return np.array(found, dtype=np.int64) if found else None

    def distance(self, source: int, target: int) -> float:
        if source == target:
            return 0.0
        steps = self._query().run(source, int(self._arrival[target])).distance
        return np.inf if steps is None else float(steps * self.step)

    def table(self, sources: Ints, targets: Ints) -> Floats:
        table = self.sweep([{source: 0.0} for source in sources.tolist()], self._arrival[targets])
        table[sources[:, None] == targets[None, :]] = 0.0
        return table

    def search(self, starts: Ends, all_ends: Sequence[Ends]) -> list[Found | None]:
        query, sources = self._query(), self._in_steps(starts)
        return [
            self._found(query.run_multi(sources, self._in_steps(ends)), starts, ends)
            for ends in all_ends
        ]

    def sweep(self, all_starts: Sequence[Ends], nodes: Ints) -> Floats:
        pinned = routingkit_cch.CCHOneToMany(self._metric, nodes.tolist())
        table = np.empty((len(all_starts), len(nodes)))
        for row, starts in enumerate(all_starts):
            table[row] = pinned.distances_from_multi(self._in_steps(starts))  # None becomes NaN
        table[np.isnan(table)] = np.inf
        return table * self.step

    def _in_steps(self, ends: Ends) -> list[tuple[int, int]]:
        return [(node, int(cost / self.step)) for node, cost in ends.items()]

    def _found(self, result: Any, starts: Ends, ends: Ends) -> Found | None:
        steps = result.distance
        if steps is None:
            return None
        if path := result.arc_path:
            start, end = self._arcs.tails.item(path[0]), self._arcs.heads.item(path[-1])
        else:
            start = end = min(starts.keys() & ends, key=lambda node: starts[node] + ends[node])
        return Found(steps * self.step, start, end, np.fromiter(path, np.int64, len(path)))

    def _query(self) -> Any:
        owned = _queries.by_router
        query = owned.get(self._handle)
        if query is None:
            for handle in [handle for handle in owned if handle() is None]:
                del owned[handle]
            query = owned[self._handle] = routingkit_cch.CCHQuery(self._metric)
        return query
