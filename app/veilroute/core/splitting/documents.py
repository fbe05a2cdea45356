"""GPS whose records hold many points each: GPX files, and GeoJSON features."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa

from veilroute.core.columns.contributor import OWNER_NAMES, SETTLED_NAMES
from veilroute.core.columns.layout import Layout
from veilroute.core.columns.trace_options import require_options
from veilroute.core.reading.geojson import feature_points, properties_of, text_of
from veilroute.core.reading.gpx import Point, gpx_points
from veilroute.core.reading.points import PointReader
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import POINTS, Opened, read_records
from veilroute.core.spec import Spec
from veilroute.core.splitting.features import split_features
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.sources import Source

# The units of files without columns. Whatever a blank file could have been has the second.
FILE, ANY_OWNER = "file", "person or vehicle"
_CELLS = ["place", "contributor", "trip", "time", "lon", "lat", "crs"]
_BATCH_POINTS = 16_384


def open_gpx(
    spec: Spec, files: Iterable[Source], unit: str, options: TraceOptions, receipt: Receipt
) -> Opened:
    """Each file is a record, and its name the contributor."""
    require_options("gpx", options)
    receipt.columns = {"contributor": FILE, "time": "time", "lon": "lon", "lat": "lat"}
    receipt.place = "file"
    records = _point_cells(((file.name, gpx_points(file)) for file in files), receipt)
    reader = PointReader(spec, options, Layout(zone="UTC"))
    points = read_records(spec, records, reader, POINTS, receipt)
    return Opened(options.contributor_column or unit, points)


def open_geojson(spec: Spec, source: Source, options: TraceOptions, receipt: Receipt) -> Opened:
    require_options("geojson", options)
    unit = options.contributor_column or ANY_OWNER
    receipt.columns, receipt.place = {"contributor": unit}, "feature"
    features = enumerate(split_features(source.name, source.head(-1), options))
    owned = (
        (_owner(feature, options.contributor_column), feature_points(feature, at, crs, options))
        for at, (feature, crs) in features
    )
    records = _point_cells(owned, receipt)
    reader = PointReader(spec, options, Layout())
    return Opened(unit, read_records(spec, records, reader, POINTS, receipt))


def _owner(feature: Any, chosen: str | None) -> str:
    properties = properties_of(feature)
    if chosen:
        own_id = feature.get("id") if chosen == "id" and isinstance(feature, dict) else None
        return text_of(properties.get(plain(chosen), own_id))
    names = SETTLED_NAMES & properties.keys() or OWNER_NAMES & properties.keys()
    return text_of(properties[next(iter(names))]) if len(names) == 1 else ""


def _point_cells(
    records: Iterable[tuple[str, Iterable[Point]]], receipt: Receipt
) -> Iterator[pa.RecordBatch]:
    """A row for each point, under its record's contributor. A fault ends that record alone."""
    rows = []
    for place, (contributor, points) in enumerate(records, start=1):
        try:
            for point in points:
                rows.append((place, contributor, *point))
                if len(rows) == _BATCH_POINTS:
                    yield pa.record_batch(list(zip(*rows, strict=True)), _CELLS)
                    rows = []
        except MemoryError:
            raise
        except Exception:
            receipt.drop("unreadable", [place])
    if rows:
        yield pa.record_batch(list(zip(*rows, strict=True)), _CELLS)
