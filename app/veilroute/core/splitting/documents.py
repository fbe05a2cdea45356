"""GPS whose records hold many points each: GPX files, and GeoJSON features."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from veilroute.core.columns.contributor import OWNER_NAMES, SETTLED_NAMES
from veilroute.core.columns.file_names import FILE
from veilroute.core.columns.layout import Layout
from veilroute.core.columns.trace_options import require_options
from veilroute.core.reading.geojson import feature_points, properties_of, text_of
from veilroute.core.reading.gpx import Point, gpx_points
from veilroute.core.receipts.receipt import GPX_COLUMNS, Receipt
from veilroute.core.records import Opened, dropping_faults
from veilroute.core.splitting.features import split_features
from veilroute.core.splitting.trace_file import TraceFile
from veilroute.formats.tables.headers import plain

# The unit of features, and of whatever a blank file could have been.
ANY_OWNER = "person or vehicle"
_CELLS = ["place", "contributor", "trip", "time", "lon", "lat", "crs"]
_BATCH_POINTS = 16_384


def open_gpx(file: TraceFile, unit: str) -> Opened:
    """The file is one record. Its name or its folder is the contributor."""
    require_options("gpx", file.options)
    chosen, receipt = file.options.contributor_column, file.receipt
    owner = file.shared_cells().get(chosen or "", file.path or FILE)
    receipt.columns, receipt.place = GPX_COLUMNS | {"contributor": chosen or FILE}, "file"
    points = ((f"{file.path} {segment}", *rest) for segment, *rest in gpx_points(file.source))
    return file.opened(chosen or unit, _point_cells([(owner, points)], receipt), Layout(zone="UTC"))


def open_geojson(file: TraceFile) -> Opened:
    require_options("geojson", options := file.options)
    unit, receipt = options.contributor_column or ANY_OWNER, file.receipt
    receipt.columns, receipt.place = {"contributor": unit}, "feature"
    shared = file.shared_cells(() if file.path else ("file_name", "folder"))

    def record(at: int, feature: Any, crs: str) -> tuple[str, Iterable[Point]]:
        if shared and isinstance(feature, dict):
            own, named = properties_of(feature), {plain(key): shared[key] for key in shared}
            feature["properties"] = named | own if file.is_alone else own | named
        points = feature_points(feature, f"{file.path} {at}", crs, options)
        return _owner(feature, options.contributor_column), points

    features = enumerate(split_features(file.source.name, file.source.head(-1), options))
    records = _point_cells((record(at, *found) for at, found in features), receipt)
    return file.opened(unit, records)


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
        with dropping_faults(receipt, place, Exception):
            for point in points:
                rows.append((place, contributor, *point))
                if len(rows) == _BATCH_POINTS:
                    yield pa.record_batch(list(zip(*rows, strict=True)), _CELLS)
                    rows = []
    if rows:
        yield pa.record_batch(list(zip(*rows, strict=True)), _CELLS)
