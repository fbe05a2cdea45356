"""Lightest and heaviest matchings, a batch of connected parts at a time, on any real weights."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import rustworkx
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import maximum_bipartite_matching

from veilroute.errors import NotApplicable
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.links import Links, adjacency, links_of
from veilroute.graph.memo import per_topology
from veilroute.graph.reach import positions_by_value
from veilroute.graph.topology import Topology

Objective = Literal["min", "max"]

# Both solvers take cubic time at worst. These limits are on sums over the connected parts.
MAX_MATCHING_NODES = 1_000_000
MAX_BIPARTITE_CELLS = 25_000_000  # nodes on one side × nodes on the other
MAX_GENERAL_WORK = 50_000_000  # nodes × links

_BATCH_NODES = 64
# rustworkx takes 128-bit integers. This many bits keep every float that can change a sum.
_INTEGER_BITS = 96


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some links, with their ends renumbered from 0: each side apart, if it is bipartite."""

    links: Ints
    first: Ints
    second: Ints
    bipartite: bool

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.first.max()) + 1, int(self.second.max()) + 1


def check_matchable(topology: Topology, perfect: bool) -> None:
    """Refuse, from the topology alone, whatever `best_matching` could not answer."""
    if topology.directed:
        raise NotApplicable("A matching needs an undirected network; this one is directed.")
    if reason := _size_obstacle(topology):
        raise NotApplicable(reason)
    if perfect and not _has_perfect_matching(topology):
        raise NotApplicable(
            "This network has no perfect matching. Set perfect to false to leave nodes unmatched."
        )


def best_matching(topology: Topology, weights: Floats, objective: Objective, perfect: bool) -> Ints:
    """The edges of a best matching, in increasing order."""
    check_matchable(topology, perfect)
    costs = weights if objective == "min" else -weights
    edges = links_of(topology).lightest_edges(costs)
    chosen = [np.empty(0, dtype=np.int64)]
    for batch in _batches(topology):
        solve = _assign if batch.bipartite else _blossom
        chosen.append(edges[batch.links[solve(batch, costs[edges[batch.links]], perfect)]])
    matching = np.sort(np.concatenate(chosen))
    if perfect and 2 * len(matching) != topology.node_count:
        raise RuntimeError("The solver missed a perfect matching.")
    return matching


def _assign(batch: _Batch, costs: Floats, perfect: bool) -> Ints:
    # SciPy's sparse solver can take time in proportion to the weights; the dense one cannot.
    table = np.full(batch.shape, np.inf if perfect else 0.0)
    table[batch.first, batch.second] = costs if perfect else np.minimum(costs, 0.0)
    rows, columns = linear_sum_assignment(table)
    partner = np.full(len(table), -1)
    partner[rows] = columns
    return np.flatnonzero((partner[batch.first] == batch.second) & (perfect | (costs < 0)))


def _blossom(batch: _Batch, costs: Floats, perfect: bool) -> Ints:
    exponent = _INTEGER_BITS - int(np.frexp(np.abs(costs).max())[1])
    gains = [int(gain) for gain in np.ldexp(-costs, exponent).tolist()]
    graph: rustworkx.PyGraph[None, int] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * max(batch.shape))
    ends = zip(batch.first.tolist(), batch.second.tolist(), range(len(costs)), strict=True)
    graph.add_edges_from(list(ends))
    pairs = rustworkx.max_weight_matching(graph, perfect, weight_fn=gains.__getitem__)
    matched = np.array([graph.get_edge_data(*pair) for pair in pairs], dtype=np.int64)
    return matched if perfect else matched[costs[matched] < 0]


@per_topology
def _has_perfect_matching(topology: Topology) -> bool:
    if (links_of(topology).part_sizes % 2).any():
        return False
    return 2 * sum(map(_most_pairs, _batches(topology))) == topology.node_count


def _most_pairs(batch: _Batch) -> int:
    if not batch.bipartite:
        return len(_blossom(batch, np.full(len(batch.links), -1.0), perfect=True))
    matrix = adjacency(max(batch.shape), batch.first, batch.second)
    return int(np.count_nonzero(maximum_bipartite_matching(matrix) >= 0))


@per_topology
def _size_obstacle(topology: Topology) -> str | None:
    if topology.node_count > MAX_MATCHING_NODES:
        return f"A matching is limited to networks of {MAX_MATCHING_NODES:,} nodes."
    links = links_of(topology)
    side, bipartite = _sides(topology)
    one_side = np.bincount(links.part, side)
    cells = (one_side * (links.part_sizes - one_side))[bipartite].sum()
    work = (links.part_sizes * np.bincount(links.part, links.degree) / 2)[~bipartite].sum()
    if cells > MAX_BIPARTITE_CELLS:
        return (
            f"This network is too large to match: its two sides multiply to {cells:,.0f} "
            f"and the limit is {MAX_BIPARTITE_CELLS:,}."
        )
    if work > MAX_GENERAL_WORK:
        return (
            f"This network is too large to match: it is not bipartite, its nodes and edges "
            f"multiply to {work:,.0f} and the limit is {MAX_GENERAL_WORK:,}."
        )
    return None


@per_topology
def _sides(topology: Topology) -> tuple[Ints, Bools]:
    """Each node's side, and whether the links of each part all run between the two sides."""
    links = links_of(topology)
    side = links.hops_from(np.unique(links.part, return_index=True)[1]).astype(np.int64) % 2
    clashes = links.part[links.low[side[links.low] == side[links.high]]]
    return side, np.bincount(clashes, minlength=len(links.part_sizes)) == 0


@per_topology
def _batches(topology: Topology) -> list[_Batch]:
    """A large part goes alone. Small ones of one kind share, as each call has a fixed cost."""
    links = links_of(topology)
    side, bipartite = _sides(topology)
    small = links.part_sizes < _BATCH_NODES
    shared = np.cumsum(links.part_sizes * small) // _BATCH_NODES
    batch = 2 * np.where(small, shared, -1 - np.arange(len(small))) + bipartite
    link_batch = batch[links.part[links.low]]
    return [
        _renumbered(links, members, side if link_batch[members[0]] % 2 else None)
        for members in positions_by_value(link_batch)
    ]


def _renumbered(links: Links, members: Ints, side: Ints | None) -> _Batch:
    ends = np.stack([links.low[members], links.high[members]])
    if side is None:
        first, second = np.unique(ends, return_inverse=True)[1].reshape(ends.shape)
    else:
        by_side = np.where(side[ends[0]] == 0, ends, ends[::-1])
        first, second = (np.unique(nodes, return_inverse=True)[1] for nodes in by_side)
    return _Batch(members, first, second, bipartite=side is not None)
