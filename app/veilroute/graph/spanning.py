"""Minimum spanning forests. Weights may be negative."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from veilroute.errors import NotApplicable
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.links import adjacency, links_of
from veilroute.graph.topology import Topology


def check_spannable(topology: Topology) -> None:
    if topology.directed:
        raise NotApplicable("A spanning tree needs an undirected network; this one is directed.")


def forest_edge_count(topology: Topology) -> int:
    return topology.node_count - len(links_of(topology).part_sizes)


def spanning_forest(topology: Topology, weights: Floats) -> Ints:
    """The edges of a lightest spanning tree of each connected part, in increasing order."""
    check_spannable(topology)
    links = links_of(topology)
    edges = links.lightest_edges(weights)
    # Only the order of the weights matters, and SciPy would read a zero as a missing edge.
    by_weight = np.argsort(weights[edges], kind="stable")
    ranks = adjacency(links.node_count, links.low, links.high)
    ranks.data[by_weight] = np.arange(1, len(edges) + 1)  # links are in the matrix's own order
    chosen = minimum_spanning_tree(ranks).data.astype(np.int64) - 1
    return np.sort(edges[by_weight[chosen]])
