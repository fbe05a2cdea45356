"""The line of a leg."""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.routing.legs import Leg
from veilroute.routing.lines import Lines
from veilroute.routing.runs import runs
from veilroute.routing.stops import Snap, Stop


class Trace(NamedTuple):
    """The first and last points are the stops, so there are at least two."""

    points: Floats
    segments: Ints
    counts: Ints  # of segments, for each lane


def trace(lines: Lines, leg: Leg, source: Stop, target: Stop) -> Trace:
    starts, ends = lines.offsets.take(leg.lanes), lines.offsets.take(leg.lanes + 1) - 1
    if leg.first:
        starts[0] = leg.first.segment
    if leg.last:
        # Two stops on one vertex may have been found on the segments to either side of it.
        ends[-1] = max(leg.last.segment, starts[-1]) + 1
    counts = ends - starts
    segments = runs(starts, counts)
    points = np.empty((max(len(segments), 1) + 1, 2))
    points[: len(segments)] = lines.points.take(segments, axis=0)
    points[0], points[-1] = location(lines, source), location(lines, target)
    return Trace(points, segments, counts)


def location(lines: Lines, stop: Stop) -> tuple[float, float]:
    return stop.location if isinstance(stop, Snap) else tuple(lines.nodes[stop.node].tolist())
