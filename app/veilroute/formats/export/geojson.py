"""A FeatureCollection of edges. One whose ends have no position has a null geometry."""

from collections.abc import Iterator
from itertools import pairwise

import orjson

from veilroute.errors import InvalidInput
from veilroute.formats.export.edge_table import Batch, EdgeTable, lines
from veilroute.graph.network import Network


def table_geojson(table: EdgeTable) -> Iterator[bytes]:
    """What it says of itself is in foreign members, before the features."""
    if table.network.lon is None:
        raise InvalidInput(
            "This network has no coordinates, so it has no GeoJSON form. Ask for CSV instead.",
            code="no_coordinates",
        )
    return _collection(table)


def _collection(table: EdgeTable) -> Iterator[bytes]:
    members = {"type": "FeatureCollection", "directed": bool(table.network.topology.directed)}
    yield orjson.dumps({**members, **table.about})[:-1] + b',"features":[\n'
    separator = b""
    for batch in table.batches():
        yield separator + b",\n".join(_features(table.network, batch))
        separator = b",\n"
    yield b"\n]}\n"


def _features(network: Network, batch: Batch) -> Iterator[bytes]:
    sizes, points = lines(network, batch.edges)
    columns = (each if isinstance(each, list) else each.tolist() for each in batch.columns.values())
    bounds = pairwise([0, *sizes.cumsum().tolist()])
    for row, (start, end) in zip(zip(*columns, strict=True), bounds, strict=True):
        line = {"type": "LineString", "coordinates": points[start:end]} if end > start else None
        properties = dict(zip(batch.columns, row, strict=True))
        feature = {"type": "Feature", "properties": properties, "geometry": line}
        yield orjson.dumps(feature, option=orjson.OPT_SERIALIZE_NUMPY)
