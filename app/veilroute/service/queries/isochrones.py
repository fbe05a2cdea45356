"""What a `paths` release says can be reached from a place. Free, like every query."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.ops import orient

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.graph.pacing import paced
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.outline import GLOBE, outline
from veilroute.guidance.route_line import location
from veilroute.query_options import Terms
from veilroute.routing.isochrone import Reach
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.places import Place, excluded, stops
from veilroute.service.queries.routes import DECIMALS

_GRID_DEGREES = 10**-DECIMALS


def isochrone(
    release: LoadedRelease, start: Place, limits: Sequence[float], terms: Terms
) -> Document:
    network = release.network
    navigator = release.navigator_for(excluded(network, terms))
    (source,) = stops(release, [start], terms)
    distances = Reach(network.topology, navigator, source, max(limits)).distances
    nodes = np.flatnonzero(np.isfinite(distances))
    nodes = nodes[np.argsort(distances[nodes], kind="stable")]
    return {
        "nodes": [network.node_ids[node] for node in nodes.tolist()],
        "distances": distances[nodes],
        "error_bound": release.head.error_bound,
        **release.stamp(),
    }


def isochrone_features(
    release: LoadedRelease, start: Place, limits: Sequence[float], terms: Terms
) -> Document:
    network = release.network
    navigator = release.navigator_for(excluded(network, terms))
    lines = drawn_map_of(network).lines
    (source,) = stops(release, [start], terms)
    centre = location(lines, source)
    if np.isnan(centre).any():
        raise InvalidInput(
            "Neither this node nor any joined to it has coordinates.", "no_coordinates"
        )
    reach = Reach(network.topology, navigator, source, max(limits))
    features, area = [], shapely.Polygon()
    for limit in paced(sorted(set(limits))):
        # Each is drawn on a grid of its own, so the larger must be made to hold the smaller.
        inner = area.buffer(3 * _GRID_DEGREES, join_style="bevel") & GLOBE
        outer = outline(lines, reach.stretches(limit), centre)
        area = shapely.union(inner, outer, grid_size=_GRID_DEGREES)
        properties = {
            "within": limit,
            "error_bound": release.head.error_bound,
            **release.stamp(),
        }
        geometry = mapping(orient(area))
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    # The largest comes first, so that a map draws the smaller ones over it.
    return {"type": "FeatureCollection", "features": features[::-1]}
