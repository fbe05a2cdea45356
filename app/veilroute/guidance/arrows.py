"""The arrows that are painted on a road's traffic lanes, as bits, from `Network.turn_lanes`."""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Ints

# OpenStreetMap's word and OSRM's, in OSRM's order. Bit i of a traffic lane is arrow i.
ARROWS = {
    "none": "none",
    "through": "straight",
    "sharp_left": "sharp left",
    "left": "left",
    "slight_left": "slight left",
    "slight_right": "slight right",
    "right": "right",
    "sharp_right": "sharp right",
    "reverse": "uturn",
    "merge_to_left": "slight left",
    "merge_to_right": "slight right",
}
_BITS = {word: 1 << number for number, word in enumerate(ARROWS)}
THROUGH, REVERSE = _BITS["through"], _BITS["reverse"]
# These choose no way at the junction.
UNMARKED = _BITS["none"] | _BITS["merge_to_left"] | _BITS["merge_to_right"]
# The angle that each of the others means, but `reverse`. To the right is positive.
TURNS = (
    (_BITS["sharp_left"], -135), (_BITS["left"], -90), (_BITS["slight_left"], -35),
    (_BITS["slight_right"], 35), (_BITS["right"], 90), (_BITS["sharp_right"], 135),
)  # fmt: skip
# Each needs a bit of one integer. The widest toll plazas have fewer.
_MOST_LANES = 63


class Arrows(NamedTuple):
    """Edge e's traffic lanes, left to right, are painted[first[e] :][: lane_count[e]]."""

    painted: Ints
    first: Ints
    lane_count: Ints


def arrows_of(turn_lanes: list[str]) -> Arrows:
    """Edges with the same text share their rows."""
    numbers = {text: number for number, text in enumerate(dict.fromkeys(turn_lanes))}
    rows = [[_bits(lane) for lane in text.split("|")] if text else [] for text in numbers]
    rows = [row if len(row) <= _MOST_LANES else [] for row in rows]
    counts = np.array([len(row) for row in rows], np.int64)
    of_edge = np.fromiter(map(numbers.__getitem__, turn_lanes), np.int64, len(turn_lanes))
    painted = np.array([bits for row in rows for bits in row], np.int64)
    return Arrows(painted, (counts.cumsum() - counts)[of_edge], counts[of_edge])


def _bits(lane: str) -> int:
    return sum({_BITS.get(word, 0) for word in lane.split(";")}) or _BITS["none"]
