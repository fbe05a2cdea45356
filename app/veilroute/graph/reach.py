"""Which nodes a route joins, and in how many hops. No weight is involved, so both are public."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.links import adjacency, has_blocking_centroid, links_of
from veilroute.graph.memo import per_topology
from veilroute.graph.topology import Topology

_SAMPLED_SOURCES = 4


def positions_by_value(values: Ints) -> list[Ints]:
    """The positions of each distinct value, in increasing order of value."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(values) else []


def pairs_within(groups: Ints) -> tuple[Ints, Ints]:
    """Every pair of positions i < j that are in the same group."""
    order = np.argsort(groups, kind="stable")
    later = np.cumsum(np.bincount(groups))[groups[order]] - np.arange(len(groups)) - 1
    first = np.repeat(np.arange(len(groups)), later)
    steps = np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later) + 1
    return order[first], order[first + steps]


def pair_count(group_sizes: Ints) -> int:
    return int((group_sizes * (group_sizes - 1) // 2).sum())


def reachable(topology: Topology, sources: Ints, targets: Ints) -> Bools:
    """Whether a route runs from each source to its target, which is another node."""
    if not topology.directed and not has_blocking_centroid(topology):
        part = links_of(topology).part
        return np.equal(part[sources], part[targets])
    part, between_parts = _condensation(topology)
    starts, ends = part[sources], part[topology.arcs.arrival[targets]]
    found: Bools = starts == ends
    unsure = np.flatnonzero(~found)
    for group in positions_by_value(starts[unsure]):
        rows = unsure[group]
        seen = breadth_first_order(between_parts, starts[rows[0]], return_predecessors=False)
        found[rows] = np.isin(ends[rows], seen)
    return found


@per_topology
def hops_from(topology: Topology, source: int) -> Floats:
    """The fewest edges on a route to each node; infinite where there is none."""
    found = dijkstra(_arc_matrix(topology), indices=source, unweighted=True)
    hops: Floats = found[topology.arcs.arrival]
    hops[source] = 0
    return hops


def positive_mean(per_pair: Floats) -> float:
    """The mean without the zeros of s = t and the infinities of pairs that no route joins."""
    reached = per_pair[np.isfinite(per_pair) & (per_pair > 0)]
    return float(reached.mean()) if len(reached) else 0.0


@per_topology
def typical_hops(topology: Topology) -> float:
    """The mean hop distance between joined nodes, estimated from a few sources."""
    tails = topology.arcs.tails
    if len(tails) == 0:
        return 0.0
    spread = (np.arange(_SAMPLED_SOURCES) + 0.5) / _SAMPLED_SOURCES
    sources = np.sort(tails)[(spread * len(tails)).astype(np.int64)]
    return positive_mean(np.concatenate([hops_from(topology, int(source)) for source in sources]))


@per_topology
def _arc_matrix(topology: Topology) -> Any:
    arcs = topology.arcs
    return adjacency(arcs.node_count, arcs.tails, arcs.heads)


@per_topology
def _condensation(topology: Topology) -> tuple[Ints, Any]:
    """Each node's strongly connected part, and the arcs between the parts."""
    arcs = topology.arcs
    count, part = connected_components(_arc_matrix(topology), connection="strong")
    return part, adjacency(count, part[arcs.tails], part[arcs.heads])
