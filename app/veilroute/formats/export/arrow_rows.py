"""Edges as Arrow tables with their lines in WKB, for GeoParquet and GeoPackage."""

from collections.abc import Iterator

import numpy as np
import orjson
import pyarrow as pa
import shapely

from veilroute.formats.export.edge_table import Batch, EdgeTable, lines
from veilroute.graph.network import Network

GEOMETRY = "geometry"
# A download that is waiting for its reader holds one such table.
_TABLE_ROWS = 16_384
_TEXTS = ("edge", "name", "slot_start", "source", "target", "road_class", "osm_way_ids")
# The rest are floats. A column keeps its type even if all of it is unknown.
_TYPES = dict.fromkeys(_TEXTS, pa.string()) | {"slot": pa.int32(), "osm_way_id": pa.int64()}


def schema_of(table: EdgeTable) -> pa.Schema:
    """A network without coordinates has no column of lines."""
    fields = [(name, _TYPES.get(name, pa.float64())) for name in table.names]
    return pa.schema(fields + [(GEOMETRY, pa.binary())] * (table.network.lon is not None))


def metadata_of(table: EdgeTable) -> dict[str, str]:
    """Both formats keep texts by name, so the other values are written as JSON."""
    return {
        name: value if isinstance(value, str) else orjson.dumps(value).decode()
        for name, value in table.about.items()
        if value is not None
    }


def arrow_tables(table: EdgeTable) -> Iterator[pa.Table]:
    schema, held, rows = schema_of(table), [], 0
    for batch in table.batches():
        held.append(_record_batch(table.network, batch, schema))
        if (rows := rows + len(held[-1])) >= _TABLE_ROWS:
            yield pa.Table.from_batches(held)
            held, rows = [], 0
    if held:
        yield pa.Table.from_batches(held)


def _record_batch(network: Network, batch: Batch, schema: pa.Schema) -> pa.RecordBatch:
    arrays = [
        pa.array(column, schema.field(name).type, from_pandas=True)  # which makes NaN null
        for name, column in batch.columns.items()
    ]
    if network.lon is not None:
        sizes, points = lines(network, batch.edges)
        drawn = np.full(len(sizes), None)
        if len(points):
            shapely.linestrings(points, indices=np.arange(len(sizes)).repeat(sizes), out=drawn)
        arrays.append(pa.array(shapely.to_wkb(drawn), pa.binary()))
    return pa.record_batch(arrays, schema=schema)
