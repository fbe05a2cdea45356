"""Finding the part of an edge that lies between two OpenStreetMap nodes."""

from typing import NamedTuple

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.geodesy import great_circle_m
from veilroute.graph.network import Network
from veilroute.graph.ragged import grouped, runs


class Stretches(NamedTuple):
    """Each is the segments from `first` to before `end`, and is named by the pair `pair`."""

    pair: Ints
    first: Ints
    end: Ints
    # Only without direction, where a pair may name an edge from either end.
    is_against: Bools


class Segments:
    """Segment i runs from point i of the network's lines to the next, if that is on its edge."""

    def __init__(self, network: Network) -> None:
        nodes, offsets, points = (
            network.shape_osm_nodes,
            network.shape_offsets,
            network.shape_points,
        )
        if nodes is None or offsets is None or points is None:
            raise InvalidInput("Segment speeds need a network imported from OpenStreetMap.")
        self._is_directed = network.topology.directed
        self.edge = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
        self.is_real = np.append(self.edge[:-1] == self.edge[1:], False)
        self.metres = np.append(great_circle_m(*points[:-1].T, *points[1:].T), 0) * self.is_real
        self.nodes, self._node = np.unique(nodes, return_inverse=True)

    def pair_keys(self, tails: Floats, heads: Floats) -> Ints:
        """A number for each pair of node ids, or -1 where the map lacks one of them."""
        is_known = np.isin(tails, self.nodes) & np.isin(heads, self.nodes)
        tail, head = np.searchsorted(self.nodes, tails), np.searchsorted(self.nodes, heads)
        return np.where(is_known, tail * len(self.nodes) + head, -1)

    def between(self, keys: Ints) -> tuple[Stretches, Bools]:
        """Longest first; and which pairs could mean either of two roads, and so mean none."""
        tails, heads = np.divmod(keys, len(self.nodes))
        found = [self._along(tails, heads, False)]
        found += [] if self._is_directed else [self._along(heads, tails, True)]
        pair, first, end, is_against = map(np.concatenate, zip(*found, strict=True))
        is_single = end - first == 1
        is_segment = np.bincount(pair, is_single, len(keys)) > 0
        is_doubtful = ~is_segment & (np.bincount(pair, minlength=len(keys)) > 1)
        kept = np.flatnonzero(is_single | ~(is_segment | is_doubtful)[pair])
        kept = kept[np.argsort(first[kept] - end[kept], kind="stable")]
        return Stretches(pair[kept], first[kept], end[kept], is_against[kept]), is_doubtful

    def _along(self, tails: Ints, heads: Ints, is_against: bool) -> Stretches:
        by_node, bounds = grouped(self._node, len(self.nodes))
        pair, at = spread(bounds[tails], bounds[tails + 1])
        first = by_node[at]
        # Points sorted by node and then by place: the next is the head's first after the tail.
        places = self._node[by_node] * len(by_node) + by_node
        after = np.searchsorted(places, heads[pair] * len(by_node) + first, side="right")
        end = by_node.take(after, mode="clip")
        fits = (
            (self._node[end] == heads[pair]) & (self.edge[end] == self.edge[first]) & (end > first)
        )
        return Stretches(pair[fits], first[fits], end[fits], np.full(fits.sum(), is_against))


def spread(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Every number of every range, with the range that it is in."""
    sizes = ends - starts
    return np.arange(len(sizes)).repeat(sizes), runs(starts, sizes)
