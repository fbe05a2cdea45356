"""An upload of raw GPS, as points. The options, its start or its files' names give the format."""

import re
from dataclasses import replace

from veilroute.curator.readers.discretion import discreet
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.traces.csv_points import point_roles, read_csv_points
from veilroute.curator.readers.traces.geojson_lines import read_geojson
from veilroute.curator.readers.traces.gpx import FILE_COLUMN, read_gpx
from veilroute.curator.readers.traces.points import NAME, PointCollector, Points
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions, refuse_options
from veilroute.formats.tables.many_files import entries_in_zip, files_in_zip
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.typed_files import open_upload
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots

_GPX_NAME = re.compile(r"\.gpx(\.(gz|xz|bz2))?$", re.IGNORECASE)
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z]\w*|!ENTITY)")
_COMMENT = re.compile(r"<!--.*?(?:-->|$)", re.DOTALL)
_EVERYWHERE = {"format", "contributor_column", "timezone", "accuracy_m", "max_gap_s", "stop_s"}
_TAKEN = {
    "csv": set(TraceOptions.model_fields),
    "gpx": _EVERYWHERE,
    "geojson": _EVERYWHERE | {"trip_column", "time_column", "crs", "date_order", "time_unit"},
}


@discreet
def read_points(
    body: bytes, network: Network, options: TraceOptions, slots: Slots | None = None
) -> tuple[Points, Receipt]:
    collector = PointCollector(network, options, slots)
    entries = entries_in_zip(NAME, body)
    has_gpx = any(_GPX_NAME.search(entry.filename) for entry in entries or ())
    # An archive with no file is one of GPX files from which the last was taken.
    is_gpx = entries == [] or options.format == "gpx" or has_gpx
    if entries is not None and is_gpx and options.format in (None, "gpx"):
        _require_taken("gpx", options)
        read_gpx(files_in_zip(NAME, body, entries), collector)
        return collector.finish(), collector.receipt
    source = open_upload(NAME, body, options, lambda names: all(point_roles(options, names, False)))
    layout = _layout(source, options.format)
    _require_taken(layout, options)
    if layout == "gpx":
        read_gpx([replace(source, name=FILE_COLUMN)], collector)
    else:
        (read_geojson if layout == "geojson" else read_csv_points)(source, options, collector)
    return collector.finish(), collector.receipt


def _layout(source: Source, chosen: str | None) -> str:
    head = "a table" if source.is_converted else Text(source).head().lstrip().lstrip("\x1e")
    layout = {"<": "gpx", "{": "geojson"}.get(head[:1], "csv")
    if layout == "gpx" and (root := _ROOT.search(_COMMENT.sub("", head))) and root[1] != "gpx":
        if root[1] == "!ENTITY":
            raise InvalidInput(f"{NAME}: XML entities are not expanded. Remove the DOCTYPE.")
        raise InvalidInput(f"{NAME} are XML, but not GPX. Convert them to GPX, CSV or GeoJSON.")
    if head and chosen not in (None, layout, "csv"):
        raise InvalidInput(f"{NAME} do not begin as {chosen} does. Check the option `format`.")
    return chosen or layout


def _require_taken(layout: str, options: TraceOptions) -> None:
    others = [name for name in TraceOptions.model_fields if name not in _TAKEN[layout]]
    refuse_options(options, others, f"traces in {layout}")
    if layout == "gpx" and options.contributor_column not in (None, FILE_COLUMN):
        raise InvalidInput(
            f"{NAME} are GPX, which has no column {options.contributor_column!r}: each file is one "
            f"contributor. For GPX, `contributor_column` is {FILE_COLUMN!r} or left out."
        )
