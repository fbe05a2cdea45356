"""The simple undirected graph under a topology: no loops, and parallel edges joined in one link."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.memo import per_topology
from veilroute.graph.topology import Topology


def adjacency(node_count: int, tails: Ints, heads: Ints) -> Any:
    """A SciPy matrix that is positive wherever there is an arc."""
    ends = (tails.astype(np.int32), heads.astype(np.int32))
    return csr_array((np.ones(len(tails)), ends), shape=(node_count, node_count))


def first_of_each(groups: Ints, rank: Floats | Ints) -> Ints:
    """The position of each group's lowest rank, in the order of the groups."""
    order = np.lexsort((rank, groups))
    firsts: Ints = order[np.diff(groups[order], prepend=-1) != 0]
    return firsts


@dataclass(frozen=True, eq=False)
class Links:
    node_count: int
    low: Ints
    high: Ints
    # The edges that are not loops, and the link of each.
    edges: Ints
    link: Ints

    @cached_property
    def matrix(self) -> Any:
        return adjacency(self.node_count, np.r_[self.low, self.high], np.r_[self.high, self.low])

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(np.r_[self.low, self.high], minlength=self.node_count)

    @cached_property
    def part(self) -> Ints:
        """Each node's connected part, counted from 0."""
        return np.asarray(connected_components(self.matrix, directed=False)[1], dtype=np.int64)

    @cached_property
    def part_sizes(self) -> Ints:
        return np.bincount(self.part)

    @property
    def most_hops(self) -> int:
        """No route has more edges."""
        return int(self.part_sizes.max(initial=1)) - 1

    def lightest_edges(self, weights: Floats) -> Ints:
        """The edge that stands for each link."""
        return self.edges[first_of_each(self.link, weights[self.edges])]

    def hops_from(self, sources: Ints, limit: float = np.inf) -> Floats:
        """Each node's hop distance to the nearest source; infinite beyond `limit`."""
        hops: Floats = dijkstra(self.matrix, indices=sources, min_only=True, limit=limit)
        return hops


@per_topology
def links_of(topology: Topology) -> Links:
    edges = np.flatnonzero(topology.tails != topology.heads)
    tails, heads, count = topology.tails[edges], topology.heads[edges], topology.node_count
    keys = np.minimum(tails, heads).astype(np.int64) * count + np.maximum(tails, heads)
    distinct, link = np.unique(keys, return_inverse=True)
    return Links(count, distinct // count, distinct % count, edges, link)


def has_blocking_centroid(topology: Topology) -> bool:
    """Whether the ban on passing through centroids matters. At a dead end it does not."""
    centroids = topology.centroids
    return centroids is not None and bool((links_of(topology).degree[centroids] > 1).any())
