"""Small synthetic networks."""

import numpy as np

from veilroute.graph.network import Network
from veilroute.graph.topology import Topology


def network_of(node_count, edges, directed=False, centroids=None, **attributes):
    ends = np.array(edges, dtype=np.int64).reshape(-1, 2)
    topology = Topology(node_count, ends[:, 0], ends[:, 1], directed, centroids)
    node_ids = [str(node) for node in range(node_count)]
    return Network(topology, node_ids, [str(edge) for edge in range(len(ends))], **attributes)


def random_multigraph(rng, directed, largest=30):
    """Likely to have parallel edges, loops and disconnected parts."""
    node_count = int(rng.integers(2, largest))
    edges = rng.integers(0, node_count, (int(rng.integers(1, 3 * node_count)), 2))
    return network_of(node_count, edges, directed)
