"""A lane is an edge with a direction of travel. Unlike an arc, it may be a loop."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from veilroute.graph.arrays import Ints
from veilroute.graph.memo import per_topology
from veilroute.graph.ragged import grouped
from veilroute.graph.topology import Topology


@dataclass(frozen=True, eq=False)
class Lanes:
    """Lane e runs along edge e. In an undirected network, lane e + edge_count runs against it."""

    edge: Ints
    tails: Ints
    heads: Ints
    node_count: int  # with the arrivals at centroids

    @cached_property
    def by_tail(self) -> tuple[Ints, Ints]:
        return grouped(self.tails, self.node_count)

    def ways_on(self) -> Ints:
        """For each lane, how many begin where it ends."""
        return np.bincount(self.tails, minlength=self.node_count)[self.heads]


@per_topology
def lanes_of(topology: Topology) -> Lanes:
    edge, tails, heads = np.arange(topology.edge_count), topology.tails, topology.heads
    if not topology.directed:
        edge, tails, heads = np.tile(edge, 2), np.append(tails, heads), np.append(heads, tails)
    # Compiled code is quickest, and compiled once, with arrays of one layout.
    tails, heads = np.ascontiguousarray(tails, np.int64), np.ascontiguousarray(heads, np.int64)
    copies = 0 if topology.centroids is None else len(topology.centroids)
    return Lanes(edge, tails, heads, topology.node_count + copies)
