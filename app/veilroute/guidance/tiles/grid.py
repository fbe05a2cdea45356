"""Web Mercator with the world as a unit square, from its north-west corner, and its tiles."""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats

# A tile's side, in the units of its coordinates.
EXTENT = 4096
# From here on, as in OSRM, a tile has every road.
FULL_ZOOM = 12
MAX_ZOOM = 22
# Below that, points are moved to a grid of this many units: half a pixel of a tile 512 wide.
OVERVIEW_CELL = 4
MAX_LATITUDE = 85.0511287798
TILE_RANGE = f"z runs from 0 to {MAX_ZOOM}, and x and y from 0 to 2^z - 1"


class Tile(NamedTuple):
    z: int
    x: int
    y: int

    @property
    def exists(self) -> bool:
        return 0 <= self.z <= MAX_ZOOM and all(0 <= at < 2**self.z for at in (self.x, self.y))


def project(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    radians = np.radians(lat.clip(-MAX_LATITUDE, MAX_LATITUDE))
    return lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(radians)) / (2 * np.pi)
