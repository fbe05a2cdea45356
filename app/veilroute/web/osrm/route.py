"""The route service."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.routing.legs import Leg, Navigator
from veilroute.routing.lines import Lines
from veilroute.routing.stops import Snap, Spot
from veilroute.routing.streets import streets_of
from veilroute.routing.tracing import Trace, end_to_end, joined, trace
from veilroute.service.loading import LoadedRelease
from veilroute.web.osrm.annotations import annotation
from veilroute.web.osrm.geometry import geometry, simplified
from veilroute.web.osrm.measures import measures
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.steps import steps, summary
from veilroute.web.osrm.waypoints import waypoints


def route(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    stops = _stops(len(points), options.waypoints)
    streets, navigator = streets_of(release.network), release.paths.navigator
    lines = streets.lines
    snaps = streets.snapper.snap(points, options.radiuses, options.bearings)
    traces = [_trace(navigator, lines, snaps, number) for number in range(len(snaps) - 1)]
    metres = [each.legs[0].total(lines.length) for each in traces]
    costs = [each.legs[0].cost for each in traces]

    legs = []
    for start, end in pairwise(stops):
        whole = joined(traces[start:end])
        leg = measures(sum(metres[start:end]), sum(costs[start:end]))
        leg["steps"], leg["summary"] = [], ""
        if options.steps:
            asked = (points[start], points[end])
            leg["steps"] = steps(streets, navigator.lane_weight, whole, asked, options.geometries)
            leg["summary"] = summary(leg["steps"])
        if options.annotations:
            leg["annotation"] = annotation(lines, navigator.lane_weight, whole, options.annotations)
        if options.overview == "by_legs":
            leg["geometry"] = geometry(whole.points, options.geometries)
        legs.append(leg)

    found = measures(sum(metres), sum(costs))
    found["weight_name"], found["legs"] = "duration", legs
    if options.overview in ("full", "simplified"):
        parts = [each.points for each in traces]
        if options.overview == "simplified":
            # Apart, so that each waypoint stays a vertex.
            parts = [simplified(part, found["distance"]) for part in parts]
        found["geometry"] = geometry(end_to_end(parts), options.geometries)
    if options.skip_waypoints:
        return {"routes": [found]}
    return {"routes": [found], "waypoints": waypoints(streets, [snaps[i] for i in stops], options)}


def _stops(count: int, chosen: Sequence[int]) -> Sequence[int]:
    """The positions of the coordinates at which a leg begins or ends."""
    if count < 2:
        raise Refusal("A route needs at least two coordinates.", "invalid_options")
    if count > limits.MAX_WAYPOINTS:
        raise Refusal(f"A route may have {limits.MAX_WAYPOINTS} coordinates.", "too_big")
    if chosen and list(chosen) != sorted({0, *chosen, count - 1}):
        raise Refusal(
            "The option waypoints must ascend from the first coordinate to the last.",
            "invalid_value",
        )
    return chosen or range(count)


def _trace(navigator: Navigator, lines: Lines, snaps: list[Snap], number: int) -> Trace:
    source, target = snaps[number], snaps[number + 1]
    leg = navigator.leg(source, target)
    if leg is None:
        raise Refusal(f"No route leads from coordinate {number} to {number + 1}.", "no_route")
    if len(leg.lanes) == 0:
        # Steps and annotations need a street even to stand still on.
        here = Spot(lines.lane.item(source.segment), 0.0, source.segment)
        leg = Leg(0.0, np.array([here.lane]), here, here)
    return trace(lines, leg, source, target)
