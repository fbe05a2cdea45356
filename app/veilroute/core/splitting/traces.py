"""An upload of raw GPS, as rows of `POINTS`: its format, its records and whose each one is.

A file may have no header, and then its first bytes are a contributor's. They settle nothing that
the options or anyone else's record contradict.
"""

import io
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

from veilroute import limits
from veilroute.core.columns.layout import Layout
from veilroute.core.columns.points import EXPECTED, numbered_width, point_columns, point_roles
from veilroute.core.columns.trace_options import NAME, require_gpx, require_options, require_packing
from veilroute.core.reading.points import PointReader
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import POINTS, Opened, read_records
from veilroute.core.spec import Spec
from veilroute.core.splitting.archives import only_looks_packed, zipped_files
from veilroute.core.splitting.documents import ANY_OWNER, FILE, open_geojson, open_gpx
from veilroute.core.splitting.features import FEATURE_LINE
from veilroute.core.splitting.tables import open_rows
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables import sources
from veilroute.formats.tables.encodings import wide_encoding
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.typed_files import typed_kind

_BLANK = "\ufeff\x1e\xa0 \t\r\n"
_NAMES = re.compile(r"(?=.*[^\W\d])[^]}:,;|\t]*(?:[,;|\t][^]}:,;|\t]*){3,}")
_END_OF_JSON = re.compile(r"null|true|false|[-+.\deE]+|.*\}")
_GPX_NAME = re.compile(r"\.gpx(\.(gz|xz|bz2))?$", re.IGNORECASE)


def open_traces(spec: Spec, body: bytes, options: TraceOptions, receipt: Receipt) -> Opened:
    def has_records(source: Source) -> bool:
        """Only of a file without a header, as no header begins like an archive."""
        open_as = _open_table if numbered_width(options) else open_geojson
        with suppress(Problem):
            if numbered_width(options) or _has_features(source):
                return any(open_as(spec, replace(source, is_text=True), options, Receipt()).rows)
        return False

    def is_text(source: Source, depth: int) -> bool:
        if options.compression:
            return depth > 0 or options.compression == "none"
        return only_looks_packed(source, has_records, len(body))

    require_packing(body, options.compression)
    whole = Source(NAME, partial(io.BytesIO, body))
    is_zip = body.startswith(sources.ZIP_MARKS) and not is_text(whole, 0)
    if is_zip and options.format in (None, "gpx"):
        with sources.refusing_damage(NAME):
            entries = sources.zip_entries(whole, limits.MAX_TRACE_FILES)
        # An archive with no file is one of GPX files from which the last was taken.
        if options.format or not entries or any(_GPX_NAME.search(e.filename) for e in entries):
            return open_gpx(spec, zipped_files(whole, entries), FILE, options, receipt)

    source, chosen = sources.unpack_body(NAME, body, is_text), options.format
    if typed_kind(source, options.sheet) or numbered_width(options) or chosen == "csv":
        return _open_table(spec, source, options, receipt)
    start = source.head(limits.MIB)
    head = start.decode(wide_encoding(start[:4]) or "utf-8", "replace").lstrip(_BLANK)
    first = re.split("[\r\n]", head, maxsplit=1)[0].strip()
    if chosen == "geojsonl" or (chosen != "gpx" and (head[:1] == "{" or (chosen and not head))):
        return open_geojson(spec, source, options, receipt)
    if chosen == "gpx" or (head[:1] == "<" and not (chosen or _has_features(source))):
        require_gpx(head)
        files, unit = [replace(source, name=FILE)] * bool(head), chosen or is_zip
        return open_gpx(spec, files, FILE if unit else ANY_OWNER, options, receipt)
    try:
        return _open_table(spec, source, options, receipt)
    except InvalidInput:
        # They are GeoJSON lines whose first is broken, unless that could be a table's header.
        is_json = _END_OF_JSON.fullmatch(first) or _has_features(source)
        if not is_json or (not chosen and _NAMES.fullmatch(first)):
            raise
    return open_geojson(spec, source, options, receipt)


def _has_features(source: Source) -> bool:
    return FEATURE_LINE.search(source.head(-1)) is not None


def _open_table(spec: Spec, source: Source, options: TraceOptions, receipt: Receipt) -> Opened:
    require_options("csv", options)
    roles = partial(point_roles, options)
    if (rows := open_rows(source, options, roles, EXPECTED, numbered_width(options))) is None:
        PointReader(spec, options, Layout())  # the map and the options are checked all the same
        return Opened(options.contributor_column or (None if options.format else ANY_OWNER))
    columns = point_columns(rows.header, options, receipt)
    names = {role: rows.header.columns[at] for role, at in columns.items()}
    records = rows.records(columns, options.where, receipt)
    reader = PointReader(spec, options, Layout(rows.header, columns))
    return Opened(names["contributor"], read_records(spec, records, reader, POINTS, receipt))
