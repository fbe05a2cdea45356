"""What a driver sees where lanes meet: the branches, their bearings, and what each road is."""

from enum import IntEnum

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network
from veilroute.streets.lane_geometry import Lines, difference

# A branch is judged by where it has got to after this far, not by a kink at its mouth.
_LOOK_AHEAD_M = 12.0
_FORK_DEGREES = 45


class Kind(IntEnum):
    STREET = 0
    MOTORWAY = 1
    RAMP = 2
    FERRY = 3
    ROUNDABOUT = 4


_KINDS = {"motorway": Kind.MOTORWAY, "motorway_link": Kind.RAMP, "ferry": Kind.FERRY}


class Junctions:
    """A branch is a direction in which a road leaves a node. Arrays are by lane, unless private."""

    def __init__(self, network: Network, lines: Lines) -> None:
        lanes, count = lines.lanes, len(lines.lanes.edge)
        numbers: dict[str, int] = {"": 0}
        names = [numbers.setdefault(name, len(numbers)) for name in network.name or ()]
        self._names = list(numbers)
        self.name: Ints = np.array(names)[lanes.edge] if names else np.zeros(count, np.int64)
        self.kind: Ints = _kinds(network)[lanes.edge]

        every = np.arange(count)
        share = _LOOK_AHEAD_M / np.maximum(lines.drawn_length, _LOOK_AHEAD_M)
        self.setting_out = _bearings(lines.nodes[lanes.tails], lines.at(every, share))
        self.looking_back = _bearings(lines.nodes[lanes.heads], lines.at(every, 1 - share))

        # A branch is written as its node × 360 + its bearing.
        exits, entries = lanes.tails * 360 + self.setting_out, lanes.heads * 360 + self.looking_back
        has_direction = lines.drawn_length > 0
        branches = _distinct(np.append(exits[has_direction], entries[has_direction]))
        self._tails = lanes.tails
        self._starts = np.searchsorted(branches, np.arange(len(lines.nodes) + 1) * 360)
        self._bearing = (branches % 360).astype(np.int16)
        self._is_exit = np.zeros(len(branches), dtype=bool)
        self._is_exit[np.searchsorted(branches, exits[has_direction])] = True

        ways_out = _distinct(exits)
        self.is_fork: Bools = _has_close_neighbour(ways_out)[np.searchsorted(ways_out, exits)]
        leaves = _distinct(exits[has_direction & (self.kind != Kind.ROUNDABOUT)]) // 360
        # How many ways lead off the roundabout at the lane's end.
        self.ways_off: Ints = np.bincount(leaves, minlength=len(lines.nodes))[lanes.heads]

    def name_of(self, lane: int) -> str:
        return self._names[self.name.item(lane)]

    def branches_before(self, lane: int) -> tuple[list[int], list[bool]]:
        """The bearings at the lane's tail, in order, and whether each may be driven into."""
        node = self._tails.item(lane)
        span = slice(self._starts.item(node), self._starts.item(node + 1))
        return self._bearing[span].tolist(), self._is_exit[span].tolist()


def _kinds(network: Network) -> Ints:
    kinds = np.zeros(network.topology.edge_count, dtype=np.int64)
    if network.road_class:
        kinds[:] = [_KINDS.get(road_class, Kind.STREET) for road_class in network.road_class]
    if network.roundabout is not None:
        kinds[network.roundabout] = Kind.ROUNDABOUT
    return kinds


def _bearings(start: Floats, end: Floats) -> Ints:
    east, north = difference(start, end).T
    degrees = np.degrees(np.arctan2(east * np.cos(np.radians(start[:, 1])), north))
    whole: Ints = np.rint(np.nan_to_num(degrees)).astype(np.int64) % 360
    return whole


def _distinct(branches: Ints) -> Ints:
    """np.unique hashes, which takes ten times as long as sorting these."""
    ordered = np.sort(branches)
    distinct: Ints = ordered[np.diff(ordered, prepend=-1) > 0]
    return distinct


def _has_close_neighbour(branches: Ints) -> Bools:
    node, position = branches // 360, np.arange(len(branches))
    following = np.where(np.diff(node, append=-1) == 0, position + 1, np.searchsorted(node, node))
    gaps = (branches[following] - branches) % 360
    is_close: Bools = (following != position) & (gaps < _FORK_DEGREES)
    is_close[following[is_close]] = True
    return is_close
