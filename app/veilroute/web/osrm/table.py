"""The table service."""

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.graph.geodesy import great_circle_m
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.routes import require_few_cells, require_few_searches
from veilroute.web.long_json import in_parts
from veilroute.web.osrm.measures import DISTANCE_DECIMALS, DURATION_DECIMALS
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.waypoints import navigator_for, snapped, waypoints


def table(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    rows = list(options.sources or range(len(points)))
    columns = list(options.destinations or range(len(points)))
    wanted = options.annotations or ("duration",)
    require_few_cells(len(rows) * len(columns))
    drawn_map, navigator = drawn_map_of(release.network), navigator_for(release, request)
    require_few_searches(navigator, len(rows))
    snaps = snapped(release, request)
    sources, targets = [snaps[row] for row in rows], [snaps[column] for column in columns]
    durations = navigator.table(sources, targets)
    distances = np.full(durations.shape, np.inf)
    if "distance" in wanted:
        distances = navigator.table(sources, targets, drawn_map.lines.length)

    document: Document = {}
    if options.fallback_speed:
        is_input = options.fallback_coordinate == "input"
        places = np.array(points if is_input else [snap.location for snap in snaps])
        unreachable = np.isinf(durations)
        distances[unreachable] = _as_the_crow_flies(places[rows], places[columns])[unreachable]
        durations[unreachable] = distances[unreachable] / options.fallback_speed
        document["fallback_speed_cells"] = np.ascontiguousarray(np.argwhere(unreachable))
    # An infinity is written as null.
    if "duration" in wanted:
        scaled = np.ascontiguousarray(durations * options.scale_factor)
        document["durations"] = scaled.round(DURATION_DECIMALS)
    if "distance" in wanted:
        document["distances"] = distances.round(DISTANCE_DECIMALS)
    if not options.skip_waypoints:
        found = waypoints(drawn_map, snaps, options)
        document["sources"] = [found[row] for row in rows]
        document["destinations"] = [found[column] for column in columns]
    return {name: in_parts(value) for name, value in document.items()}


def _as_the_crow_flies(sources: Floats, targets: Floats) -> Floats:
    return great_circle_m(sources[:, :1], sources[:, 1:], targets[:, 0], targets[:, 1])
