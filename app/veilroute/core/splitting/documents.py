"""GPS whose records hold many points each: GPX files, and GeoJSON features."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from veilroute.core.columns.contributor import OWNER_NAMES, SETTLED_NAMES
from veilroute.core.columns.layout import Layout
from veilroute.core.columns.trace_options import FILE, require_options
from veilroute.core.reading.geojson import feature_points, properties_of, text_of
from veilroute.core.reading.gpx import Point, gpx_points
from veilroute.core.reading.points import PointReader
from veilroute.core.receipts.receipt import GPX_COLUMNS, Receipt
from veilroute.core.records import POINTS, Opened, dropping_faults, read_records
from veilroute.core.spec import Spec
from veilroute.core.splitting.features import split_features
from veilroute.core.splitting.file_names import FileName
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.sources import Source

# The unit of features, and of whatever a blank file could have been.
ANY_OWNER = "person or vehicle"
_CELLS = ["place", "contributor", "trip", "time", "lon", "lat", "crs"]
_BATCH_POINTS = 16_384


def open_gpx(
    spec: Spec, source: Source, name: FileName, options: TraceOptions, receipt: Receipt, unit: str
) -> Opened:
    """The file is one record. Its name or its folder is the contributor."""
    require_options("gpx", options)
    chosen = options.contributor_column
    owner = name.cells(options).get(chosen or "", name.path or FILE)
    receipt.columns, receipt.place = GPX_COLUMNS | {"contributor": chosen or FILE}, "file"
    points = ((f"{name.path} {segment}", *rest) for segment, *rest in gpx_points(source))
    records = _point_cells([(owner, points)], receipt)
    reader = PointReader(spec, options, Layout(zone="UTC"))
    return Opened({chosen or unit}, read_records(spec, records, reader, POINTS, receipt))


def open_geojson(
    spec: Spec, source: Source, name: FileName, options: TraceOptions, receipt: Receipt
) -> Opened:
    require_options("geojson", options)
    unit = options.contributor_column or ANY_OWNER
    receipt.columns, receipt.place = {"contributor": unit}, "feature"
    shared = name.cells(options, () if name.path else ("file_name", "folder"))

    def record(at: int, feature: Any, crs: str) -> tuple[str, Iterable[Point]]:
        if shared and isinstance(feature, dict):
            own, named = properties_of(feature), {plain(key): shared[key] for key in shared}
            feature["properties"] = named | own if name.is_alone else own | named
        points = feature_points(feature, f"{name.path} {at}", crs, options)  # type: ignore[arg-type]
        return _owner(feature, options.contributor_column), points

    features = enumerate(split_features(source.name, source.head(-1), options))
    records = _point_cells((record(at, *found) for at, found in features), receipt)
    reader = PointReader(spec, options, Layout())
    return Opened({unit}, read_records(spec, records, reader, POINTS, receipt))


def _owner(feature: Any, chosen: str | None) -> str:
    properties = properties_of(feature)
    if chosen:
        own_id = feature.get("id") if chosen == "id" and isinstance(feature, dict) else None
        return text_of(properties.get(plain(chosen), own_id))
    names = SETTLED_NAMES & properties.keys() or OWNER_NAMES & properties.keys()
    return text_of(properties[next(iter(names))]) if len(names) == 1 else ""


def _point_cells(
    records: Iterable[tuple[str, Iterable[Sequence[Any]]]], receipt: Receipt
) -> Iterator[pa.RecordBatch]:
    """A row for each point, under its record's contributor. A fault ends that record alone."""
    rows = []
    for place, (contributor, points) in enumerate(records, start=1):
        with dropping_faults(receipt, place):
            for point in points:
                rows.append((place, contributor, *point))
                if len(rows) == _BATCH_POINTS:
                    yield pa.record_batch(list(zip(*rows, strict=True)), _CELLS)
                    rows = []
    if rows:
        yield pa.record_batch(list(zip(*rows, strict=True)), _CELLS)
