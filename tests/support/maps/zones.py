"""Zones for tests and benchmarks, and trips that judge a table of them."""

from typing import NamedTuple

import numpy as np
import orjson
import shapely

from veilroute.graph.traits import AFLOAT, FERRY, MOTORWAY, TUNNEL, traits_of
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.streets.connected import well_connected
from veilroute.streets.snapping import Wish
from veilroute.streets.zone_places import Streets


def feature(geometry, **properties):
    shape = getattr(geometry, "__geo_interface__", geometry)
    return {"type": "Feature", "properties": properties, "geometry": shape}


def collection(*features, **members):
    return orjson.dumps({"type": "FeatureCollection", "features": features, **members})


def streets_of(network):
    drawn_map = drawn_map_of(network)
    return Streets(network, drawn_map.lines, drawn_map.roads)


def street_points(rng, network, count):
    """Anywhere along the streets, found without the product's choice of places."""
    drawn_map = drawn_map_of(network)
    lines, lanes = drawn_map.lines, drawn_map.roads.first_lanes
    is_street = traits_of(network).of_lane & (AFLOAT | FERRY | MOTORWAY | TUNNEL) == 0
    metres = (lines.drawn_length * is_street * well_connected(network, lines))[lanes]
    return lines.at(rng.choice(lanes, count, p=metres / metres.sum()), rng.random(count))


def synthetic_districts(rng, network, count):
    """Polygons that cover the map, and are smaller where its streets are dense."""
    middles = shapely.multipoints(street_points(rng, network, count))
    whole = shapely.box(*streets_of(network).bounds).buffer(1e-4)
    return list(
        shapely.intersection(shapely.voronoi_polygons(middles, extend_to=whole).geoms, whole)
    )


class Trips(NamedTuple):
    origins: np.ndarray
    destinations: np.ndarray
    ends: list

    def true_times(self, paths, truth):
        """Of the routes that the release gives. NaN where it has none."""
        of_lanes = truth[paths.navigator.lanes.edge]
        legs = (paths.navigator.leg(*pair) for pair in self.ends)
        return np.array([leg.total(of_lanes) if leg else np.nan for leg in legs])

    def held(self, times, low, high):
        """The share of them within their cell's range."""
        cells = (self.origins, self.destinations)
        return np.mean(((low[cells] <= times) & (times <= high[cells]))[np.isfinite(times)])


def random_trips(rng, network, polygons, count):
    """So many between any two street points, and so many within one zone."""
    points = street_points(rng, network, 2 * count)
    stops = drawn_map_of(network).snapper.snap(points.tolist(), [Wish(1.0)] * len(points))
    zone = shapely.STRtree(polygons).nearest(shapely.points(points))
    by_zone = np.argsort(zone, kind="stable").reshape(-1, 2)
    within = by_zone[zone[by_zone[:, 0]] == zone[by_zone[:, 1]]]
    return [
        Trips(*zone[pairs.T], [(stops[start], stops[end]) for start, end in pairs])
        for pairs in (np.arange(2 * count).reshape(-1, 2), within)
    ]
