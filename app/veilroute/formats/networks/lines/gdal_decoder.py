"""Runs in a confined process: GDAL, with one driver and nothing that could lead it elsewhere.

Other drivers follow a file's references to paths and URLs. So do a GeoPackage's views and virtual
tables, which are struck from our copy first.
"""

import importlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyogrio
import pyogrio.errors
import pyogrio.raw

from veilroute.errors import InvalidInput
from veilroute.formats.networks.lines.arrow_decoder import write_features
from veilroute.formats.networks.lines.layers import Decoded, Order, UnreadableGeometry, choose_layer
from veilroute.formats.tables.roles import listed

_DRIVERS = {".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".fgb": "FlatGeobuf"}
_FAULTS = (
    pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, pa.ArrowException,
    sqlite3.Error, OSError, ValueError, LookupError,
)  # fmt: skip
_NOT_LINES = ("POINT", "POLYGON", "SURFACE")
_BATCH_FEATURES = 2048


def decode(name: str, order: Order) -> Decoded:
    driver = _DRIVERS[order.path.suffix]
    _keep_only(driver)
    decoded, settings = Decoded(), {}
    try:
        if driver == "GPKG":
            layers = _plain_layers(name, order.path)
            settings = {"layer": choose_layer(name, {each: each for each in layers}, order.layer)}
            if others := [each for each in layers if each != settings["layer"]]:
                decoded.warnings.append(f"Layers not used: {listed(others)}.")
        try:
            _write(name, order, settings, decoded, None)
        except UnreadableGeometry:
            # Only this slower way of reading turns arcs into lines.
            straightened = pyogrio.raw.read(order.path, columns=[], **settings)[2]
            _write(name, order, settings, decoded, iter(straightened))
        # At a fault, GDAL's stream may just end.
        declared = pyogrio.read_info(order.path, encoding="latin1", **settings)["features"]
        missing = declared - decoded.count
        if missing > 0 and missing > _deleted_count(order.path):
            raise ValueError(f"{decoded.count:,} of its {declared:,} features can be read")
    except MemoryError:
        raise
    except _FAULTS as error:
        cause = str(error).replace(str(order.path.with_suffix("")), "the file")
        cause = "".join(c if c.isprintable() else "?" for c in cause[:200])
        raise InvalidInput(
            f"{name} cannot be read: it is damaged or cut short ({cause})."
        ) from None
    return decoded


def _write(
    name: str,
    order: Order,
    settings: dict[str, str],
    decoded: Decoded,
    lines: Iterator[bytes] | None,
) -> None:
    with pyogrio.raw.open_arrow(
        order.path,
        encoding=order.encoding,
        batch_size=_BATCH_FEATURES,
        use_pyarrow=True,
        return_fids=order.path.suffix == ".gpkg",
        **settings,
    ) as (facts, batches):
        decoded.crs, geometry = facts["crs"], facts["geometry_name"] or "wkb_geometry"
        if lines is not None:
            batches = (
                batch.drop_columns(geometry).append_column(
                    geometry, pa.array(islice(lines, len(batch)), pa.binary())
                )
                for batch in batches
            )
        decoded.count, decoded.not_lines = write_features(name, order, batches, geometry)


def _deleted_count(path: Path) -> int:
    """A .dbf keeps its deleted records, each marked with a star."""
    if path.suffix != ".shp":
        return 0
    table = path.with_suffix(".dbf").read_bytes()
    start, width = (int.from_bytes(table[at : at + 2], "little") for at in (8, 10))
    return table[start :: max(width, 1)].count(b"*")


def _keep_only(driver: str) -> None:
    others = [each for each in pyogrio.list_drivers() if each != driver]
    pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(others), "SHAPE_RESTORE_SHX": "YES"})
    # GDAL looks at that list when it registers its drivers, which this module does as it loads.
    importlib.reload(pyogrio.core)
    if list(pyogrio.list_drivers()) != [driver]:
        raise RuntimeError("GDAL kept other drivers.")


def _plain_layers(name: str, path: Path) -> list[str]:
    """The tables that may hold lines, once nothing but tables and their indexes is left.

    GDAL's own count of features goes too, as other programs leave it stale.
    """
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            """
            PRAGMA trusted_schema = OFF;
            PRAGMA writable_schema = ON;
            DELETE FROM sqlite_master WHERE tbl_name = 'gpkg_ogr_contents' OR NOT (
                sql GLOB 'CREATE TABLE *' OR sql GLOB 'CREATE INDEX *'
                OR sql GLOB 'CREATE UNIQUE INDEX *'
            );
            """
        )
    with closing(sqlite3.connect(path)) as database:
        if not database.execute("PRAGMA table_info(gpkg_geometry_columns)").fetchall():
            raise InvalidInput(
                f"{name} is an SQLite database, but no GeoPackage of features. Convert SpatiaLite "
                "with `ogr2ogr roads.gpkg FILE`."
            )
        layers = database.execute(
            "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns, sqlite_master "
            "WHERE lower(name) = lower(table_name) AND type = 'table'"
        )
        return [str(table) for table, kind in layers if not str(kind).upper().endswith(_NOT_LINES)]
