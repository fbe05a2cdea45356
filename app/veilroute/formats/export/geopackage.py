"""A GeoPackage, which GDAL writes. It is a database, so it cannot be sent before it is whole."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio

from veilroute.formats.export.arrow_rows import GEOMETRY, arrow_tables, metadata_of
from veilroute.formats.export.edge_table import EdgeTable

LAYER = "travel_times"
# GDAL holds the GIL for a few milliseconds over this many.
_ROWS_A_CALL = 512
# It would hold it while it waits for the disk too, and the file need not outlast a crash.
_UNSYNCED = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "OFF"}


def write_geopackage(table: EdgeTable, path: Path) -> Iterator[int]:
    """Writes a part at each step, and gives the file's size so far."""
    pyogrio.set_gdal_config_options(_UNSYNCED)
    for number, rows in enumerate(arrow_tables(table)):
        _write(rows, path, {"append": True} if number else _creation_options(table))
        if number == 0 and table.slot_count > 1 and "slot" in table.names:
            with closing(sqlite3.connect(path)) as database:
                database.execute(f"CREATE INDEX {LAYER}_by_slot ON {LAYER} (slot)")
        yield path.stat().st_size


def _creation_options(table: EdgeTable) -> dict[str, Any]:
    metadata = metadata_of(table)
    shown = (metadata[name] for name in ("description", "attribution") if name in metadata)
    return {
        "layer_metadata": metadata,
        # GDAL before 3.7 warns of any later version.
        "dataset_options": {"VERSION": "1.2"},
        "layer_options": {
            "DESCRIPTION": " ".join(shown),
            # Many slots are read one at a time, and to index each line again triples the wait.
            "SPATIAL_INDEX": "YES" if table.slot_count == 1 else "NO",
        },
    }


def _write(rows: pa.Table, path: Path, options: dict[str, Any]) -> None:
    if GEOMETRY in rows.column_names:
        options |= {"geometry_name": GEOMETRY, "geometry_type": "LineString", "crs": "EPSG:4326"}
    # Python code, unlike a list, lets other threads run between two batches.
    batches = (batch for batch in rows.to_batches(_ROWS_A_CALL))
    reader = pa.RecordBatchReader.from_batches(rows.schema, batches)
    pyogrio.write_arrow(reader, path, layer=LAYER, driver="GPKG", **options)
