"""One interface to shortest paths: a hierarchy where it fits, and igraph otherwise."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.shortest import distance_table, shortest_arcs
from veilroute.graph.topology import Arcs, Topology
from veilroute.routing import cch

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
        step = _finest_step(arcs, arc_weights)
        if never_over:
            return cch.CchRouter(arcs, self._hierarchy, np.floor(arc_weights / step), step)
        positive = arc_weights[arc_weights > 0]
        if len(positive) and step > COARSEST_STEP * np.median(positive):
            return IgraphRouter(topology, weights)
        # At least one step an arc, so that a route never wanders round a loop of zeros.
        steps = np.maximum(np.rint(arc_weights / step), 1.0)
        return cch.CchRouter(arcs, self._hierarchy, steps, step)


def _finest_step(arcs: Arcs, arc_weights: Floats) -> float:
    """The least power of two at which no shortest route overflows the hierarchy's integers."""
    # Rounding adds up to a step an arc, and a search may begin and end part-way along an arc.
    longest = _longest_distance(arcs, arc_weights) + 2 * arc_weights.max()
    room = cch.UNREACHABLE - arcs.node_count - 4
    return 2.0 ** math.ceil(math.log2(max(longest, 1e-200) / room))


def _longest_distance(arcs: Arcs, arc_weights: Floats) -> float:
    """An upper bound on every finite distance.

    A route crosses each strongly connected part at most once: it could go by way of the part's
    hub, and it leaves by one arc.
    """
    # Built from its rows, because the usual constructor adds up parallel arcs.
    by_tail = np.argsort(arcs.tails, kind="stable")
    row_starts = np.searchsorted(arcs.tails[by_tail], np.arange(arcs.node_count + 1))

    def matrix(values: Floats) -> Any:
        shape = (arcs.node_count, arcs.node_count)
        return csr_array((values[by_tail], arcs.heads[by_tail], row_starts), shape=shape)

    links = matrix(np.ones(len(by_tail))).copy()
    links.sum_duplicates()
    part_count, part = connected_components(links, connection="strong")
    leaves = part[arcs.tails] != part[arcs.heads]
    inside = matrix(np.where(leaves, np.inf, arc_weights))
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
