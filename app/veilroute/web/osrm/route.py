"""The route service."""

from collections.abc import Sequence

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.guidance.journey import journey
from veilroute.routing.alternatives import alternatives
from veilroute.routing.itinerary import NoLeg, itinerary
from veilroute.routing.legs import Leg, Navigator
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.traffic import traffic_of
from veilroute.streets.stops import Snap
from veilroute.web.osrm.narration import with_narration_fields
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.route_writer import RouteWriter
from veilroute.web.osrm.waypoints import navigator_for, snapped, waypoints


def route(release: LoadedRelease, request: Request) -> Document:
    network, (points, options) = release.network, request
    stops = _stops(len(points), options.waypoints)
    drawn_map, navigator = drawn_map_of(network), navigator_for(release, request)
    writer = RouteWriter(traffic_of(release, navigator), drawn_map, request, stops)
    quick = journey(drawn_map, navigator, *points) if options.are_plain else None
    if quick:
        snaps, routes = quick.snaps, [writer.route([quick.leg], [quick.metres], [quick.line])]
    else:
        snaps = snapped(network, request)
        routes = [
            writer.traced(legs, snaps) for legs in _choices(drawn_map, navigator, snaps, options)
        ]
    reply: Document = {"routes": routes}
    if not options.skip_waypoints:
        reply["waypoints"] = waypoints(drawn_map, [snaps[at] for at in stops], options)
    return with_narration_fields(reply, options) if options.is_narrated else reply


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
