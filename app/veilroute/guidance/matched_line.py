"""The line of a matched path, cut into legs at given places. All its legs are worked on at once."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.compiled import brief_entry
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import Lines


@dataclass(slots=True, eq=False)
class _Parts:
    lanes: Ints
    travelled: Floats

    def shares(self) -> Floats:
        return self.travelled


class MatchedLine:
    """A leg runs from each of a path's `places` to the next."""

    def __init__(self, lines: Lines, lane_weight: Floats, steps: Records, places: Records) -> None:
        # Each leg's length and weight are `metres` and `costs`.
        lanes, travelled, self._lane_bounds, self.metres, self.costs = _cut(
            lines.length, lane_weight, steps, places
        )
        # Leg i has the segments from bounds[i] up to bounds[i + 1], and the points of both.
        points, segments, counts, self.bounds, self._ids = _draw(
            lines.offsets, lines.points, lines.point_ids, lanes, self._lane_bounds, places
        )
        self._parts = _Parts(lanes, travelled)
        self.whole = RouteLine([self._parts], points, segments, counts)

    def point_ids(self) -> list[Ints]:
        """For each leg, those at the ends of its segments."""
        spans = enumerate(pairwise(self.bounds.tolist()))
        return [self._ids[start + leg : end + leg + 1] for leg, (start, end) in spans]

    def leg(self, number: int) -> RouteLine:
        lanes = slice(*self._lane_bounds[number : number + 2])
        start, end = self.bounds[number : number + 2]
        parts, whole = _Parts(self._parts.lanes[lanes], self._parts.travelled[lanes]), self.whole
        return RouteLine(
            [parts], whole.points[start : end + 1], whole.segments[start:end], whole.counts[lanes]
        )


@brief_entry
def _cut(
    lane_metres: Floats, lane_weight: Floats, steps: Records, places: Records
) -> tuple[Ints, Floats, Ints, Floats, Floats]:
    """A lane comes once for each leg that has a part of it, with the share that is travelled."""
    leg_count = len(places) - 1
    count = places[leg_count].step - places[0].step + leg_count
    lanes, travelled = np.empty(count, np.int64), np.empty(count)
    bounds = np.empty(leg_count + 1, np.int64)
    metres, costs = np.empty(leg_count), np.empty(leg_count)
    bounds[0] = at = 0
    for leg in range(leg_count):
        start, end = places[leg], places[leg + 1]
        metres[leg] = costs[leg] = 0.0
        for step in range(start.step, end.step + 1):
            share = end.share if step == end.step else 1.0
            share -= start.share if step == start.step else 0.0
            lanes[at], travelled[at] = steps[step].lane, share
            metres[leg] += lane_metres[lanes[at]] * share
            costs[leg] += lane_weight[lanes[at]] * share
            at += 1
        bounds[leg + 1] = at
    return lanes, travelled, bounds, metres, costs


@brief_entry
def _draw(
    offsets: Ints,
    map_points: Floats,
    point_ids: Ints,
    lanes: Ints,
    lane_bounds: Ints,
    places: Records,
) -> tuple[Floats, Ints, Ints, Ints, Ints]:
    """The points, the segments, how many each lane has, where each leg's begin, and the ids."""
    starts, counts = np.empty(len(lanes), np.int64), np.empty(len(lanes), np.int64)
    bounds = np.empty(len(places), np.int64)
    bounds[0] = total = 0
    for leg in range(len(places) - 1):
        first, last = lane_bounds[leg], lane_bounds[leg + 1] - 1
        for at in range(first, last + 1):
            starts[at] = places[leg].segment if at == first else offsets[lanes[at]]
            end = places[leg + 1].segment + 1 if at == last else offsets[lanes[at] + 1] - 1
            counts[at] = max(end - starts[at], 1)
            total += counts[at]
        bounds[leg + 1] = total
    points, segments, row = np.empty((total + 1, 2)), np.empty(total, np.int64), 0
    for at in range(len(lanes)):
        for segment in range(starts[at], starts[at] + counts[at]):
            points[row, 0], points[row, 1] = map_points[segment, 0], map_points[segment, 1]
            segments[row], row = segment, row + 1
    for at in range(len(places)):
        points[bounds[at], 0], points[bounds[at], 1] = places[at].location
    ids = np.empty(total + len(places) - 1, np.int64)
    for leg in range(len(places) - 1):
        for row in range(bounds[leg], bounds[leg + 1]):
            ids[row + leg], ids[row + leg + 1] = point_ids[segments[row] : segments[row] + 2]
    return points, segments, counts, bounds, ids
