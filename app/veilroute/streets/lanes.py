"""A lane is an edge with a direction of travel. Unlike an arc, it may be a loop."""

from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Ints
from veilroute.graph.memo import per_topology
from veilroute.graph.topology import Topology


@dataclass(frozen=True, eq=False)
class Lanes:
    """Lane e runs along edge e. In an undirected network, lane e + edge_count runs against it."""

    edge: Ints
    tails: Ints
    heads: Ints
    of_arc: Ints


@per_topology
def lanes_of(topology: Topology) -> Lanes:
    edge, tails, heads = np.arange(topology.edge_count), topology.tails, topology.heads
    if not topology.directed:
        edge, tails, heads = np.tile(edge, 2), np.append(tails, heads), np.append(heads, tails)
    arcs = topology.arcs
    return Lanes(edge, tails, heads, arcs.edge + topology.edge_count * ~arcs.forward)
