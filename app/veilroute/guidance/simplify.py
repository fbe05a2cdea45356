"""Fewer points for the same line, after Douglas and Peucker."""

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.compiled import brief_entry


@brief_entry
def simplify(points: Floats, tolerance: float) -> Floats:
    """No point that is left out lies farther than `tolerance` from the result."""
    kept, waiting = np.empty_like(points), np.empty(len(points), np.int64)
    start, count, top = 0, 0, 0
    waiting[0] = len(points) - 1
    while True:
        x, y, end = points[start, 0], points[start, 1], waiting[max(top, 0)]
        east, north = points[end, 0] - x, points[end, 1] - y
        inverse, farthest, chosen = 1 / max(east**2 + north**2, 1e-30), tolerance**2, -1
        for at in range(start + 1, end):
            across, up = points[at, 0] - x, points[at, 1] - y
            abreast = min(max((across * east + up * north) * inverse, 0.0), 1.0)
            squared = (across - abreast * east) ** 2 + (up - abreast * north) ** 2
            if squared > farthest:
                farthest, chosen = squared, at
        if chosen >= 0:
            top += 1
            waiting[top] = chosen
            continue
        kept[count, 0], kept[count, 1], count = x, y, count + 1
        if top < 0:
            return kept[:count]
        start, top = end, top - 1
