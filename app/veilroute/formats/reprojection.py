"""From a named coordinate system to longitude and latitude."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats

WGS84 = re.compile(r"(.*epsg:+)?4326|.*crs:?84|wgs ?84", re.IGNORECASE)
Reprojection = Callable[[Floats, Floats], tuple[Floats, Floats]]


def is_projected(crs: str) -> bool:
    return bool((system := _system(crs)) and system.is_projected)


def reprojection(crs: str) -> Reprojection | None:
    """None for a system that is unknown. A point that lies outside it comes out not finite."""
    import pyproj

    if (system := _system(crs)) is None:
        return None
    try:
        transformer = pyproj.Transformer.from_crs(system, 4326, always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError):
        return None

    def to_degrees(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        lon, lat = transformer.transform(x.tolist(), y.tolist())
        return np.array(lon, dtype=np.float64), np.array(lat, dtype=np.float64)

    return to_degrees


def _system(crs: str) -> Any:
    import pyproj

    if old_style := re.search(r"init\W{1,4}(epsg:\d+)", crs, re.IGNORECASE):
        crs = old_style[1]
    # A PROJ string can name files to open, which an upload has no business doing.
    if re.search(r"init\s*=|grids\s*=\s*(?!@null)|file|pipeline", crs, re.IGNORECASE):
        return None
    try:
        return pyproj.CRS.from_user_input(int(crs) if crs.isdecimal() else crs)
    except (pyproj.exceptions.ProjError, ValueError):
        return None
