"""Vector tiles as GDAL reads them, which shares no code with our writer."""

import math
import tempfile
from pathlib import Path

import pyogrio
import shapely
from pyproj import Transformer

_TO_DEGREES = Transformer.from_crs(3857, 4326, always_xy=True)


def tile_at(lon, lat, z):
    """(z, x, y), by the formula of OpenStreetMap's tile names."""
    y = (1 - math.log(math.tan(math.pi / 4 + math.radians(lat) / 2)) / math.pi) / 2
    return z, int((lon + 180) / 360 * 2**z), int(y * 2**z)


def read_tile(content, tile, layer="speeds"):
    """Each feature's properties, and its `line` in degrees, with whatever lies in the buffer."""
    if not content:
        return []
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "{}-{}-{}.mvt".format(*tile))).write_bytes(content)
        _, table = pyogrio.read_arrow(path, layer=layer, CLIP="NO")
    features = table.drop_columns("mvt_id").to_pylist()
    for feature in features:
        line = shapely.from_wkb(feature.pop("wkb_geometry"))
        feature["line"] = shapely.transform(line, _TO_DEGREES.transform, interleaved=False)
    return [{name: value for name, value in each.items() if value is not None} for each in features]


def by_edge(features):
    return {feature["edge"]: feature for feature in features}
