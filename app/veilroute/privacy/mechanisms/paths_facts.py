"""What the public map alone says about travel: free-flow times, and a typical route."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.geodesy import great_circle_m
from veilroute.graph.network import Network

DEFAULT_SPEED_KMH = 40.0

_SHORTEST_M = 1e-6
_ROUTES = 64
_MOST_SOURCES = 16
_EDGES_SEARCHED = 1_000_000


def edge_lengths(network: Network) -> Floats:
    """Metres: as given, else the straight line, else NaN."""
    lengths = _known(network.length, network.topology.edge_count)
    if network.lon is None or network.lat is None or not np.isnan(lengths).any():
        return lengths
    tails, heads = network.topology.tails, network.topology.heads
    lon, lat = network.lon, network.lat
    straight = great_circle_m(lon[tails], lat[tails], lon[heads], lat[heads])
    return np.where(np.isnan(lengths), straight, lengths)


def has_baseline(network: Network) -> bool:
    return bool((_known(network.baseline, network.topology.edge_count) > 0).any())


def free_flow(network: Network, speed_kmh: float = DEFAULT_SPEED_KMH) -> Floats | None:
    """The baseline with its gaps filled in, or None if the map has no times and no lengths.

    A gap gets its length at the other edges' median pace, or else their median time. With no
    baseline at all, every edge gets its length at `speed_kmh`, in seconds.
    """
    if has_baseline(network):
        times = _known(network.baseline, network.topology.edge_count)
        if not np.isnan(times).any():
            return times
        lengths = edge_lengths(network)
        if (both := (times > 0) & (lengths > _SHORTEST_M)).any():
            pace = np.median(times[both] / lengths[both])
            times = np.where(np.isnan(times), lengths * pace, times)
    else:
        times = edge_lengths(network) * (3.6 / speed_kmh)
    if not (times > 0).any():
        return None
    return np.where(np.isfinite(times), times, np.median(times[times > 0]))


def _known(values: Floats | None, count: int) -> Floats:
    if values is None:
        return np.full(count, np.nan)
    return np.where(np.isfinite(values) & (values >= 0), values, np.nan)


@dataclass(frozen=True, eq=False)
class TypicalRoute:
    """Free-flow routes between nodes spread over the map."""

    hops: float  # the mean number of edges, and at least 1
    edges: Ints  # the edges of all those routes, with repeats; empty only if the map is


_typical_routes: WeakKeyDictionary[Network, TypicalRoute] = WeakKeyDictionary()


def typical_route(network: Network) -> TypicalRoute:
    """Remembered for each network, because a search for the least ε plans many times."""
    if (known := _typical_routes.get(network)) is None:
        known = _typical_routes[network] = _sample_routes(network)
    return known


@dataclass(frozen=True, eq=False)
class FreeFlowGraph:
    """The arcs as a matrix of times. Of parallel arcs the quickest stays: it would add them up."""

    matrix: csr_array
    _keys: Ints
    _edges: Ints

    def edges(self, tails: Ints, heads: Ints) -> Ints:
        keys = tails.astype(np.int64) * self.matrix.shape[0] + heads
        found: Ints = self._edges[np.searchsorted(self._keys, keys)]
        return found


def free_flow_graph(network: Network) -> FreeFlowGraph:
    arcs, times = network.topology.arcs, free_flow(network)
    costs = np.ones(len(arcs.edge)) if times is None else times[arcs.edge]
    keys = arcs.tails * arcs.node_count + arcs.heads
    by_cost = np.argsort(costs, kind="stable")
    keys, first = np.unique(keys[by_cost], return_index=True)
    kept = by_cost[first]
    shape = (arcs.node_count, arcs.node_count)
    matrix = csr_array((costs[kept], (arcs.tails[kept], arcs.heads[kept])), shape=shape)
    return FreeFlowGraph(matrix, keys, arcs.edge[kept])


def _sample_routes(network: Network) -> TypicalRoute:
    topology = network.topology
    if len(topology.arcs.edge) == 0:
        return TypicalRoute(1.0, np.arange(topology.edge_count))
    graph = free_flow_graph(network)
    source_count = int(np.clip(_EDGES_SEARCHED // graph.matrix.nnz, 2, _MOST_SOURCES))
    steps, route_count = [], 0
    for source in evenly(np.unique(topology.arcs.tails), source_count):
        _, parents = dijkstra(graph.matrix, indices=source, return_predecessors=True)
        nodes = evenly(np.flatnonzero(parents >= 0), _ROUTES // source_count)
        route_count += len(nodes)
        while len(nodes):
            before = parents[nodes].astype(np.int64)
            steps.append((before, nodes))
            nodes = before[before != source]
    edges = graph.edges(*np.concatenate(steps, axis=1))
    return TypicalRoute(len(edges) / route_count, edges)


def evenly(items: Ints, count: int) -> Ints:
    """Up to `count` items at even steps, clear of both ends."""
    count = min(count, len(items))
    return items[(2 * np.arange(count) + 1) * len(items) // (2 * count)]
