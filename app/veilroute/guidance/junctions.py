"""What a driver sees where lanes meet: the branches, their bearings, and what each road is."""

import numpy as np

from veilroute.graph import traits
from veilroute.graph.arrays import Bools, Floats, Ints, Records
from veilroute.graph.network import Network
from veilroute.guidance.arrows import arrows_of
from veilroute.streets.lane_geometry import Lines, difference
from veilroute.streets.twin_lanes import TwinLanes

# A branch is judged by where it has got to after this far, not by a kink at its mouth.
_LOOK_AHEAD_M = 12.0
_FORK_DEGREES = 45

STREET, MOTORWAY, RAMP, FERRY, ROUNDABOUT = range(5)
_KINDS = {"motorway": MOTORWAY, "motorway_link": RAMP}
MOST_CLOSED = 15

_LANE = np.dtype(
    [
        ("metres", "f8"), ("first_point", "i4"), ("last_point", "i4"),
        ("name", "i4"), ("road", "i4"),
        # The branches at its tail.
        ("first_branch", "i4"), ("end_branch", "i4"),
        # The closed arms along it and at its end.
        ("first_arm", "i4"), ("end_arm", "i4"),
        # Its traffic lanes, in `arrows`.
        ("first_arrow", "i4"), ("arrow_count", "i1"),
        # How many ways lead off the roundabout at its end, and before its end.
        ("ways_off", "i2"), ("ways_off_within", "i2"),
        # A bit for each of the first branches at its end, which is set if that turn is banned.
        ("closed", "i2"),
        ("setting_out", "i2"), ("looking_back", "i2"), ("kind", "i1"), ("traits", "i1"),
        # Whether a way off counts that leaves a roundabout just where this lane joins it.
        ("counts_at_entry", "?"),
        ("is_against", "?"), ("is_fork", "?"), ("has_length", "?"),
    ],
    align=True,
)  # fmt: skip
BRANCH = np.dtype([("bearing", "i2"), ("is_exit", "?")], align=True)
# Its point of `Lines`, its own bearing, and those of the lane from there.
_ARM = np.dtype([("point", "i4"), ("bearing", "i2"), ("behind", "i2"), ("ahead", "i2")], align=True)


class Junctions:
    """A branch is a direction in which a road leaves a node. A node's are in order of bearing."""

    def __init__(self, network: Network, lines: Lines, roads: TwinLanes) -> None:
        tails, heads, edge = lines.lanes.tails, lines.lanes.heads, lines.lanes.edge
        self._names, self._edge = network.name, edge
        lanes = self.lanes = np.zeros(len(edge), _LANE)
        numbers: dict[str, int] = {"": 0}
        if network.name:
            names = [numbers.setdefault(name, len(numbers)) for name in network.name]
            lanes["name"] = np.array(names)[edge]
        lanes["traits"] = traits.traits_of(network).of_lane & ~traits.AFLOAT
        lanes["kind"] = _kinds(network, edge, lanes["traits"])
        lanes["metres"], lanes["first_point"] = lines.length, lines.offsets[:-1]
        lanes["last_point"] = lines.last_points
        lanes["road"], lanes["is_against"] = roads.of_lane, roads.opposes_first

        every = np.arange(len(edge))
        share = _LOOK_AHEAD_M / np.maximum(lines.drawn_length, _LOOK_AHEAD_M)
        lanes["setting_out"] = _bearings(lines.nodes[tails], lines.at(every, share))
        lanes["looking_back"] = _bearings(lines.nodes[heads], lines.at(every, 1 - share))

        # A branch is written as its node × 360 + its bearing.
        exits, entries = tails * 360 + lanes["setting_out"], heads * 360 + lanes["looking_back"]
        has_length = lanes["has_length"] = lines.drawn_length > 0
        branches = _distinct(np.append(exits[has_length], entries[has_length]))
        starts = np.searchsorted(branches, np.arange(len(lines.nodes) + 1) * 360)
        lanes["first_branch"], lanes["end_branch"] = starts[tails], starts[tails + 1]
        self.branches = np.zeros(len(branches), BRANCH)
        self.branches["bearing"] = branches % 360
        self.branches["is_exit"][np.searchsorted(branches, exits[has_length])] = True
        before, onto = _banned_turns(network)
        number = np.searchsorted(branches, exits[onto]) - starts[tails[onto]]
        np.bitwise_or.at(lanes["closed"], before, (number < MOST_CLOSED) << number % MOST_CLOSED)

        ways_out = _distinct(exits)
        lanes["is_fork"] = _has_close_neighbour(ways_out)[np.searchsorted(ways_out, exits)]
        leaves = _distinct(exits[has_length & (lanes["kind"] != ROUNDABOUT)]) // 360
        lanes["ways_off"] = np.bincount(leaves, minlength=len(lines.nodes))[heads]

        self.arms = _closed_arms(network, lines, lanes)
        # Networks that were stored without arms keep the numbers that they have always given.
        lanes["counts_at_entry"] = network.closed_arms is not None
        arrows = arrows_of(network.turn_lanes or [])
        self.arrows, self.drives_on_left = arrows.painted, network.driving_side == "left"
        with_arrows = lanes[: len(arrows.first)]
        with_arrows["first_arrow"], with_arrows["arrow_count"] = arrows.first, arrows.lane_count

    def name_of(self, lane: int) -> str:
        return self._names[self._edge.item(lane)] if self._names else ""


