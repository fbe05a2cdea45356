"""The contraction order: the slow step of a hierarchy, which needs only the public map."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.topology import Arcs

try:
    import routingkit_cch
except ImportError:  # Its Linux wheels need glibc 2.34. Without an order, Dijkstra serves.
    CAN_ORDER = False
else:
    CAN_ORDER = True

# Roads need about five shortcuts an arc. Graphs with no small separators need quadratically many.
_SHORTCUTS_PER_ARC = 40
_SHORTCUT_FLOOR = 500_000


def contraction_order(network: Network) -> Ints | None:
    """An order for `network.topology.arcs`, or None where a hierarchy would not pay.

    This holds the GIL for seconds, so a serving process must not call it.
    """
    arcs = network.topology.arcs
    if not CAN_ORDER or len(arcs.tails) == 0:
        return None
    x, y = _positions(network)
    nodes = routingkit_cch.compute_order_inertial(
        arcs.node_count, arcs.tails.tolist(), arcs.heads.tolist(), y.tolist(), x.tolist()
    )
    order = np.array(nodes, dtype=np.int64)
    return order if _stays_sparse(arcs, order) else None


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


def _stays_sparse(arcs: Arcs, order: Ints) -> bool:
    """Count the shortcuts without building them, and stop once there are too many."""
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    tails, heads = rank[arcs.tails], rank[arcs.heads]
    ends = (np.minimum(tails, heads), np.maximum(tails, heads))
    upward = csr_array((np.ones(len(tails), dtype=bool), ends), shape=(len(order), len(order)))
    starts, above = upward.indptr.tolist(), upward.indices.tolist()
    allowed = _SHORTCUT_FLOOR + _SHORTCUTS_PER_ARC * len(tails)
    inherited: dict[int, set[int]] = {}
    for node in range(len(order)):
        neighbours = inherited.pop(node, set())
        neighbours.update(above[starts[node] : starts[node + 1]])
        if not neighbours:
            continue
        allowed -= len(neighbours)
        if allowed < 0:
            return False
        parent = min(neighbours)
        neighbours.remove(parent)
        if parent in inherited:
            inherited[parent] |= neighbours
        else:
            inherited[parent] = neighbours
    return True
