"""The route service."""

from collections.abc import Sequence
from typing import cast

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.guidance.journey import journey
from veilroute.routing.alternatives import alternatives
from veilroute.routing.itinerary import NoLeg, itinerary
from veilroute.routing.legs import Leg, Navigator
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.schedules import schedule
from veilroute.service.queries.traffic import traffic_of, traffic_on
from veilroute.streets.stops import Snap
from veilroute.web.osrm.narration import with_narration_fields
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.route_writer import RouteWriter
from veilroute.web.osrm.waypoints import errand_of, navigator_for, snapped, waypoints


def route(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    stops, drawn_map = _stops(len(points), options.waypoints), drawn_map_of(release.network)
    try:
        answer = _scheduled if options.is_scheduled else _in_one_slot
        snaps, reply = answer(release, drawn_map, request, stops)
    except NoLeg as missing:
        (number,) = missing.args
        cause = f"No route leads from coordinate {number} to {number + 1}."
        raise Refusal(cause, "no_route") from None
    if not options.skip_waypoints:
        reply["waypoints"] = waypoints(drawn_map, [snaps[at] for at in stops], options)
    return with_narration_fields(reply, options) if options.is_narrated else reply


def _in_one_slot(
    release: LoadedRelease, drawn_map: DrawnMap, request: Request, stops: Sequence[int]
) -> tuple[list[Snap], Document]:
    (points, options), navigator = request, navigator_for(release, request)
    writer = RouteWriter(traffic_of(release, navigator), drawn_map, request, stops)
    quick = journey(drawn_map, navigator, *points) if options.are_plain else None
    # It knows nothing of hours, and may have set out on a lane that is closed.
    if quick and quick.leg.lanes.item(0) not in release.paths.rules.closed:
        return quick.snaps, {"routes": [writer.route([quick.leg], [quick.metres], [quick.line])]}
    snaps = snapped(release, request)
    best = itinerary(navigator, snaps, may_reverse=not options.continue_straight)
    others = _alternatives(drawn_map, navigator, snaps, best, options)
    choices = [best, *([leg] for leg in others)]
    return snaps, {"routes": [writer.traced(legs, snaps) for legs in choices]}


def _scheduled(
    release: LoadedRelease, drawn_map: DrawnMap, request: Request, stops: Sequence[int]
) -> tuple[list[Snap], Document]:
    options, best = request.options, schedule(release, errand_of(release, request), request.options)
    snaps, choices = cast(list[Snap], best.stops), [best]
    if best.drives is None:
        navigator = navigator_for(best.release, request)
        others = _alternatives(drawn_map, navigator, snaps, best.legs, options)
        choices += filter(None, (best.instead(leg, options) for leg in others))
    writer = RouteWriter(traffic_on(best), drawn_map, request, stops)
    routes = [writer.traced(each.legs, snaps) | each.times(options) for each in choices]
    reply = {"routes": routes, **best.times(options)}
    if best.release.head.slot is not None:
        reply["slot"] = best.release.head.slot
    if warnings := best.warnings():
        reply["warnings"] = warnings
    return snaps, reply


def _alternatives(
    drawn_map: DrawnMap, navigator: Navigator, snaps: list[Snap], best: list[Leg], options: Options
) -> list[Leg]:
    if not options.alternatives or len(snaps) > 2:
        return []
    ends, length = (snaps[0], snaps[1]), drawn_map.lines.length
    return alternatives(navigator, ends, best[0], length, options.alternatives)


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
