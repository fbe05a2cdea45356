"""Snapped coordinates as OSRM's waypoints, and the nearest service."""

from collections.abc import Iterable
from functools import partial
from itertools import islice, zip_longest

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.traits import AFLOAT
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.routing.legs import Navigator
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.places import excluded
from veilroute.service.queries.schedules import Errand
from veilroute.streets.lane_geometry import Point
from veilroute.streets.snapping import Wish, no_segment
from veilroute.streets.stops import Snap
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request

_OTHER_SIDE = {"left": "right", "right": "left"}


def navigator_for(release: LoadedRelease, request: Request) -> Navigator:
    if not request.options.may_need_navigator:
        return release.paths.navigator
    errand = errand_of(release, request)
    return release.navigator_for(errand.excluded, errand.needs_turns)


def errand_of(release: LoadedRelease, request: Request) -> Errand:
    points, options = request
    # These fix a direction of travel, which is no use if a route may turn round at the next node.
    needs_turns = any(options.approaches) or (options.continue_straight and len(points) > 2)
    stops = partial(_snapped, release.network, request)
    return Errand(
        stops,
        excluded(release.network, options),
        needs_turns,
        may_reverse=not options.continue_straight,
    )


def snapped(release: LoadedRelease, request: Request) -> list[Snap]:
    return _snapped(release.network, request, release.closed_lanes)


def _snapped(network: Network, request: Request, closed: frozenset[int]) -> list[Snap]:
    wishes, barred = _terms(network, request.options)
    return drawn_map_of(network).snapper.snap(request.points, wishes, barred, closed)


def _terms(network: Network, options: Options) -> tuple[list[Wish], int]:
    """The wish for each coordinate, and the traits that are barred."""
    side = network.driving_side
    sides = {"curb": side, "opposite": _OTHER_SIDE[side]}
    wishes = [
        Wish(radius_m, heading, sides.get(approach or "", ""))
        for radius_m, heading, approach in zip_longest(
            options.radiuses, options.bearings, options.approaches
        )
    ]
    return wishes, excluded(network, options) | AFLOAT * (options.snapping != "any")


def nearest(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    if len(points) != 1:
        raise Refusal("The nearest service takes one coordinate.", "invalid_options")
    if not 1 <= options.number <= limits.MAX_NEAREST:
        code = "invalid_options" if options.number < 1 else "too_big"
        raise Refusal(f"The option number goes from 1 to {limits.MAX_NEAREST}.", code)
    drawn_map, ((wish,), barred) = drawn_map_of(release.network), _terms(release.network, options)
    snaps = list(islice(drawn_map.snapper.nearby(points[0], wish, barred), options.number))
    if not snaps:
        raise no_segment(0, wish.radius_m)
    found = waypoints(drawn_map, snaps, options)
    for waypoint, snap in zip(found, snaps, strict=True):
        waypoint["nodes"] = drawn_map.lines.point_ids[snap.segment : snap.segment + 2].tolist()
    return {} if options.skip_waypoints else {"waypoints": found}


def waypoints(drawn_map: DrawnMap, snaps: Iterable[Snap], options: Options) -> list[Document]:
    hint = {"hint": ""} if options.generate_hints else {}
    return [
        {
            "location": rounded(snap.location),
            "name": drawn_map.junctions.name_of(drawn_map.lines.lane.item(snap.segment)),
            "distance": round(snap.moved_m * 100) / 100,
            **hint,
        }
        for snap in paced(snaps)
    ]


def rounded(point: Point) -> Point:
    """To six decimals, in the way that numpy rounds the geometry that it must be a vertex of."""
    return round(point[0] * 1e6) / 1e6, round(point[1] * 1e6) / 1e6
