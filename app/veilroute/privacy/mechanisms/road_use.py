"""How often quickest routes on the public map use each edge: a free predictor of its traffic."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import (
    edge_lengths,
    evenly,
    free_flow,
    free_flow_graph,
)

_EDGES_SEARCHED = 6_000_000
_FEWEST_SOURCES, _MOST_SOURCES = 4, 256
# Drivers differ, so each source sees every time changed by up to this share.
_WOBBLE = 0.3
_GOLDEN = (5**0.5 - 1) / 2


@per_network
def road_use(network: Network) -> Floats:
    """Positive, with a mean of 1. Even, on a map so large that too few searches would be made."""
    topology = network.topology
    use = np.zeros(topology.edge_count)
    if not 0 < len(topology.arcs.edge) <= _EDGES_SEARCHED // _FEWEST_SOURCES:
        return use + 1
    graph = free_flow_graph(network)
    matrix, squares = graph.matrix.copy(), np.arange(graph.matrix.nnz) ** 2 * _GOLDEN % 1
    source_count = min(_EDGES_SEARCHED // matrix.nnz, _MOST_SOURCES)
    for turn, source in enumerate(evenly(np.unique(topology.arcs.tails), source_count), 1):
        matrix.data = graph.matrix.data * (1 + _WOBBLE * (2 * (squares * turn % 1) - 1))
        _, parents = dijkstra(matrix, indices=source, return_predecessors=True)
        reached = np.flatnonzero(parents >= 0)
        edges = graph.edges(parents[reached], reached)
        use += np.bincount(edges, _beyond(parents)[reached], len(use))
    # An edge that no sampled route took is quiet, not empty.
    use += np.median(use[use > 0]) / 8
    return use / float(use.mean())


def knows_main_roads(network: Network) -> bool:
    """If all roads have one speed, the map's quickest routes are not those that drivers take."""
    times, lengths = free_flow(network), edge_lengths(network)
    if times is None:
        return False
    both = (times > 0) & (lengths > 0)
    return not both.any() or bool(np.std(np.log(times[both]) - np.log(lengths[both])) > 0.01)


def _beyond(parents: Ints) -> Floats:
    """The size of each node's subtree. Each round doubles the depth that is counted."""
    none = len(parents)
    above, size = np.append(np.where(parents < 0, none, parents), none), np.ones(none + 1)
    while (above != none).any():
        size += np.bincount(above, size, none + 1)
        above = above[above]
    return size[:-1]
