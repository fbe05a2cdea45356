"""The header of a Parquet file: its names, its number of rows, and what it declares about geometry.

GeoParquet's `bbox` and `geometry_types` sum up the rows, so they are never read.
"""

import json
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from veilroute import limits
from veilroute.formats.tables.decoders.cell_text import is_list, on_one_line
from veilroute.formats.tables.decoders.parquet_opening import (
    declared_rows,
    open_parquet,
    refusing_bad_parquet,
)
from veilroute.formats.tables.table import ColumnType


def read_header(name: str, body: bytes) -> tuple[list[str], dict[int, ColumnType], int]:
    with refusing_bad_parquet(name):
        file = open_parquet(name, pa.BufferReader(body), len(body), limits.MAX_TRIP_ROWS)
        fields, declared = list(file.schema_arrow), _declared_systems(file)
        primary = _members((file.metadata.metadata or {}).get(b"geo")).get("primary_column")
        types = {
            at: ColumnType(*_nesting(field.type), declared.get(field.name), field.name == primary)
            for at, field in enumerate(fields)
        }
        return [on_one_line(field.name).strip() for field in fields], types, declared_rows(file)


def _declared_systems(file: pq.ParquetFile) -> dict[str, str]:
    """For each column that GeoArrow, Parquet's own types or GeoParquet call geometry."""
    metadata, described = file.metadata.metadata or {}, {}
    for field in file.schema_arrow:
        if (field.metadata or {}).get(b"ARROW:extension:name", b"").startswith(b"geoarrow."):
            described[field.name] = field.metadata.get(b"ARROW:extension:metadata")
    for leaf in file.schema:
        if str(leaf.logical_type).startswith(("Geometry", "Geography")):
            described[leaf.path] = leaf.logical_type.to_json()
    described |= _members(_members(metadata.get(b"geo")).get("columns"))
    return {name: _system(_members(each).get("crs"), metadata) for name, each in described.items()}


def _system(crs: Any, metadata: dict[bytes, bytes]) -> str:
    if isinstance(crs, str) and crs.startswith("projjson:"):
        crs = _members(metadata.get(crs.removeprefix("projjson:").encode())) or crs
    if not (definition := _members(crs)):
        return str(crs or "").replace("srid:", "EPSG:").removesuffix("EPSG:0")
    known = _members(definition.get("id"))
    if known.get("authority") in ("EPSG", "OGC"):
        return f"{known['authority']}:{known.get('code')}"
    return json.dumps(definition)


def _members(value: Any) -> dict[str, Any]:
    if isinstance(value, str | bytes):
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
    return value if isinstance(value, dict) else {}


def _nesting(kind: pa.DataType) -> tuple[int, tuple[str, ...]]:
    lists = 0
    while is_list(kind):
        lists, kind = lists + 1, kind.value_type
    return lists, tuple(field.name for field in kind) if pa.types.is_struct(kind) else ()
