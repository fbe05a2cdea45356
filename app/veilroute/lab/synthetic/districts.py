"""Districts for a synthetic town: a hexagon in its middle, and six around that."""

import numpy as np
import orjson

from veilroute.graph.network import Network
from veilroute.streets.lane_geometry import node_points

_MIDDLE = "Centre"
_AROUND = ("North", "Northwest", "Southwest", "South", "Southeast", "Northeast")
# Of the town's half width. A hexagon's sides come closer to its middle than its corners do.
_INNER, _OUTER = 0.45, 1.35


def districts_geojson(network: Network) -> bytes:
    """Each feature has a `name`."""
    nodes = node_points(network)
    middle, half = (nodes.max(axis=0) + nodes.min(axis=0)) / 2, np.ptp(nodes, axis=0) / 2
    angles = np.radians(60 * (np.arange(7) % 6 + 1))
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) * half
    inner, outer = ((middle + size * corners).round(5).tolist() for size in (_INNER, _OUTER))
    rings = {_MIDDLE: inner} | {
        name: [inner[at], outer[at], outer[at + 1], inner[at + 1], inner[at]]
        for at, name in enumerate(_AROUND)
    }
    features = (
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for name, ring in rings.items()
    )
    lines = b",\n".join(map(orjson.dumps, features))
    return b'{"type":"FeatureCollection","features":[\n%b\n]}\n' % lines
