"""The graphs that searches run on: one that knows turns, and one that does not.

With turns, a vertex is the end of a lane, and an arc is a legal turn together with the lane that
it leads along. A ban of three or more lanes needs a memory, so a lane has a further vertex for
each beginning of a ban that ends with it. Every path is then a legal route, and every legal route
is a path. Vertex l is the end of lane l, with nothing to remember.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import cast

import numpy as np

from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.ban_automaton import BanAutomaton
from veilroute.graph.lanes import Lanes, lanes_of
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network
from veilroute.graph.ragged import grouped
from veilroute.graph.topology import Topology


class Reversal(IntEnum):
    """Whether an arc turns round, and where."""

    NONE = 0
    WITH_ROOM = 1  # at a dead end or a turning place
    IN_THE_ROAD = 2


@dataclass(frozen=True, eq=False)
class SearchGraph:
    """Arcs are in order of lane: those along lane l are first_arc[l]:first_arc[l + 1]."""

    tails: Ints
    heads: Ints
    lane: Ints
    first_arc: Ints
    # For each lane, the vertex that a route reaches if it begins there.
    after: Ints
    # For each vertex, where it is among the nodes of `topology.arcs`.
    node: Ints

    @property
    def vertex_count(self) -> int:
        return len(self.node)

    @cached_property
    def arcs_by_tail(self) -> tuple[Ints, Ints]:
        return grouped(self.tails, self.vertex_count)


@dataclass(frozen=True, eq=False)
class TurnGraph(SearchGraph):
    reversal: Ints
    # For each vertex, the lane that it is the end of.
    last_lane: Ints


def node_graph(topology: Topology) -> SearchGraph:
    """Its vertices are the nodes, and its arcs the lanes."""
    lanes, arcs = lanes_of(topology), topology.arcs
    heads = lanes.heads if topology.centroids is None else arcs.arrival[lanes.heads]
    every = np.arange(len(heads) + 1)
    by_arc = _narrow(lanes.tails), _narrow(heads), _narrow(every[:-1])
    return SearchGraph(*by_arc, every, heads, np.arange(arcs.node_count))


def _narrow(by_arc: Ints) -> Ints:
    """In 32 bits, as there are three turns to a lane."""
    return cast(Ints, by_arc.astype(np.int32))


def vertex_lanes(network: Network) -> Ints:
    """The lane of each vertex of the turn graph. A best route passes no vertex twice."""
    return BanAutomaton(network).last_lane


@per_network
def turn_graph(network: Network) -> TurnGraph:
    topology, automaton = network.topology, BanAutomaton(network)
    lanes, last_lane = lanes_of(topology), automaton.last_lane
    node = topology.arcs.arrival[lanes.heads[last_lane]]
    tails, lane, heads, is_legal = automaton.turns()
    is_legal &= (node < topology.node_count)[tails]  # no route leads on from a centroid

    reversal = _reversals(network, lanes, tails, last_lane[tails], lane, is_legal)
    order = np.flatnonzero(is_legal)
    by_lane, first_arc = grouped(lane[order], len(lanes.edge))
    order = order[by_lane]
    arcs = (_narrow(tails[order]), _narrow(heads[order]), _narrow(lane[order]), first_arc)
    after = last_lane[: len(lanes.edge)]
    return TurnGraph(*arcs, after, node, _narrow(reversal[order]), last_lane)


def _reversals(
    network: Network, lanes: Lanes, vertex: Ints, before: Ints, onto: Ints, is_legal: Bools
) -> Ints:
    node, bends = lanes.tails[onto], _bends(network)[lanes.edge]
    is_back = (lanes.heads[onto] == lanes.tails[before]) & (bends[onto] == bends[before])
    is_back &= lanes.heads[onto] != node

    # Where the only way on is a ferry or is not for through traffic, the road ends for most.
    is_side_way = np.zeros(network.topology.edge_count, dtype=bool)
    for flags in (network.local, network.ferry):
        is_side_way |= False if flags is None else flags
    leaves_traffic = is_side_way[lanes.edge[onto]] & ~is_side_way[lanes.edge[before]]
    has_room = np.bincount(vertex, is_legal & ~is_back & ~leaves_traffic)[vertex] == 0
    if network.turning_places is not None:
        has_room |= np.isin(node, network.turning_places)
    return np.select(
        [~is_back, has_room], [Reversal.NONE, Reversal.WITH_ROOM], Reversal.IN_THE_ROAD
    )


def _bends(network: Network) -> Ints:
    """For each edge, a sum over the inner points of its line, which is the same both ways."""
    offsets, points = network.shape_offsets, network.shape_points
    if offsets is None or points is None:
        return np.zeros(network.topology.edge_count, dtype=np.int64)
    lon, lat = np.rint(np.nan_to_num(points) * 1e7).astype(np.int64).T
    sums = np.append(0, np.cumsum(lon * 2**31 + lat))  # overflows, as a hash may
    ends = np.maximum(offsets[1:] - 1, 0)
    inner: Ints = sums[ends] - sums[np.minimum(offsets[:-1] + 1, ends)]
    return inner
