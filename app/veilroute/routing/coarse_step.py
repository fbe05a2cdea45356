"""The step to which weights are rounded on a network without turns.

It is the least power of two at which every distance fits in 31 bits. A finer one would do, but
this keeps the tables and error bounds of stored releases the same from version to version.
"""

import math

import numpy as np
from scipy.sparse.csgraph import connected_components

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.links import adjacency
from veilroute.graph.topology import Arcs
from veilroute.routing.full_search import ArcLists, search_all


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
    links = adjacency(arcs.node_count, arcs.tails, arcs.heads)
    part_count, part = connected_components(links, connection="strong")
    leaves = part[arcs.tails] != part[arcs.heads]
    inside = np.where(leaves, np.inf, arc_weights)
    hubs = np.unique(part, return_index=True)[1]

    def from_hubs(tails: Ints, heads: Ints) -> Floats:
        lists = ArcLists.of(arcs.node_count, tails, heads)
        return search_all(lists, inside, hubs, np.zeros(len(hubs)))[0]

    def sum_of_maxima(groups: Ints, values: Floats) -> float:
        maxima = np.zeros(part_count)
        np.maximum.at(maxima, groups, values)
        return float(maxima.sum())

    return (
        sum_of_maxima(part, from_hubs(arcs.tails, arcs.heads))
        + sum_of_maxima(part, from_hubs(arcs.heads, arcs.tails))
        + sum_of_maxima(part[arcs.tails[leaves]], arc_weights[leaves])
    )
