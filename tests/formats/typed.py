"""Workbooks, Parquet and GIS files, written by the libraries that users' programs have."""

import io
import json
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import shapely


def xlsx(rows=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, content in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(title)
        for row in content:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def parquet(columns, geo=None, **options):
    table = columns if isinstance(columns, pa.Table) else pa.table(columns)
    if geo is not None:
        described = {"primary_column": "geometry", "columns": {"geometry": geo}}
        table = table.replace_schema_metadata({"geo": json.dumps(described)})
    pq.write_table(table, buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def wkb(lines):
    return [shapely.to_wkb(shapely.LineString(line)) for line in lines]


def gis_files(suffix, crs="EPSG:4326", encoding=None, **layers):
    """Each layer is its geometries in WKB, and its columns. Gives the files by name."""
    import pyogrio.raw

    with tempfile.TemporaryDirectory() as folder:
        for name, (geometries, columns) in layers.items():
            first = shapely.from_wkb(geometries[0])
            pyogrio.raw.write(
                Path(folder) / f"{'map' if suffix == 'gpkg' else name}.{suffix}",
                np.array(geometries, dtype=object),
                [
                    np.array(v, dtype=object if isinstance(v[0], str) else None)
                    for v in columns.values()
                ],
                list(columns),
                layer=name,
                geometry_type=first.geom_type + " Z" * first.has_z,
                crs=crs,
                encoding=encoding,
            )
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
