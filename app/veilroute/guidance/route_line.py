"""The line of a leg, and the lanes that each part of it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import brief_entry
from veilroute.routing.legs import Leg
from veilroute.streets.lane_geometry import Lines, Point
from veilroute.streets.stops import Snap, Stop


class Driven(Protocol):
    """Lanes in a row, as of a leg."""

    @property
    def lanes(self) -> Ints: ...

    def shares(self) -> Floats: ...


@dataclass(slots=True, eq=False)
class RouteLine:
    """One leg, or several that are driven as one. Its first and last points are its stops."""

    legs: Sequence[Driven]
    points: Floats
    segments: Ints
    counts: Ints  # of segments, for each lane

    def lanes(self) -> Ints:
        legs = self.legs
        return legs[0].lanes if len(legs) == 1 else np.concatenate([leg.lanes for leg in legs])

    def shares(self) -> Floats:
        legs = self.legs
        return (
            legs[0].shares() if len(legs) == 1 else np.concatenate([leg.shares() for leg in legs])
        )


def line_of(lines: Lines, leg: Leg, source: Stop, target: Stop) -> RouteLine:
    first, last = leg.first.segment if leg.first else -1, leg.last.segment if leg.last else -1
    ends = (location(lines, source), location(lines, target))
    return RouteLine([leg], *trace(lines.offsets, lines.points, leg.lanes, first, last, *ends))


@brief_entry
def trace(
    offsets: Ints,
    map_points: Floats,
    lanes: Ints,
    first: int,
    last: int,
    source: Point,
    target: Point,
) -> tuple[Floats, Ints, Ints]:
    """`first` and `last` are the segments of its stops, or -1 at a node."""
    starts, counts, total = np.empty(len(lanes), np.int64), np.empty(len(lanes), np.int64), 0
    for at in range(len(lanes)):
        starts[at] = first if at == 0 and first >= 0 else offsets[lanes[at]]
        end = offsets[lanes[at] + 1] - 1
        if at == len(lanes) - 1 and last >= 0:
            # Two stops on one vertex may have been found on the segments to either side of it.
            end = max(last, starts[at]) + 1
        counts[at] = end - starts[at]
        total += counts[at]
    points, segments, row = np.empty((max(total, 1) + 1, 2)), np.empty(total, np.int64), 0
    for at in range(len(lanes)):
        for segment in range(starts[at], starts[at] + counts[at]):
            points[row, 0], points[row, 1] = map_points[segment, 0], map_points[segment, 1]
            segments[row], row = segment, row + 1
    points[0, 0], points[0, 1] = source
    points[-1, 0], points[-1, 1] = target
    return points, segments, counts


def with_pause(line: RouteLine) -> RouteLine:
    """With a first segment of no length, for a step that goes nowhere."""
    counts = line.counts.copy()
    counts[0] += 1
    points = np.vstack([line.points[0], line.points])
    return RouteLine(line.legs, points, np.append(line.segments[0], line.segments), counts)


def joined(leg_lines: Sequence[RouteLine]) -> RouteLine:
    if len(leg_lines) == 1:
        return leg_lines[0]
    return RouteLine(
        [leg for each in leg_lines for leg in each.legs],
        joined_points(leg_lines),
        np.concatenate([each.segments for each in leg_lines]),
        np.concatenate([each.counts for each in leg_lines]),
    )


def joined_points(leg_lines: Sequence[RouteLine]) -> Floats:
    if len(leg_lines) == 1:
        return leg_lines[0].points
    return end_to_end([each.points for each in leg_lines])


def end_to_end(lines: Sequence[Floats]) -> Floats:
    """One line, from lines that each begin where the one before ends."""
    return lines[0] if len(lines) == 1 else np.vstack([lines[0], *(line[1:] for line in lines[1:])])


def location(lines: Lines, stop: Stop) -> tuple[float, float]:
    return stop.location if isinstance(stop, Snap) else tuple(lines.nodes[stop.node].tolist())
