"""Which lanes share a line, as the two ways of a street do."""

import numpy as np

from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.ragged import grouped, members
from veilroute.streets.lane_geometry import Lines


class TwinLanes:
    """A road is the lanes that run between the same nodes along the same points."""

    def __init__(self, lines: Lines) -> None:
        tails, heads = lines.lanes.tails, lines.lanes.heads
        first, last = lines.offsets[:-1], lines.last_points
        lon, lat = np.rint(np.nan_to_num(lines.points) * 1e7).astype(np.int64).T
        marks = lon * 2**31 + lat
        # The sum ignores direction. The products overflow, which is what makes it a hash.
        fingerprint = np.add.reduceat(marks * (marks >> 17), first)
        keys = np.stack([fingerprint, last - first, np.minimum(tails, heads), tails + heads])
        order = np.lexsort(keys)
        is_new = np.append(True, np.diff(keys[:, order]).any(axis=0))
        self.of_lane: Ints = np.empty_like(order)
        self.of_lane[order] = is_new.cumsum() - 1
        self.first_lanes: Ints = order[is_new]
        self.by_road = grouped(self.of_lane, len(self.first_lanes))
        way = np.where(tails == heads, marks[first + 1] > marks[last - 1], tails > heads)
        self.opposes_first: Bools = way != way[self.first_lanes][self.of_lane]

    def lanes_beside(self, lane: int) -> list[int]:
        return members(self.by_road, self.of_lane.item(lane))

    def are_opposite(self, lane: int, other: int) -> bool:
        is_one_road = self.of_lane[lane] == self.of_lane[other]
        return bool(is_one_road and self.opposes_first[lane] != self.opposes_first[other])
