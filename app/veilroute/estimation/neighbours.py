"""Which edges are likely to share an edge's traffic, by the public map alone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network

# East is the real part, and north the imaginary.
Places = NDArray[np.complex128]

# How many edges share a district, from a few blocks to a quarter of town.
_DISTRICT_EDGES = (24, 150, 1000)
_STREET_REACH = (1, 4, 12)
_STRAIGHT = np.pi / 6


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Several kinds of neighbourhood. None holds the edge itself, whose noise it would repeat."""

    tails: Ints
    heads: Ints
    directed: bool
    node_count: int
    pair: Ints  # shared by the edges that join the same two nodes
    # The edge that goes straight on, and the one that leads straight in; E where there is none.
    streets: tuple[Ints, ...]
    groups: tuple[Ints, ...]

    def sums(self, values: Floats) -> Iterator[Floats]:
        """For each kind of neighbourhood, the sum of `values` over each edge's own."""
        same_pair = np.bincount(self.pair, values)[self.pair]
        yield same_pair - values
        leaving = np.bincount(self.tails, values, self.node_count)
        entering = np.bincount(self.heads, values, self.node_count)
        at_node = leaving + entering
        at_far_end = np.where(self.tails == self.heads, 0.0, at_node[self.heads])
        yield at_node[self.tails] + at_far_end - 2 * same_pair
        if self.directed:
            yield leaving[self.tails] - values
            yield entering[self.heads] - values
        if self.streets:
            yield from self._along_street(np.append(values, 0.0))
        for group in self.groups:
            yield np.bincount(group, values)[group] - values

    def _along_street(self, padded: Floats) -> Iterator[Floats]:
        total = np.zeros(len(padded))
        ahead, behind = padded, padded
        for step in range(1, _STREET_REACH[-1] + 1):
            ahead, behind = ahead[self.streets[0]], behind[self.streets[1]]
            total = total + ahead + behind
            if step in _STREET_REACH:
                yield total[:-1]


def find_neighbours(network: Network) -> Neighbours:
    topology = network.topology
    tails, heads = topology.tails, topology.heads
    pair = _ranks(np.minimum(tails, heads) * topology.node_count + np.maximum(tails, heads))
    groups = [_text_ranks(text) for text in (network.road_class, network.name) if text]
    if network.capacity is not None:
        groups.append(_ranks(network.capacity))
    streets: tuple[Ints, ...] = ()
    if (places := _places(network)) is not None:
        heading = _headings(places[heads] - places[tails])
        sector = (heading // (np.pi / 2)).astype(np.int64) % (4 if topology.directed else 2)
        groups.append(sector)
        for district in _districts((places[tails] + places[heads]) / 2):
            groups += [district, 4 * district + sector]
        streets = (_straight_on(tails, heads, heading), _straight_on(heads, tails, heading))
    return Neighbours(
        tails, heads, topology.directed, topology.node_count, pair, streets, tuple(groups)
    )


def _ranks(keys: Ints | Floats) -> Ints:
    return np.unique(keys, return_inverse=True)[1]


def _text_ranks(texts: list[str]) -> Ints:
    rank = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    return np.fromiter(map(rank.__getitem__, texts), np.int64, len(texts))


def _places(network: Network) -> Places | None:
    if network.lon is None or network.lat is None:
        return None
    known = np.isfinite(network.lon + network.lat)
    if not known.any():
        return None
    places = network.lon * np.cos(np.radians(network.lat[known].mean())) + 1j * network.lat
    filled: Places = np.where(known, places, places[known].mean())
    return filled


def _headings(steps: Places) -> Floats:
    """From 0 to 2π, turned so that a street grid's four ways bisect the quadrants."""
    heading = np.angle(steps)
    turned: Floats = heading - np.angle(np.exp(4j * heading).sum()) / 4 + np.pi / 4
    return turned % (2 * np.pi)


def _districts(middles: Places) -> Iterator[Ints]:
    """Tilings of the map: strips across its long axis, cut into squarish tiles of as many edges."""
    count = len(middles)
    centred = middles - middles.mean()
    centred = centred * np.exp(-0.5j * np.angle((centred**2).sum()))
    aspect = np.clip(centred.real.std() / max(centred.imag.std(), 1e-12), 1, 16)
    along = np.empty(count, dtype=np.int64)
    along[np.argsort(centred.real)] = np.arange(count)
    across = np.argsort(centred.imag)
    for size in _DISTRICT_EDGES:
        if count < 4 * size:
            return
        strips = int(np.sqrt(count / size * aspect))
        tiles = strips * max(round(count / size / strips), 1)
        # NumPy sorts 16-bit keys in linear time.
        strip = (along * strips // count).astype(np.uint16)
        district = np.empty(count, dtype=np.int64)
        district[across[np.argsort(strip[across], kind="stable")]] = (
            np.arange(count) * tiles // count
        )
        yield district


def _straight_on(starts: Ints, ends: Ints, heading: Floats) -> Ints:
    """For each edge and for "none", the edge that starts at its end with the least turn."""
    count = len(starts)
    # Headings are below 8, so these keys sort by node and then by heading.
    keys = starts * 8.0 + heading
    order = np.argsort(keys)
    after = np.searchsorted(keys[order], ends * 8.0 + heading)
    options = order[np.clip([after - 1, after], 0, count - 1)]
    turn = np.where(starts[options] == ends, np.abs(heading[options] - heading), np.inf)
    best = np.where(turn[0] < turn[1], options[0], options[1])
    goes_on = (turn.min(axis=0) < _STRAIGHT) & (starts != ends)
    return np.append(np.where(goes_on, best, count), count)
