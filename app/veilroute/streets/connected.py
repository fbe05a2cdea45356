"""Which lanes are worth snapping to."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.links import adjacency, links_of
from veilroute.graph.network import Network
from veilroute.graph.turns import Reversal, turn_graph
from veilroute.streets.lane_geometry import Lines

# A piece with fewer nodes is small, unless it has more than half as many as the largest.
SIZEABLE_NODES = 500
_TINY_NODES = 50


def is_tiny(network: Network) -> bool:
    """Too small a map to tell a stub from the network. Those stored without turns never are."""
    return network.has_turns and links_of(network.topology).part_sizes.max() < _TINY_NODES


def well_connected(network: Network, lines: Lines) -> Bools:
    """Mapped lanes that can be reached from much of the network, and that lead back to it."""
    arcs, lanes = network.topology.arcs, lines.lanes
    links = adjacency(arcs.node_count, arcs.tails, arcs.heads)

    def inside_sizeable(connection: str) -> Bools:
        part = connected_components(links, connection=connection)[1]
        at_tail = part[lanes.tails]
        inside = lines.is_mapped & (at_tail == part[arcs.arrival[lanes.heads]])
        return _are_sizeable(np.bincount(part)[at_tail] * inside)

    strong, weak = inside_sizeable("strong"), inside_sizeable("weak")
    # Where most lanes lead nowhere back, as on a one-way corridor, those are the network.
    if 2 * strong.sum() < weak.sum() or is_tiny(network):
        return weak
    legal = strong & _on_legal_circuits(network) if network.has_turns else strong
    return legal if 2 * legal.sum() >= strong.sum() else strong


def _on_legal_circuits(network: Network) -> Bools:
    """Bans can leave a lane with no way in or out, though its nodes have both."""
    graph = turn_graph(network)
    is_open = graph.reversal != Reversal.IN_THE_ROAD
    links = adjacency(graph.vertex_count, graph.tails[is_open], graph.heads[is_open])
    part = connected_components(links, connection="strong")[1]
    return np.bincount(graph.last_lane, _are_sizeable(np.bincount(part)[part])) > 0


def _are_sizeable(sizes: Ints) -> Bools:
    found: Bools = (sizes >= SIZEABLE_NODES) | (2 * sizes > sizes.max())
    return found
