"""The route service."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.guidance.route_line import RouteLine, end_to_end, joined, line_of
from veilroute.routing.legs import Leg, Navigator
from veilroute.service.queries.loading import LoadedRelease
from veilroute.streets.lane_geometry import Lines, Point
from veilroute.streets.stops import Snap, Spot
from veilroute.web.osrm.annotations import annotation
from veilroute.web.osrm.geometry import POLYLINE_DIGITS, geometry, simplified
from veilroute.web.osrm.measures import measures
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.steps import steps, summary
from veilroute.web.osrm.waypoints import waypoints


def route(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    stops = _stops(len(points), options.waypoints)
    drawn_map, navigator = drawn_map_of(release.network), release.paths.navigator
    lines = drawn_map.lines
    snaps = drawn_map.snapper.snap(points, options.radiuses, options.bearings)
    legs = [_leg(navigator, lines, snaps, number) for number in range(len(snaps) - 1)]
    metres, costs = [leg.total(lines.length) for leg in legs], [leg.cost for leg in legs]
    form, overview = options.geometries, options.overview

    is_encoded = overview == "full" and form in POLYLINE_DIGITS
    has_details = options.steps or options.annotations or overview == "by_legs"
    leg_lines = []
    if has_details or not (is_encoded or overview == "false"):
        leg_lines = [line_of(lines, leg, *snaps[at : at + 2]) for at, leg in enumerate(legs)]

    found = measures(sum(metres), sum(costs))
    found["weight_name"], found["legs"] = "duration", []
    for start, end in pairwise(stops):
        leg = measures(sum(metres[start:end]), sum(costs[start:end]))
        leg["steps"], leg["summary"] = [], ""
        if has_details:
            asked = (points[start], points[end])
            leg |= _details(drawn_map, navigator, joined(leg_lines[start:end]), asked, options)
        found["legs"].append(leg)

    if is_encoded:
        locations = [snap.location for snap in snaps]
        found["geometry"] = drawn_map.encoded[POLYLINE_DIGITS[form]].route(legs, locations)
    elif overview == "full":
        found["geometry"] = geometry(end_to_end([each.points for each in leg_lines]), form)
    elif overview == "simplified":
        # Apart, so that each waypoint stays a vertex.
        parts = [simplified(each.points, found["distance"]) for each in leg_lines]
        found["geometry"] = geometry(end_to_end(parts), form)
    if options.skip_waypoints:
        return {"routes": [found]}
    return {
        "routes": [found],
        "waypoints": waypoints(drawn_map, [snaps[i] for i in stops], options),
    }


def _stops(count: int, chosen: Sequence[int]) -> Sequence[int]:
    """The positions of the coordinates at which a leg begins or ends."""
    if count < 2:
        raise Refusal("A route needs at least two coordinates.", "invalid_options")
    if count > limits.MAX_WAYPOINTS:
        raise Refusal(f"A route may have {limits.MAX_WAYPOINTS} coordinates.", "too_big")
    require_ascending(count, chosen)
    return chosen or range(count)


def require_ascending(count: int, chosen: Sequence[int]) -> None:
    if chosen and list(chosen) != sorted({0, *chosen, count - 1}):
        raise Refusal(
            "The option waypoints must ascend from the first coordinate to the last.",
            "invalid_value",
        )


def _leg(navigator: Navigator, lines: Lines, snaps: list[Snap], number: int) -> Leg:
    source, target = snaps[number], snaps[number + 1]
    leg = navigator.leg(source, target)
    if leg is None:
        raise Refusal(f"No route leads from coordinate {number} to {number + 1}.", "no_route")
    if len(leg.lanes) == 0:
        # Steps and annotations need a street even to stand still on.
        here = Spot(lines.lane.item(source.segment), 0.0, source.segment)
        leg = Leg(0.0, np.array([here.lane]), here, here)
    return leg


def _details(
    drawn_map: DrawnMap,
    navigator: Navigator,
    whole: RouteLine,
    asked: tuple[Point, Point],
    options: Options,
) -> Document:
    details: Document = {}
    if options.steps:
        details["steps"] = steps(drawn_map, navigator.lane_weight, whole, asked, options.geometries)
        details["summary"] = summary(details["steps"])
    if options.annotations:
        details["annotation"] = annotation(
            drawn_map.lines, navigator.lane_weight, whole, options.annotations
        )
    if options.overview == "by_legs":
        details["geometry"] = geometry(whole.points, options.geometries)
    return details
