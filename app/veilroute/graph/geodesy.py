"""Distances on the globe."""

import numpy as np

from veilroute.graph.arrays import Floats

EARTH_RADIUS_M = 6_371_008.8


def great_circle_m(lon_a: Floats, lat_a: Floats, lon_b: Floats, lat_b: Floats) -> Floats:
    north, east = np.radians(lat_b - lat_a), np.radians(lon_b - lon_a)
    narrowing = np.cos(np.radians(lat_a)) * np.cos(np.radians(lat_b))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    metres: Floats = 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
    return metres
