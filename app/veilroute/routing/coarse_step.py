"""The step to which weights are rounded on a network without turns.

It is the least power of two at which every distance fits in 31 bits. A finer one would do, but
this keeps the tables and error bounds of stored releases the same from version to version.
"""

import math

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.links import adjacency, arc_matrix
from veilroute.graph.topology import Arcs


def coarse_step(arcs: Arcs, weights: Floats) -> float:
    # Rounding adds up to a step an arc, and a search may begin and end part-way along an edge.
    longest = _longest_distance(arcs, weights[arcs.edge]) + 2 * weights.max()
    room = 2**31 - 1 - arcs.node_count - 4
    return 2.0 ** math.ceil(math.log2(max(longest, 1e-200) / room))


def _longest_distance(arcs: Arcs, arc_weights: Floats) -> float:
    """An upper bound on every finite distance.

    A route crosses each strongly connected part at most once: it could go by way of the part's
    hub, and it leaves by one arc.
    """
    ends = (arcs.node_count, arcs.tails, arcs.heads)
    part_count, part = connected_components(adjacency(*ends), connection="strong")
    leaves = part[arcs.tails] != part[arcs.heads]
    inside = arc_matrix(*ends, np.where(leaves, np.inf, arc_weights))
    hubs = np.unique(part, return_index=True)[1]

    def sum_of_maxima(groups: Ints, values: Floats) -> float:
        maxima = np.zeros(part_count)
        np.maximum.at(maxima, groups, values)
        return float(maxima.sum())

    return (
        sum_of_maxima(part, dijkstra(inside, indices=hubs, min_only=True))
        + sum_of_maxima(part, dijkstra(inside.T, indices=hubs, min_only=True))
        + sum_of_maxima(part[arcs.tails[leaves]], arc_weights[leaves])
    )
