"""Which roads are main ones, from public facts. Rank 0 is the most important."""

import re

import numpy as np
from scipy.sparse.csgraph import connected_components

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.links import adjacency
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.road_use import road_use
from veilroute.streets.lane_geometry import Lines, difference
from veilroute.streets.twin_lanes import TwinLanes

_CLASSES = (
    re.compile("motorway|freeway|interstate|expressway|trunk"),
    re.compile("primary|arterial"),
    re.compile("secondary|ferry"),
    re.compile("tertiary|collector"),
)
MINOR = len(_CLASSES)
# Without classes, the shares of a map's lanes at which each rank ends.
_SHARES = (0.04, 0.1, 0.18, 0.3)
# Classes that name fewer of its lanes than this would not show the map's shape.
_LEAST_CLASSED_SHARE = 0.05
# A map with no more lanes than this has none to spare.
_FEW_LANES = 1000
_MOST_BEND_DEGREES = 30


def ranks_of(network: Network, lines: Lines, roads: TwinLanes) -> Ints:
    """For each lane. The two ways of a street have the same."""
    by_class = _best_of_road(roads, _by_class(network)[lines.lanes.edge])
    is_main = by_class[lines.is_mapped] < MINOR
    if len(is_main) <= _FEW_LANES:
        return by_class if is_main.any() else np.zeros_like(by_class)
    if is_main.mean() > _LEAST_CLASSED_SHARE:
        return by_class
    # Lanes that tie get one rank, so a stroke is shown whole or not at all.
    importance = _along_strokes(_importance(network, lines), lines, roads)
    _, level = np.unique(-importance, return_inverse=True)
    at_level = np.bincount(level, lines.is_mapped)
    ahead = (at_level.cumsum() - at_level) / len(is_main)
    ranks: Ints = np.minimum(by_class, np.searchsorted(_SHARES, ahead)[level])
    return ranks


def _by_class(network: Network) -> Ints:
    if network.road_class is None:
        return np.full(network.topology.edge_count, MINOR)
    ranks = {
        label: next((at for at, words in enumerate(_CLASSES) if words.search(label.lower())), MINOR)
        for label in set(network.road_class)
    }
    return np.array([ranks[label] for label in network.road_class])


def _importance(network: Network, lines: Lines) -> Floats:
    """How many quickest routes use each lane, weighted by its speed and its capacity."""
    edge = lines.lanes.edge
    importance: Floats = road_use(network)[edge]
    if network.baseline is not None:
        with np.errstate(all="ignore"):
            importance *= _relative(lines.length / network.baseline[edge]) ** 2
    if network.capacity is not None:
        importance *= _relative(network.capacity[edge])
    return importance


def _along_strokes(of_lane: Floats, lines: Lines, roads: TwinLanes) -> Floats:
    """The mean over each stroke: a run of roads that go straight on into one another."""
    lanes = roads.first_lanes
    first, last = lines.offsets[lanes], lines.last_points[lanes]
    nodes = np.append(lines.lanes.tails[lanes], lines.lanes.heads[lanes])
    ends, inward = np.append(first, last), np.append(first + 1, last - 1)
    east, north = np.nan_to_num(difference(lines.points[ends], lines.points[inward])).T
    east *= np.cos(np.radians(np.nan_to_num(lines.points[ends, 1])))
    # One number for a node and a direction in turns, far enough from those of other nodes.
    headings = 4 * nodes + np.arctan2(north, east) / (2 * np.pi)
    ahead = np.append(headings - 0.5, headings + 0.5)
    order = np.argsort(ahead)
    nearest = order[np.searchsorted((ahead[order][1:] + ahead[order][:-1]) / 2, headings)]
    other = nearest % len(ends)
    is_straight = np.abs(ahead[nearest] - headings) < _MOST_BEND_DEGREES / 360
    joined = np.flatnonzero(is_straight & (other[other] == np.arange(len(ends))))
    links = adjacency(len(lanes), joined % len(lanes), other[joined] % len(lanes))
    stroke = connected_components(links, directed=False)[1][roads.of_lane]
    means: Floats = (np.bincount(stroke, of_lane) / np.bincount(stroke))[stroke]
    return means


def _relative(values: Floats) -> Floats:
    """To the median, and within a factor of 4, as a model's connectors have made-up values."""
    is_known = np.isfinite(values) & (values > 0)
    if not is_known.any():
        return np.ones(len(values))
    return np.where(is_known, values / np.median(values[is_known]), 1.0).clip(0.25, 4)


def _best_of_road(roads: TwinLanes, of_lane: Ints) -> Ints:
    order, starts = roads.by_road
    best: Ints = np.minimum.reduceat(of_lane[order], starts[:-1])[roads.of_lane]
    return best
