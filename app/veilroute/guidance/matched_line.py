"""The line of a matched path, cut into legs at given places. All its legs are worked on at once."""

from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.ragged import runs
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import Lines


@dataclass(frozen=True, eq=False)
class Path:
    """Lanes in a row, and places on them in order: which of the lanes, and what share of it."""

    lanes: Ints
    steps: Ints
    shares: Floats
    segments: Ints
    locations: Floats

    def through(self, chosen: Bools) -> "Path":
        """With only some of its places."""
        steps, shares = self.steps[chosen], self.shares[chosen]
        return Path(self.lanes, steps, shares, self.segments[chosen], self.locations[chosen])


@dataclass(frozen=True, eq=False)
class _Parts:
    lanes: Ints
    travelled: Floats

    def shares(self) -> Floats:
        return self.travelled


class MatchedLine:
    """A leg runs from each of the path's places to the next."""

    def __init__(self, lines: Lines, path: Path) -> None:
        steps, shares, segments = path.steps, path.shares, path.segments

        # A lane comes once for each leg that has a part of it.
        lane_counts = np.diff(steps) + 1
        lanes = path.lanes[runs(steps[:-1], lane_counts)]
        self._lane_bounds = np.append(0, lane_counts.cumsum())
        first, last = self._lane_bounds[:-1], self._lane_bounds[1:] - 1
        travelled = np.ones(len(lanes))
        travelled[last] = shares[1:]
        travelled[first] -= shares[:-1]
        self._parts = _Parts(lanes, travelled)

        starts, ends = lines.offsets[lanes], lines.last_points[lanes]
        starts[first], ends[last] = segments[:-1], segments[1:] + 1
        counts = np.maximum(ends - starts, 1)
        all_segments = runs(starts, counts)
        # Leg i has the segments from bounds[i] up to bounds[i + 1], and the points of both.
        self.bounds: Ints = np.append(0, counts.cumsum()[last])
        points = lines.points[np.append(all_segments, 0)]
        points[self.bounds] = path.locations
        self.whole = RouteLine([self._parts], points, all_segments, counts)

    def totals(self, per_lane: Floats) -> Floats:
        """For each leg."""
        parts = per_lane[self._parts.lanes] * self._parts.travelled
        totals: Floats = np.add.reduceat(parts, self._lane_bounds[:-1])
        return totals

    def leg(self, number: int) -> RouteLine:
        lanes = slice(*self._lane_bounds[number : number + 2])
        start, end = self.bounds[number : number + 2]
        parts, whole = _Parts(self._parts.lanes[lanes], self._parts.travelled[lanes]), self.whole
        return RouteLine(
            [parts], whole.points[start : end + 1], whole.segments[start:end], whole.counts[lanes]
        )
