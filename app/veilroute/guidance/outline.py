"""The area around the roads of an isochrone."""

import math
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from veilroute.routing.isochrone import Stretches
from veilroute.streets.lane_geometry import METRES_A_DEGREE, Lines, Point, difference

GLOBE = shapely.box(-180, -90, 180, 90)
# The outline is drawn on a grid with this many cells along the longer side.
_CELLS = 96
_SMALLEST_CELL_M = 10.0
# In cells. Bays and gaps between roads are left out if they are wider than about twice this.
_CLOSING = 3.0


def outline(lines: Lines, reached: Stretches, centre: Point) -> Any:
    """A Shapely area in degrees that covers `reached`, cut in two at the antimeridian."""
    origin = np.array([centre])
    metres_a_degree = METRES_A_DEGREE * np.array([max(math.cos(math.radians(centre[1])), 0.01), 1])

    def in_metres(most_apart_m: float) -> np.ndarray:
        points = np.vstack([origin, reached.points(lines, most_apart_m)])
        return np.asarray(difference(origin, points) * metres_a_degree)

    # A loop's ends say nothing of its size.
    longest_m = ((reached.end - reached.begin) * lines.drawn_length[reached.lanes]).max(initial=0)
    width_m = max(np.ptp(in_metres(math.inf), axis=0).max(), longest_m)
    cell_m = max(width_m / _CELLS, _SMALLEST_CELL_M)
    cells = np.unique(np.rint(in_metres(cell_m / 2) / cell_m) @ np.array([1, 1j]))

    # Neighbours in a row make one box, which leaves Shapely far fewer to join.
    breaks = np.flatnonzero(np.diff(cells) != 1j)
    low, high = cells[np.append(0, breaks + 1)], cells[np.append(breaks, -1)]
    boxes = shapely.box(low.real - 1, low.imag - 1, high.real + 1, high.imag + 1)
    closed = shapely.union_all(boxes).buffer(_CLOSING, 2).buffer(-_CLOSING, 2).simplify(0.2)
    area = shapely.transform(closed, lambda xy: xy * cell_m / metres_a_degree + origin)
    copies = [affinity.translate(area, degrees) for degrees in (-360, 0, 360)]
    return shapely.union_all(shapely.intersection(copies, GLOBE))
