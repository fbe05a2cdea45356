"""GeoParquet 1.1, sent a row group at a time. Without coordinates it is plain Parquet."""

import io
from collections.abc import Iterator

import orjson
import pyarrow.parquet as pq

from veilroute.formats.export.arrow_rows import GEOMETRY, arrow_tables, metadata_of, schema_of
from veilroute.formats.export.edge_table import EdgeTable

# With no `crs`, it is longitude and latitude in WGS 84.
_GEO = {
    "version": "1.1.0",
    "primary_column": GEOMETRY,
    "columns": {GEOMETRY: {"encoding": "WKB", "geometry_types": ["LineString"]}},
}


def table_parquet(table: EdgeTable) -> Iterator[bytes]:
    schema, metadata, sink = schema_of(table), metadata_of(table), io.BytesIO()
    if GEOMETRY in schema.names:
        metadata["geo"] = orjson.dumps(_GEO).decode()
    # The writer counts its own position, so the sink can be emptied behind it.
    with pq.ParquetWriter(sink, schema.with_metadata(metadata), compression="zstd") as writer:
        for rows in arrow_tables(table):
            writer.write_table(rows)
            yield _emptied(sink)
    yield _emptied(sink)


def _emptied(sink: io.BytesIO) -> bytes:
    written = sink.getvalue()
    sink.seek(0)
    sink.truncate()
    return written
