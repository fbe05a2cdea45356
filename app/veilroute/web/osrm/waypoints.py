"""Snapped coordinates as OSRM's waypoints, and the nearest service."""

from collections.abc import Iterable
from itertools import islice

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.service.queries.loading import LoadedRelease
from veilroute.streets.lane_geometry import Point
from veilroute.streets.snapping import no_segment
from veilroute.streets.stops import Snap
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request


def nearest(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    if len(points) != 1:
        raise Refusal("The nearest service takes one coordinate.", "invalid_options")
    if not 1 <= options.number <= limits.MAX_WAYPOINTS:
        code = "invalid_options" if options.number < 1 else "too_big"
        raise Refusal(f"The option number goes from 1 to {limits.MAX_WAYPOINTS}.", code)
    drawn_map, (radius_m,) = drawn_map_of(release.network), options.radiuses
    heading = options.bearings[0] if options.bearings else None
    snaps = list(islice(drawn_map.snapper.nearby(points[0], radius_m, heading), options.number))
    if not snaps:
        raise no_segment(0, radius_m)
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
        for snap in snaps
    ]


def rounded(point: Point) -> Point:
    """To six decimals, in the way that numpy rounds the geometry that it must be a vertex of."""
    return round(point[0] * 1e6) / 1e6, round(point[1] * 1e6) / 1e6
