"""From the node ids of a request to positions in the network."""

from collections.abc import Iterable, Sequence

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Ints
from veilroute.graph.network import Network

NodeId = str | int


def position(network: Network, node_id: NodeId) -> int:
    node = network.node_index.get(str(node_id))
    if node is None:
        raise InvalidInput(f"The network has no node {str(node_id)[:80]!r}.", "unknown_node")
    return node


def positions(network: Network, node_ids: Iterable[NodeId]) -> Ints:
    return np.array([position(network, node_id) for node_id in node_ids], dtype=np.int64)


def pair_positions(network: Network, pairs: Iterable[Sequence[NodeId]]) -> Ints:
    """A (source, target) row for each pair."""
    return positions(network, (end for pair in pairs for end in pair)).reshape(-1, 2)
