"""The trip service: a table chooses the order, and the route service drives it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.routing.tours import best_order
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.routes import require_few_searches
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.route import route
from veilroute.web.osrm.waypoints import navigator_for, snapped

Item = TypeVar("Item")


def trip(release: LoadedRelease, request: Request) -> Document:
    order = _order(release, request)
    try:
        document = route(release, _in_order(request, order))
    except Refusal as refusal:
        # A table does not know that the way into a stop can forbid every way out of it.
        raise (_no_trips() if refusal.code == "no_route" else refusal) from None
    document = {"trips": document.pop("routes"), **document}
    if visited := document.get("waypoints"):
        document["waypoints"] = [
            visited[index] | {"trips_index": 0, "waypoint_index": index}
            for index in map(order.index, range(len(request.points)))
        ]
    return document


def _order(release: LoadedRelease, request: Request) -> list[int]:
    """The positions of the coordinates as they are visited. A round trip has its first twice."""
    count = len(request.points)
    if count < 2:
        raise Refusal("A trip needs at least two coordinates.", "invalid_options")
    if count > limits.MAX_TRIP_STOPS:
        raise Refusal(f"A trip may have {limits.MAX_TRIP_STOPS} coordinates.", "too_big")
    navigator = navigator_for(release, request)
    require_few_searches(navigator, count)
    snaps = snapped(release, request)
    durations, (first, last) = navigator.table(snaps, snaps), _ends(request.options, count)
    order = best_order(durations, first, last)
    if order is None:
        raise _no_trips()
    return [*order, order[0]] if request.options.roundtrip and first != last else order


def _ends(options: Options, count: int) -> tuple[int | None, int | None]:
    """As in OSRM, a round trip with only its destination fixed begins there too."""
    first = 0 if options.source == "first" else None
    last = count - 1 if options.destination == "last" else None
    if options.roundtrip and None in (first, last):
        first = last = last or 0
    return first, last


def _in_order(request: Request, order: list[int]) -> Request:
    def ordered(items: Sequence[Item]) -> list[Item]:
        return [items[at] for at in order] if items else []

    points, options = request
    return Request(
        ordered(points),
        replace(
            options,
            radiuses=ordered(options.radiuses),
            bearings=ordered(options.bearings),
            approaches=ordered(options.approaches),
            are_plain=options.are_plain and len(order) == 2,
        ),
    )


def _no_trips() -> Refusal:
    return Refusal(
        "No trip visits all the coordinates, as some cannot be reached from the others. The table "
        "service shows which.",
        "no_trips",
    )
