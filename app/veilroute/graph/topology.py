"""Which edge joins which nodes. Nodes and edges are positions, counted from 0."""

from dataclasses import dataclass
from functools import cached_property

import igraph
import numpy as np

from veilroute.graph.arrays import Bools, Ints


def build_igraph(node_count: int, tails: Ints, heads: Ints, directed: bool) -> igraph.Graph:
    # An iterator keeps igraph from holding millions of tuples at once.
    edges = zip(tails.tolist(), heads.tolist(), strict=True)
    return igraph.Graph(n=node_count, edges=edges, directed=directed)


@dataclass(frozen=True, eq=False)
class Arcs:
    """The directed graph that routes run on.

    An undirected edge gives two arcs and a loop gives none. Arcs into a centroid end at a copy
    of it that has no way out, so a route from s to t runs from `s` to `arrival[t]`.
    """

    node_count: int
    tails: Ints
    heads: Ints
    edge: Ints
    forward: Bools
    arrival: Ints

    @cached_property
    def graph(self) -> igraph.Graph:
        return build_igraph(self.node_count, self.tails, self.heads, directed=True)

    @cached_property
    def strong_part(self) -> Ints:
        """For each node, the strongly connected part that it is in."""
        return np.array(self.graph.connected_components("strong").membership, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Topology:
    """A multigraph. A route may start or end at one of the `centroids`, but not pass through."""

    node_count: int
    tails: Ints
    heads: Ints
    directed: bool
    centroids: Ints | None = None

    @property
    def edge_count(self) -> int:
        return len(self.tails)

    @cached_property
    def graph(self) -> igraph.Graph:
        """The edges as given, in order. Shortest paths use `arcs`, which honours centroids."""
        return build_igraph(self.node_count, self.tails, self.heads, self.directed)

    @cached_property
    def arcs(self) -> Arcs:
        edge = np.flatnonzero(self.tails != self.heads)
        forward = np.ones(len(edge), dtype=bool)
        if not self.directed:
            edge, forward = np.tile(edge, 2), np.concatenate([forward, ~forward])
        tails = np.where(forward, self.tails[edge], self.heads[edge])
        heads = np.where(forward, self.heads[edge], self.tails[edge])
        arrival = np.arange(self.node_count)
        copies = 0
        if self.centroids is not None:
            copies = len(self.centroids)
            arrival[self.centroids] = self.node_count + np.arange(copies)
        return Arcs(self.node_count + copies, tails, arrival[heads], edge, forward, arrival)
