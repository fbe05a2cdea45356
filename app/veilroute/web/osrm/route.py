"""The route service."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.guidance.journey import journey
from veilroute.guidance.route_line import RouteLine, end_to_end, joined, line_of, with_pause
from veilroute.routing.alternatives import alternatives
from veilroute.routing.itinerary import NoLeg, itinerary
from veilroute.routing.legs import Leg, Navigator
from veilroute.service.queries.loading import LoadedRelease
from veilroute.streets.lane_geometry import Lines
from veilroute.streets.stops import Snap, Spot
from veilroute.web.long_json import Written, in_parts, written
from veilroute.web.osrm.annotations import annotation
from veilroute.web.osrm.geometry import geometry, simplified
from veilroute.web.osrm.measures import measures
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.steps import steps, summary, with_uturn_first
from veilroute.web.osrm.waypoints import navigator_for, snapped, waypoints


def route(release: LoadedRelease, request: Request) -> Document:
    network, (points, options) = release.network, request
    stops = _stops(len(points), options.waypoints)
    drawn_map, navigator = drawn_map_of(network), navigator_for(release, request)
    writer = _Writer(network, drawn_map, navigator.lane_weight, request, stops)
    quick = journey(drawn_map, navigator, *points) if options.are_plain else None
    if quick:
        snaps, routes = quick.snaps, [writer.route([quick.leg], [quick.metres], [quick.line])]
    else:
        snaps = snapped(network, request)
        routes = [
            writer.traced(legs, snaps) for legs in _choices(drawn_map, navigator, snaps, options)
        ]
    if options.skip_waypoints:
        return {"routes": routes}
    return {
        "routes": routes,
        "waypoints": waypoints(drawn_map, [snaps[at] for at in stops], options),
    }


def _choices(
    drawn_map: DrawnMap, navigator: Navigator, snaps: list[Snap], options: Options
) -> list[list[Leg]]:
    """The legs of the best route, and of each alternative."""
    try:
        best = itinerary(navigator, snaps, may_reverse=not options.continue_straight)
    except NoLeg as missing:
        (number,) = missing.args
        cause = f"No route leads from coordinate {number} to {number + 1}."
        raise Refusal(cause, "no_route") from None
    if not options.alternatives or len(snaps) > 2:
        return [best]
    ends, length = (snaps[0], snaps[1]), drawn_map.lines.length
    others = alternatives(navigator, ends, best[0], length, options.alternatives)
    return [best, *([leg] for leg in others)]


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


@dataclass(slots=True)
class _Writer:
    """From legs between one request's coordinates to a route in OSRM's form."""

    _network: Network
    _map: DrawnMap
    _weight: Floats
    _request: Request
    _stops: Sequence[int]

    def traced(self, legs: list[Leg], snaps: list[Snap]) -> Document:
        lines = self._map.lines
        leg_lines = [
            line_of(lines, leg if len(leg.lanes) else _on_street(lines, source), source, target)
            for leg, (source, target) in zip(paced(legs), pairwise(snaps), strict=True)
        ]
        return self.route(legs, [leg.total(lines.length) for leg in legs], leg_lines)

    def route(self, legs: list[Leg], metres: list[float], leg_lines: list[RouteLine]) -> Document:
        (points, options), durations = self._request, [leg.duration for leg in legs]
        overview, form = options.overview, options.geometries
        found = measures(sum(metres), sum(durations))
        found["weight_name"], found["legs"] = "duration", []
        for start, end in paced(pairwise(self._stops)):
            leg = measures(sum(metres[start:end]), sum(durations[start:end]))
            leg["steps"], leg["summary"] = [], ""
            if options.steps:
                line, asked = joined(leg_lines[start:end]), (points[start], points[end])
                told = steps(self._network, self._weight, line, asked, form)
                if start and self._reverses(legs[:start], legs[start:end]):
                    told, leg_lines[start] = (
                        with_uturn_first(told, form),
                        with_pause(leg_lines[start]),
                    )
                leg["steps"], leg["summary"] = told, summary(told)
            if options.annotations:
                line = joined(leg_lines[start:end])
                leg["annotation"] = annotation(
                    self._map.lines, self._weight, line, options.annotations
                )
            if overview == "by_legs":
                leg["geometry"] = geometry(joined(leg_lines[start:end]).points, form)
            found["legs"].append(leg if len(points) == 2 else _written(leg))
        if overview == "full":
            found["geometry"] = geometry(end_to_end([each.points for each in leg_lines]), form)
        elif overview == "simplified":
            # Apart, so that each waypoint stays a vertex.
            parts = [simplified(each.points, found["distance"]) for each in paced(leg_lines)]
            found["geometry"] = geometry(end_to_end(parts), form)
        return found

    def _reverses(self, before: list[Leg], after: list[Leg]) -> bool:
        """Whether the first lane driven after a waypoint is the way back along the last before."""
        came = next((lanes[-1] for leg in reversed(before) if (lanes := _driven(leg))), None)
        leaves = next((lanes[0] for leg in after if (lanes := _driven(leg))), None)
        return (
            came is not None and leaves is not None and self._map.roads.are_opposite(came, leaves)
        )


def _written(leg: Document) -> Written:
    """Hundreds of far waypoints make tens of megabytes, in many legs or in one."""
    if "annotation" in leg:
        leg["annotation"] = {name: in_parts(each) for name, each in leg["annotation"].items()}
    return written(leg | {"steps": in_parts(leg["steps"])})


def _driven(leg: Leg) -> list[int]:
    lanes: list[int] = leg.lanes[leg.shares() > 0].tolist()
    return lanes


def _on_street(lines: Lines, snap: Snap) -> Leg:
    """Steps and annotations need a street even to stand still on."""
    here = Spot(lines.lane.item(snap.segment), 0.0, snap.segment)
    return Leg(0.0, np.array([here.lane]), here, here)