def _kinds(network: Network, edge: Ints, lane_traits: Ints) -> Ints:
    kinds = np.zeros(len(edge), dtype=np.int64)
    if network.road_class:
        kinds[:] = np.array([_KINDS.get(each, STREET) for each in network.road_class])[edge]
    kinds[lane_traits & traits.FERRY > 0] = FERRY
    if network.roundabout is not None:
        kinds[network.roundabout[edge]] = ROUNDABOUT
    return kinds


def _closed_arms(network: Network, lines: Lines, lanes: Records) -> Records:
    """In order of point. It tells `lanes` which are theirs, and adds to their ways off."""
    if network.closed_arms is None or network.shape_offsets is None:
        return np.zeros(0, _ARM)
    by_row = network.closed_arms[:, 0].argsort(kind="stable")
    rows, bearings, leads_away, is_exit = network.closed_arms[by_row].T
    lane = np.searchsorted(network.shape_offsets, rows, "right") - 1
    points = lines.offsets[lane] + rows - network.shape_offsets[lane]

    arms = np.zeros(len(points), _ARM)
    arms["point"], arms["bearing"] = points, bearings % 360
    metres = lines.along[points] - lines.along[lines.offsets[lane]]
    length_m = np.maximum(lines.drawn_length[lane], 1e-9)
    for field, further_m in (("behind", -_LOOK_AHEAD_M), ("ahead", _LOOK_AHEAD_M)):
        shares = np.clip((metres + further_m) / length_m, 0, 1)
        arms[field] = _bearings(lines.points[points], lines.at(lane, shares))

    starts = np.searchsorted(points, lines.offsets)
    lanes["first_arm"], lanes["end_arm"] = starts[:-1], starts[1:]
    is_way_off, is_at_end = (leads_away > 0) & (is_exit > 0), points == lines.last_points[lane]
    np.add.at(lanes["ways_off"], lane[is_way_off & is_at_end], 1)
    np.add.at(lanes["ways_off_within"], lane[is_way_off & ~is_at_end], 1)
    return arms


def _banned_turns(network: Network) -> tuple[Ints, Ints]:
    """The two lanes of each ban that has no more."""
    if network.ban_offsets is None or network.ban_lanes is None:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    first = network.ban_offsets[:-1][np.diff(network.ban_offsets) == 2]
    return network.ban_lanes[first], network.ban_lanes[first + 1]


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
