"""Runs in a confined process: Arrow's batches as features, and GeoParquet as such batches."""

import json
import pickle
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import shapely

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.networks.draft import check_size
from veilroute.formats.networks.lines.features import Feature, as_text, parts_of
from veilroute.formats.networks.lines.layers import Decoded, Order, UnreadableGeometry
from veilroute.formats.tables.allowance import check_unpacked, check_width
from veilroute.formats.tables.decoders.cell_text import column_texts
from veilroute.formats.tables.decoders.parquet import parquet_batches
from veilroute.formats.tables.decoders.parquet_opening import open_parquet, refusing_bad_parquet
from veilroute.graph.arrays import Floats


def decode_geoparquet(name: str, order: Order) -> Decoded:
    with refusing_bad_parquet(name):
        file = open_parquet(name, pa.OSFile(str(order.path)), order.size_bytes, limits.MAX_EDGES)
        column, crs = _geometry_column(name, file.metadata.metadata or {}, file.schema_arrow.names)
        return Decoded(crs, *write_features(name, order, parquet_batches(file), column))


def _geometry_column(
    name: str, metadata: dict[bytes, bytes], names: list[str]
) -> tuple[str, str | None]:
    column, crs = "geometry", None
    try:
        if b"geo" in metadata:
            described = json.loads(metadata[b"geo"])
            column = described["primary_column"]
            crs = described["columns"][column].get("crs", "OGC:CRS84")
        if isinstance(crs, dict):
            crs = "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        column = ""
    if names.count(column) != 1:
        raise InvalidInput(f"{name}: its GeoParquet metadata names no column of geometry.")
    return column, crs if isinstance(crs, str) else None


def write_features(
    name: str, order: Order, batches: Iterable[pa.RecordBatch], geometry: str
) -> tuple[int, int]:
    """Gives the number of features, and of those that were no lines."""
    count = points = not_lines = 0
    with order.out.open("wb") as out:
        for batch in batches:
            columns = dict(zip(batch.schema.names, batch.columns, strict=True))
            check_width(len(columns))
            lines = _lines(name, columns.pop(geometry), count)
            texts = {key: _texts(column) for key, column in columns.items()}
            features = [
                Feature(
                    count + at + 1,
                    {key: cells[at] for key, cells in texts.items() if cells[at]},
                    parts,
                )
                for at, parts in enumerate(lines)
                if parts is not None
            ]
            pickle.dump(features, out)
            count, not_lines = count + len(lines), not_lines + len(lines) - len(features)
            points += sum(len(part) for feature in features for part in feature.parts)
            check_size(name, edges=count, points=points)
            check_unpacked(name, out.tell(), order.size_bytes)
    return count, not_lines


def _texts(column: pa.Array) -> list[str]:
    kind = column.type
    if pa.types.is_nested(kind):
        return list(map(as_text, column.to_pylist()))
    is_blob = pa.types.is_binary(kind) or pa.types.is_large_binary(kind)
    return (
        [text if text.isprintable() else "" for text in column_texts(column)]
        if is_blob
        else column_texts(column)
    )


def _lines(name: str, column: pa.Array, before: int) -> list[list[Floats] | None]:
    column = column.storage if isinstance(column.type, pa.BaseExtensionType) else column
    cells = column.to_pylist()
    if pa.types.is_nested(column.type):
        return list(map(_native_lines, cells))
    is_text = any(isinstance(cell, str) for cell in cells)
    parse = shapely.from_wkt if is_text else shapely.from_wkb
    try:
        return parts_of(parse(np.array(cells, dtype=object), on_invalid="fix"))
    except (TypeError, NotImplementedError, shapely.errors.ShapelyError):
        raise UnreadableGeometry(
            f"{name}, after feature {before}: a geometry is damaged, or has curves."
        ) from None


def _native_lines(cell: Any) -> list[Floats] | None:
    """GeoArrow's own encoding: a list of points, or a list of such lists."""
    if not isinstance(cell, list):
        return [] if cell is None else None
    lines = cell if cell and isinstance(cell[0], list) else [cell]
    try:
        rows = [[(point["x"], point["y"], point.get("z")) for point in line] for line in lines]
        return [np.array(line, dtype=np.float64) for line in rows if line]
    except (AttributeError, KeyError, TypeError):
        return None
