"""The table service."""

import numpy as np

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.graph.geodesy import great_circle_m
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.routes import require_few_cells, require_few_searches
from veilroute.web.osrm.measures import DISTANCE_DECIMALS, DURATION_DECIMALS
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.waypoints import waypoints

# Metres are added up along each cell's own route, which takes fifty times as long as its duration.
MAX_DISTANCE_CELLS = 40_000


def table(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    rows = list(options.sources or range(len(points)))
    columns = list(options.destinations or range(len(points)))
    wanted = options.annotations or ("duration",)
    cells = len(rows) * len(columns)
    require_few_cells(cells, limits.MAX_TABLE_CELLS)
    if "distance" in wanted:
        require_few_cells(cells, MAX_DISTANCE_CELLS, "A table with distances")
    require_few_searches(release, len(rows))

    drawn_map, navigator = drawn_map_of(release.network), release.paths.navigator
    snaps = drawn_map.snapper.snap(points, options.radiuses, options.bearings)
    sources, targets = [snaps[row] for row in rows], [snaps[column] for column in columns]
    durations = navigator.table(sources, targets)
    distances = np.full(durations.shape, np.inf)
    if "distance" in wanted:
        legs = navigator.legs(sources, targets)
        distances.flat[:] = [leg.total(drawn_map.lines.length) if leg else np.inf for leg in legs]

    document: Document = {}
    if options.fallback_speed:
        is_input = options.fallback_coordinate == "input"
        places = np.array(points if is_input else [snap.location for snap in snaps])
        unreachable = np.isinf(durations)
        distances[unreachable] = _as_the_crow_flies(places[rows], places[columns])[unreachable]
        durations[unreachable] = distances[unreachable] / options.fallback_speed
        document["fallback_speed_cells"] = np.argwhere(unreachable).tolist()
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
    return document


def _as_the_crow_flies(sources: Floats, targets: Floats) -> Floats:
    return great_circle_m(sources[:, :1], sources[:, 1:], targets[:, 0], targets[:, 1])
