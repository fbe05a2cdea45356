"""One interface to shortest paths: a hierarchy where it fits, and igraph otherwise."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.ragged import grouped
from veilroute.graph.shortest import distance_table, shortest_arcs
from veilroute.graph.topology import Arcs, Topology
from veilroute.routing import cch
from veilroute.routing.search import Ends, Found

# The hierarchy is used only while its step is at most this share of the median weight.
COARSEST_STEP = 1e-3


class Router(Protocol):
    # A distance or table cell is within `step` an edge of the sum of the weights.
    step: float

    def path(self, source: int, target: int) -> Ints | None:
        """Positions in `topology.arcs`, or None if there is no route."""

    def distance(self, source: int, target: int) -> float:
        """Infinite if there is no route."""

    def table(self, sources: Ints, targets: Ints) -> Floats:
        """A row per source; infinite where there is no route."""

    def search(self, starts: Ends, all_ends: Sequence[Ends]) -> list[Found | None]:
        """The best route to each set of ends. Their costs are whole numbers of `step`."""

    def sweep(self, all_starts: Sequence[Ends], nodes: Ints) -> Floats:
        """The costs alone: a row for each set of starts, and a column for each distinct node."""


class IgraphRouter:
    step = 0.0

    def __init__(self, topology: Topology, weights: Floats) -> None:
        self._topology = topology
        self._weights = weights

    def path(self, source: int, target: int) -> Ints | None:
        return shortest_arcs(self._topology, self._weights, source, target)

    def distance(self, source: int, target: int) -> float:
        return float(self.table(np.array([source]), np.array([target]))[0, 0])

    def table(self, sources: Ints, targets: Ints) -> Floats:
        return distance_table(self._topology, self._weights, sources, targets)

    def search(self, starts: Ends, all_ends: Sequence[Ends]) -> list[Found | None]:
        arcs = self._topology.arcs
        weights = self._weights[arcs.edge]
        nodes = list({node for ends in all_ends for node in ends})
        reached: dict[int, list[Found]] = {node: [] for node in nodes}
        for start, cost in starts.items():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # igraph's way to say "unreachable"
                paths = arcs.graph.get_shortest_paths(
                    start, nodes, weights.tolist() or None, output="epath", algorithm="dijkstra"
                )
            for node, path in zip(nodes, paths, strict=True):
                if path or node == start:
                    total = cost + float(weights[path].sum())
                    reached[node].append(Found(total, start, node, np.array(path, dtype=np.int64)))

        def best(ends: Ends) -> Found | None:
            whole = [
                found._replace(cost=found.cost + cost)
                for node, cost in ends.items()
                for found in reached[node]
            ]
            return min(whole, key=lambda found: found.cost, default=None)

        return [best(ends) for ends in all_ends]

    def sweep(self, all_starts: Sequence[Ends], nodes: Ints) -> Floats:
        arcs = self._topology.arcs
        weights, targets = self._weights[arcs.edge].tolist() or None, nodes.tolist()
        table = np.empty((len(all_starts), len(nodes)))
        # A call for each row, since igraph holds the GIL until it returns.
        for row, starts in enumerate(all_starts):
            found = arcs.graph.distances(list(starts), targets, weights, algorithm="dijkstra")
            table[row] = (np.transpose(found) + list(starts.values())).min(axis=1)
        return table


@dataclass(frozen=True, eq=False)
class Roadmap:
    """A network with its contraction order: what all releases on it share."""

    network: Network
    order: Ints | None = None

    @cached_property
    def _hierarchy(self) -> Any:
        assert self.order is not None
        return cch.build_hierarchy(self.network.topology.arcs, self.order)

    def router(self, weights: Floats, never_over: bool = False) -> Router:
        """A router on per-edge weights ≥ 0. With `never_over`, distances only round down."""
        topology = self.network.topology
        if self.order is None or not cch.AVAILABLE:
            return IgraphRouter(topology, weights)
        arcs = topology.arcs
        arc_weights = weights[arcs.edge]
        step = _finest_step(arcs, arc_weights, weights.max())
        if never_over:
            return cch.CchRouter(arcs, self._hierarchy, np.floor(arc_weights / step), step)
        positive = arc_weights[arc_weights > 0]
        if len(positive) and step > COARSEST_STEP * np.median(positive):
            return IgraphRouter(topology, weights)
        # At least one step an arc, so that a route never wanders round a loop of zeros.
        steps = np.maximum(np.rint(arc_weights / step), 1.0)
        return cch.CchRouter(arcs, self._hierarchy, steps, step)


def arc_matrix(arcs: Arcs, values: Floats) -> Any:
    """For SciPy. It is built from its rows, because the usual constructor adds up parallel arcs."""
    by_tail, row_starts = grouped(arcs.tails, arcs.node_count)
    shape = (arcs.node_count, arcs.node_count)
    return csr_array((values[by_tail], arcs.heads[by_tail], row_starts), shape=shape)


def _finest_step(arcs: Arcs, arc_weights: Floats, heaviest_edge: float) -> float:
    """The least power of two at which no shortest route overflows the hierarchy's integers."""
    # Rounding adds up to a step an arc, and a search may begin and end part-way along an edge.
    longest = _longest_distance(arcs, arc_weights) + 2 * heaviest_edge
    room = cch.UNREACHABLE - arcs.node_count - 4
    return 2.0 ** math.ceil(math.log2(max(longest, 1e-200) / room))


def _longest_distance(arcs: Arcs, arc_weights: Floats) -> float:
    """An upper bound on every finite distance.

    A route crosses each strongly connected part at most once: it could go by way of the part's
    hub, and it leaves by one arc.
    """
    links = arc_matrix(arcs, np.ones(len(arc_weights)))
    links.sum_duplicates()
    part_count, part = connected_components(links, connection="strong")
    leaves = part[arcs.tails] != part[arcs.heads]
    inside = arc_matrix(arcs, np.where(leaves, np.inf, arc_weights))
    hubs = np.unique(part, return_index=True)[1]

    def sum_of_maxima(groups: Ints, values: Floats) -> float:
        maxima = np.zeros(part_count)
        np.maximum.at(maxima, groups, values)
        return float(maxima.sum())

    return (
        sum_of_maxima(part, dijkstra(inside, indices=hubs, min_only=True))
        + sum_of_maxima(part, dijkstra(inside.T, indices=hubs, min_only=True))
        + sum_of_maxima(part[arcs.tails[leaves]], arc_weights[leaves])
    )
