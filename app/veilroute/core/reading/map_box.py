"""The box round the public map, outside which a point is not worth matching."""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Floats
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network
from veilroute.streets.lane_geometry import node_points

_MARGIN_DEGREES = 0.05


class MapBox(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def holds(self, lon: Floats, lat: Floats) -> Bools:
        return (self.west <= lon) & (lon <= self.east) & (self.south <= lat) & (lat <= self.north)

    def is_like_its_mirror(self) -> bool:
        """Whether a point could lie in it with its axes either way round."""
        return max(self.west, self.south) <= min(self.east, self.north)

    def utm_zone(self) -> str:
        zone = int((self.west + self.east) / 2 + 180) // 6 % 60 + 1
        return f"EPSG:{(32600 if self.south + self.north >= 0 else 32700) + zone}"


@per_network
def map_box(network: Network) -> MapBox:
    points = node_points(network)
    if network.shape_points is not None:
        points = np.concatenate([points, network.shape_points])
    corners = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return MapBox(*(corners[0] - _MARGIN_DEGREES), *(corners[1] + _MARGIN_DEGREES))
