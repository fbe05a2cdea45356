"""The line of a leg, and the lanes that each part of it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.ragged import runs
from veilroute.routing.legs import Leg
from veilroute.streets.lane_geometry import Lines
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
        return np.concatenate([leg.lanes for leg in self.legs])

    def shares(self) -> Floats:
        return np.concatenate([leg.shares() for leg in self.legs])


def line_of(lines: Lines, leg: Leg, source: Stop, target: Stop) -> RouteLine:
    starts, ends = lines.offsets.take(leg.lanes), lines.last_points.take(leg.lanes)
    if leg.first:
        starts[0] = leg.first.segment
    if leg.last:
        # Two stops on one vertex may have been found on the segments to either side of it.
        ends[-1] = max(leg.last.segment, starts.item(-1)) + 1
    counts = ends - starts
    segments = runs(starts, counts)
    points = np.empty((max(len(segments), 1) + 1, 2))
    points[: len(segments)] = lines.points.take(segments, axis=0)
    points[0], points[-1] = location(lines, source), location(lines, target)
    return RouteLine([leg], points, segments, counts)


def joined(leg_lines: Sequence[RouteLine]) -> RouteLine:
    if len(leg_lines) == 1:
        return leg_lines[0]
    return RouteLine(
        [leg for each in leg_lines for leg in each.legs],
        end_to_end([each.points for each in leg_lines]),
        np.concatenate([each.segments for each in leg_lines]),
        np.concatenate([each.counts for each in leg_lines]),
    )


def end_to_end(lines: Sequence[Floats]) -> Floats:
    """One line, from lines that each begin where the one before ends."""
    return lines[0] if len(lines) == 1 else np.vstack([lines[0], *(line[1:] for line in lines[1:])])


def location(lines: Lines, stop: Stop) -> tuple[float, float]:
    return stop.location if isinstance(stop, Snap) else tuple(lines.nodes[stop.node].tolist())
