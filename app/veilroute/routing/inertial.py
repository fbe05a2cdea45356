"""Nested dissection by inertial flow, for platforms on which METIS has no wheel.

Its separators are as small as METIS's on a map with coordinates, and twice as large without.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.topology import Arcs


def inertial_order(network: Network, nodes: Ints, tails: Ints, heads: Ints) -> Ints:
    """Of a graph whose vertex v lies at the network's node nodes[v]."""
    import routingkit_cch

    x, y = (each[nodes].tolist() for each in _positions(network))
    order = routingkit_cch.compute_order_inertial(len(nodes), tails.tolist(), heads.tolist(), y, x)
    return np.array(order, dtype=np.int64)


def _positions(network: Network) -> tuple[Floats, Floats]:
    lon, lat, centroids = network.lon, network.lat, network.topology.centroids
    if lon is None or lat is None or np.isnan(lon + lat).any():
        return _positions_from_hops(network.topology.arcs)
    if centroids is None:
        return lon, lat
    return np.concatenate([lon, lon[centroids]]), np.concatenate([lat, lat[centroids]])


def _positions_from_hops(arcs: Arcs) -> tuple[Floats, Floats]:
    """Differences of hop distances from four far-apart nodes of each connected part."""
    shape = (arcs.node_count, arcs.node_count)
    adjacency = csr_array((np.ones(len(arcs.tails)), (arcs.tails, arcs.heads)), shape=shape)
    _, part = connected_components(adjacency, directed=False)
    last_of_part = np.cumsum(np.bincount(part)) - 1

    def hops_from_farthest(score: Floats) -> Floats:
        starts = np.lexsort((score, part))[last_of_part]
        hops: Floats = dijkstra(adjacency, False, starts, unweighted=True, min_only=True)
        return hops

    west = hops_from_farthest(hops_from_farthest(np.zeros(arcs.node_count)))
    east = hops_from_farthest(west)
    south = hops_from_farthest(np.minimum(west, east))
    return west - east, south - hops_from_farthest(south)
