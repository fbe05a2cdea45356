"""The contraction order: the slow step of a hierarchy, which needs only the public map."""

import signal
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from veilroute.graph.arrays import Ints
from veilroute.graph.lanes import lanes_of
from veilroute.graph.links import adjacency
from veilroute.graph.network import Network
from veilroute.graph.ragged import runs
from veilroute.graph.turns import SearchGraph, TurnGraph
from veilroute.routing.inertial import inertial_order

# Roads need about five shortcuts an arc. Graphs with no small separators need quadratically many.
_SHORTCUTS_PER_ARC = 40
_SHORTCUT_FLOOR = 500_000
# A node's lanes all become linked. Roads have a few; beyond this, a hierarchy would not pay.
_MOST_TURNS_A_LANE = 8
# In thousandths, how far METIS may unbalance a cut to make it smaller.
_IMBALANCE = 600


class _Graph(NamedTuple):
    tails: Ints
    heads: Ints
    # For each vertex, a node that it lies at, and how many of a search's vertices it stands for.
    nodes: Ints
    sizes: Ints


def contraction_order(network: Network) -> Ints | None:
    """Of the lanes if it has turns, else of `topology.arcs`' nodes. None if it would not pay.

    This holds the GIL for seconds, so a serving process must not call it.
    """
    arcs = network.topology.arcs
    if len(arcs.tails) == 0:
        return None
    if not network.has_turns:
        nodes = np.arange(arcs.node_count)
        return _dissected(network, _Graph(arcs.tails, arcs.heads, nodes, np.ones_like(nodes)))
    if lanes_of(network.topology).ways_on().mean() > _MOST_TURNS_A_LANE:
        return None
    graph, road_of_lane = _roads(network)
    order = _dissected(network, graph)
    return None if order is None else np.argsort(np.argsort(order)[road_of_lane], kind="stable")


def vertex_order(network: Network, order: Ints | None, graph: SearchGraph) -> Ints | None:
    """For either search graph, from the network's contraction order."""
    if order is None or len(graph.lane) > _MOST_TURNS_A_LANE * len(graph.after):
        return None
    rank = np.argsort(order)
    if isinstance(graph, TurnGraph):
        places = rank[graph.last_lane if network.has_turns else graph.node]
    elif network.has_turns:
        # Where a set of roads separates the map, so does one end of each.
        lanes, places = lanes_of(network.topology), np.zeros(graph.vertex_count, np.int64)
        np.maximum.at(places, np.minimum(lanes.tails, lanes.heads), rank)
    else:
        return order
    return np.argsort(places, kind="stable")


def _roads(network: Network) -> tuple[_Graph, Ints]:
    """A vertex for all the lanes between two nodes, linked to those that a turn leads to."""
    lanes = lanes_of(network.topology)
    low, high = np.minimum(lanes.tails, lanes.heads), np.maximum(lanes.tails, lanes.heads)
    keys, road = np.unique(low * lanes.node_count + high, return_inverse=True)
    (exits, starts), counts = lanes.by_tail, lanes.ways_on()
    turns = adjacency(
        len(keys), road.repeat(counts), road[exits[runs(starts[lanes.heads], counts)]]
    )
    tails, heads = turns.nonzero()
    return _Graph(tails, heads, keys // lanes.node_count, np.bincount(road)), road


def _dissected(network: Network, graph: _Graph) -> Ints | None:
    is_link = graph.tails != graph.heads
    tails, heads = graph.tails[is_link], graph.heads[is_link]
    try:
        import pymetis
    except ImportError:
        order = inertial_order(network, graph.nodes, tails, heads)
    else:
        links = adjacency(len(graph.nodes), tails, heads)
        links += links.T
        rows = pymetis.CSRAdjacency(links.indptr.astype(np.int64), links.indices.astype(np.int64))
        options = pymetis.Options(ufactor=_IMBALANCE)
        order = np.array(pymetis.nested_dissection(rows, vweights=graph.sizes, options=options)[0])
        # METIS borrows SIGTERM, and puts its handler back so that it no longer ends a wait.
        if hasattr(signal, "siginterrupt"):
            signal.siginterrupt(signal.SIGTERM, True)
    return order if _stays_sparse(tails, heads, order) else None


def _stays_sparse(tails: Ints, heads: Ints, order: Ints) -> bool:
    """Count the shortcuts without building them, and stop once there are too many."""
    rank = np.argsort(order)
    ends = (np.minimum(rank[tails], rank[heads]), np.maximum(rank[tails], rank[heads]))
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
