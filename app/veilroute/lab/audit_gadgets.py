"""The paper's three lower-bound constructions. Each hides one bit in each of n small gadgets.

Bit i puts a weight of 1 on one of two edges and 0 on the other, and every other edge weighs 0. The
best answer weighs 0 and avoids each heavy edge, so the edges that a release takes betray the bits.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.question import Kind


@dataclass(frozen=True, eq=False)
class Construction:
    name: str
    kind: Kind
    network: Network
    bit_count: int

    # Edges i and n + i are gadget i's pair. The one that the bit names is the light one.
    def hide(self, bits: Bools) -> Floats:
        weights = np.zeros(self.network.topology.edge_count)
        weights[: 2 * self.bit_count] = np.r_[bits, ~bits]
        return weights

    def guess(self, released_edges: Ints) -> Bools:
        return np.isin(np.arange(self.bit_count), released_edges, invert=True)


def doubled_path(bit_count: int) -> Construction:
    """Section 5.1: two parallel edges between each node and the next."""
    tails = np.tile(np.arange(bit_count), 2)
    return Construction("path", "paths", _network(tails, tails + 1), bit_count)


def doubled_star(bit_count: int) -> Construction:
    """Appendix B.1: two parallel edges from node 0 to each other node."""
    heads = np.tile(np.arange(bit_count), 2) + 1
    network = _network(np.zeros_like(heads), heads)
    return Construction("spanning tree", "spanning_tree", network, bit_count)


def hourglasses(bit_count: int) -> Construction:
    """Appendix B.2: separate copies of two nodes that are each joined to two others."""
    first = 4 * np.arange(bit_count)
    tails = np.r_[first, first, first + 1, first + 1]
    heads = np.r_[first + 2, first + 3, first + 2, first + 3]
    return Construction("matching", "matching", _network(tails, heads), bit_count)


CONSTRUCTIONS: tuple[Callable[[int], Construction], ...] = (doubled_path, doubled_star, hourglasses)


def _network(tails: Ints, heads: Ints) -> Network:
    topology = Topology(int(heads.max()) + 1, tails, heads, directed=False)
    node_ids = [str(node) for node in range(topology.node_count)]
    return Network(topology, node_ids, [str(edge) for edge in range(len(tails))])
