"""The commonest request in one compiled call: from two coordinates to a leg and its line.

It takes the same steps as the snapper, the navigator and `line_of`, with no Python between them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.binding import bound
from veilroute.graph.compiled import brief_entry
from veilroute.guidance.drawn_map import DrawnMap
from veilroute.guidance.route_line import RouteLine, trace
from veilroute.routing.ends import (
    Ways,
    total_of,
)
from veilroute.routing.hierarchy import HierarchyRouter
from veilroute.routing.legs import Leg, Navigator, best_between
from veilroute.streets.lane_geometry import Point
from veilroute.streets.latitude_index import all_nearest
from veilroute.streets.placer import place
from veilroute.streets.stops import Snap, Spot


@dataclass(slots=True, eq=False)
class Journey:
    """Its snaps have no spots, as no other search starts from them."""

    snaps: list[Snap]
    leg: Leg
    metres: float
    line: RouteLine


_bound: WeakKeyDictionary[Navigator, Callable[..., Any]] = WeakKeyDictionary()


def journey(drawn_map: DrawnMap, navigator: Navigator, start: Point, end: Point) -> Journey | None:
    """With the default snapping. None where it takes more: far from a road, or with no route."""
    router, snapping = navigator.router, drawn_map.snapper.arguments
    if snapping is None or not isinstance(router, HierarchyRouter):
        return None
    if (travel := _bound.get(navigator)) is None:
        fixed = (snapping, navigator.ways, drawn_map.lines.length)
        travel = _bound[navigator] = bound(_journey, fixed, (router.arguments(), (0.0,) * 4))
    numbers, lanes, points, segments, counts = travel(router.arguments(), (*start, *end))
    duration, metres, source, target, first, last = numbers
    if len(lanes) == 0:
        return None
    leg = Leg(duration, lanes, Spot(*first) if first[2] >= 0 else None)
    leg.last = Spot(*last) if last[2] >= 0 else None
    snaps = [Snap(None, (), *source), Snap(None, (), *target)]
    return Journey(snaps, leg, metres, RouteLine([leg], points, segments, counts))


@brief_entry
def _journey(
    snapping: Any, ways: Ways, length: Floats, hierarchy: Any, ends: tuple[float, ...]
) -> tuple[Any, Ints, Floats, Ints, Ints]:
    index, roads, barred, may_be_node = snapping
    asked = np.empty((2, 2))
    asked[0, 0], asked[0, 1], asked[1, 0], asked[1, 1] = ends
    packed, places = place(roads, all_nearest(index, asked, barred), barred, may_be_node)
    cost, duration, _, _, (first, last), lanes = best_between(ways, hierarchy, packed)

    stops = packed.stops
    is_standstill = stops[0, 0] >= 0 and stops[0, 0] == stops[1, 0]
    is_off_the_map = places[0, 2] + places[1, 2] == math.inf
    if len(lanes) == 0 or math.isnan(cost) or is_standstill or is_off_the_map:
        first = last = (-1, 0.0, -1)
        lanes = lanes[:0]
    metres = total_of(length, lanes, first[1], last[1] if last[2] >= 0 else 1.0)
    here, there = (places[0, 0], places[0, 1]), (places[1, 0], places[1, 1])
    source, target = (here, places[0, 2], stops[0, 1]), (there, places[1, 2], stops[1, 1])
    points, segments, counts = trace(
        roads.offsets, roads.points, lanes, first[2], last[2], here, there
    )
    return (duration, metres, source, target, first, last), lanes, points, segments, counts
