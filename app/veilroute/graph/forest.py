"""Rooted forests as flat arrays. Walks double their stride, so none recurses or takes V steps."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.links import Links, adjacency, first_of_each, links_of
from veilroute.graph.memo import per_topology
from veilroute.graph.topology import Topology

_SAMPLED_PAIRS = 4096
# Multiples of these two numbers fill the unit square evenly.
_PLASTIC_STEPS = (0.7548776662466927, 0.5698402909980532)


def _strides(parent: Ints) -> Iterator[Ints]:
    """Each node's 1st, 2nd, 4th... ancestor, or −1, which indexes one extra slot at the end."""
    jump = np.append(parent, -1)
    while jump.max() >= 0:
        yield jump
        jump = jump[jump]


def sums_from_root(parent: Ints, values: Floats) -> Floats:
    """The sum of `values` over each node and its ancestors. A root's parent is −1."""
    sums = np.append(values, 0.0)
    for jump in _strides(parent):
        sums += sums[jump]
    return sums[:-1]


def subtree_sizes(parent: Ints) -> Ints:
    sizes = np.ones(len(parent))
    for jump in _strides(parent):
        sizes += np.bincount(jump[:-1] + 1, sizes, minlength=len(jump))[1:]
    return sizes.astype(np.int64)


@dataclass(frozen=True, eq=False)
class Forest:
    """Nodes are renumbered as places in preorder, so that every subtree is a run of places."""

    nodes: Ints  # the node at each place
    parent: Ints  # the parent's place, or −1

    @cached_property
    def size(self) -> Ints:
        return subtree_sizes(self.parent)

    @cached_property
    def roots(self) -> Ints:
        return np.flatnonzero(self.parent < 0)

    @cached_property
    def children(self) -> Ints:
        """The places that are not roots. Each stands for the link to its parent."""
        return np.flatnonzero(self.parent >= 0)

    @cached_property
    def root(self) -> Ints:
        return np.repeat(self.roots, np.diff(self.roots, append=len(self.parent)))

    @cached_property
    def depth(self) -> Floats:
        return sums_from_root(self.parent, (self.parent >= 0).astype(np.float64))

    @cached_property
    def _chain_top(self) -> Ints:
        """Where each place's chain of largest children begins."""
        children = self.children
        largest = children[first_of_each(self.parent[children], -self.size[children])]
        above = np.full(len(self.parent), -1)
        above[largest] = self.parent[largest]
        tops = np.where(above < 0, np.arange(len(above)), 0).astype(np.float64)
        return sums_from_root(above, tops).astype(np.int64)

    def common_ancestors(self, first: Ints, second: Ints) -> Ints:
        """The lowest common ancestor of each pair of places, which must share a tree."""
        top, first, second = self._chain_top, first.copy(), second.copy()
        apart = np.flatnonzero(top[first] != top[second])
        # Leaving a chain at least doubles the subtree, so this ends within 2·log₂ V rounds.
        while len(apart):
            tops = top[first[apart]], top[second[apart]]
            first[apart] = np.where(tops[0] > tops[1], self.parent[tops[0]], first[apart])
            second[apart] = np.where(tops[0] < tops[1], self.parent[tops[1]], second[apart])
            apart = apart[top[first[apart]] != top[second[apart]]]
        return np.minimum(first, second)

    def between(self, from_root: Floats, first: Ints, second: Ints) -> Floats:
        """Distances between places that share a tree, given every distance from a root."""
        meeting = from_root[self.common_ancestors(first, second)]
        return (from_root[first] - meeting) + (from_root[second] - meeting)

    @cached_property
    def sampled_pairs(self) -> tuple[Ints, Ints]:
        """Places spread evenly over the pairs that share a tree, for predicting mean errors."""
        sizes = self.size[self.roots]
        counts = sizes * (sizes - 1)
        steps = np.arange(_SAMPLED_PAIRS if counts.any() else 0) + 0.5
        tree = np.searchsorted(np.cumsum(counts), steps / _SAMPLED_PAIRS * counts.sum())
        first = (steps * _PLASTIC_STEPS[0] % 1 * sizes[tree]).astype(np.int64)
        second = (steps * _PLASTIC_STEPS[1] % 1 * (sizes[tree] - 1)).astype(np.int64)
        return self.roots[tree] + first, self.roots[tree] + second + (second >= first)


def breadth_first_forest(links: Links, roots: Ints) -> Forest:
    """A spanning forest of the parts that hold `roots`, one root to a part."""
    top = links.node_count  # an extra node above every root, so that one search finds them all
    tails = np.r_[links.low, links.high, np.full(len(roots), top)]
    order, above = breadth_first_order(
        adjacency(top + 1, tails, np.r_[links.high, links.low, roots]), top
    )
    order = order[1:].astype(np.int64)
    rank = np.full(top + 1, -1)
    rank[order] = np.arange(len(order))
    parent = rank[above[order]]

    # Siblings are adjacent in breadth-first order. In preorder each follows its elders' subtrees.
    size = subtree_sizes(parent)
    before = np.cumsum(size) - size
    offset = before - before[np.searchsorted(parent, parent)] + (parent >= 0)
    place = sums_from_root(parent, offset.astype(np.float64)).astype(np.int64)
    by_place = np.empty_like(place)
    by_place[place] = np.arange(len(place))
    return Forest(order[by_place], np.append(place, -1)[parent[by_place]])


@dataclass(frozen=True, eq=False)
class WeighableForest(Forest):
    """A forest that is the network itself, with the edges that join each place to its parent."""

    edges: Ints
    edge_place: Ints

    def link_weights(self, weights: Floats) -> Floats:
        """The lightest edge from each place to its parent, and zero at a root."""
        lightest = np.where(self.parent < 0, 0.0, np.inf)
        np.minimum.at(lightest, self.edge_place, weights[self.edges])
        return lightest


@per_topology
def as_forest(topology: Topology, source: int | None) -> WeighableForest | None:
    """The source's part rooted there, or every part rooted at a leaf. None if that has a cycle."""
    links = links_of(topology)
    acyclic = np.bincount(links.part, links.degree) == 2 * (links.part_sizes - 1)
    roots = first_of_each(links.part, links.degree) if source is None else np.array([source])
    if not acyclic[links.part[roots]].all():
        return None
    forest = breadth_first_forest(links, roots)
    place = np.full(topology.node_count, -1)
    place[forest.nodes] = np.arange(len(forest.nodes))
    lower_end = np.maximum(place[links.low], place[links.high])[links.link]
    inside = lower_end >= 0
    return WeighableForest(forest.nodes, forest.parent, links.edges[inside], lower_end[inside])
