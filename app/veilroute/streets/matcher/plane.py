"""Distances near one fix, where the globe is as good as flat."""

import math
from typing import Any

from veilroute.graph.compiled import inner
from veilroute.graph.geodesy import EARTH_RADIUS_M

_RADIUS_IN_ACCURACIES = 4.0
_RADIUS_M = (50.0, 400.0)


@inner
def narrowing_at(y: float) -> float:
    return max(math.cos(y / EARTH_RADIUS_M), 1e-3)


@inner
def apart_m(start: Any, x: float, y: float, narrowing: float) -> float:
    return math.sqrt(((start.x - x) * narrowing) ** 2 + (start.y - y) ** 2)


@inner
def abreast(start: Any, end: Any, fix: Any, narrowing: float) -> float:
    """Where a fix lies beside a segment: 0 at its start, 1 at its end, and beyond either."""
    east, north = (end.x - start.x) * narrowing, end.y - start.y
    ahead: float = (fix.x - start.x) * narrowing * east + (fix.y - start.y) * north
    square: float = east**2 + north**2
    return ahead / square if square > 0 else 1.0


@inner
def off_segment_m(start: Any, end: Any, fraction: float, fix: Any, narrowing: float) -> float:
    x, y = start.x + fraction * (end.x - start.x), start.y + fraction * (end.y - start.y)
    return apart_m(fix, x, y, narrowing)


@inner
def radius_m(fix: Any) -> float:
    """How far from a road a fix may lie."""
    radius: float = min(max(_RADIUS_IN_ACCURACIES * fix.accuracy_m, _RADIUS_M[0]), _RADIUS_M[1])
    return radius


@inner
def has_bearing(start: Any, end: Any, fix: Any, narrowing: float) -> bool:
    """Whether a segment points the way that a fix says it was going, if it says so."""
    if fix.spread >= 180:
        return True
    bearing = math.degrees(math.atan2((end.x - start.x) * narrowing, end.y - start.y))
    agrees: bool = abs((bearing - fix.bearing + 180) % 360 - 180) <= fix.spread
    return agrees
