"""The line of a leg, and the lanes that each part of it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.routing.legs import Leg
from veilroute.routing.lines import Lines
from veilroute.routing.runs import runs
from veilroute.routing.stops import Snap, Stop


@dataclass(slots=True, eq=False)
class Trace:
    """One leg, or several that are driven as one. Its first and last points are its stops."""

    legs: list[Leg]
    points: Floats
    segments: Ints
    counts: Ints  # of segments, for each lane

    def lanes(self) -> Ints:
        return np.concatenate([leg.lanes for leg in self.legs])

    def shares(self) -> Floats:
        return np.concatenate([leg.shares() for leg in self.legs])


def trace(lines: Lines, leg: Leg, source: Stop, target: Stop) -> Trace:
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
    return Trace([leg], points, segments, counts)


def joined(traces: Sequence[Trace]) -> Trace:
    if len(traces) == 1:
        return traces[0]
    return Trace(
        [leg for each in traces for leg in each.legs],
        end_to_end([each.points for each in traces]),
        np.concatenate([each.segments for each in traces]),
        np.concatenate([each.counts for each in traces]),
    )


def end_to_end(lines: Sequence[Floats]) -> Floats:
    """One line, from lines that each begin where the one before ends."""
    return lines[0] if len(lines) == 1 else np.vstack([lines[0], *(line[1:] for line in lines[1:])])


def location(lines: Lines, stop: Stop) -> tuple[float, float]:
    return stop.location if isinstance(stop, Snap) else tuple(lines.nodes[stop.node].tolist())
