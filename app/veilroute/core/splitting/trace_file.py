"""One file of raw GPS: its format, its records and whose each one is.

It may have no header, and then its first bytes are a contributor's. They settle nothing that the
options or anyone else's record contradict.
"""

import re
from contextlib import suppress
from dataclasses import replace

from veilroute import limits
from veilroute.core.columns.layout import Layout
from veilroute.core.columns.points import PointHeader, numbered_width
from veilroute.core.columns.trace_options import FILE, GPX_NAME, require_gpx, require_options
from veilroute.core.reading.points import PointReader
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import POINTS, Opened, read_records
from veilroute.core.spec import Spec
from veilroute.core.splitting.documents import ANY_OWNER, open_geojson, open_gpx
from veilroute.core.splitting.features import FEATURE_LINE
from veilroute.core.splitting.file_names import FileName
from veilroute.core.splitting.tables import open_rows
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.encodings import wide_encoding
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.typed_files import typed_kind

_TABLE_NAME = re.compile(r"\.([ct]sv|txt)(\.(gz|xz|bz2))?$", re.IGNORECASE)
_BLANK = "\ufeff\x1e\xa0 \t\r\n"
_NAMES = re.compile(r"(?=.*[^\W\d])[^]}:,;|\t]*(?:[,;|\t][^]}:,;|\t]*){3,}")
_END_OF_JSON = re.compile(r"null|true|false|[-+.\deE]+|.*\}")


def open_file(
    spec: Spec, source: Source, name: FileName, options: TraceOptions, receipt: Receipt
) -> Opened:
    chosen, given = options.format, (spec, source, name, options, receipt)
    if name.path and (chosen == "gpx" or (not chosen and GPX_NAME.search(name.path))):
        return open_gpx(*given, unit=FILE)
    is_table = chosen == "csv" or (not (chosen or name.is_alone) and _TABLE_NAME.search(name.path))
    if typed_kind(source, options.sheet) or numbered_width(options) or is_table:
        return _open_table(*given)
    start = source.head(limits.MIB)
    head = start.decode(wide_encoding(start[:4]) or "utf-8", "replace").lstrip(_BLANK)
    first = re.split("[\r\n]", head, maxsplit=1)[0].strip()
    if chosen == "geojsonl" or (chosen != "gpx" and (head[:1] == "{" or (chosen and not head))):
        return open_geojson(*given)
    if chosen == "gpx" or (head[:1] == "<" and not (chosen or _has_features(source))):
        require_gpx(head)
        opened = open_gpx(*given, unit=FILE if chosen or name.path else ANY_OWNER)
        return opened if head else Opened(opened.units)
    try:
        return _open_table(*given)
    except InvalidInput:
        # They are GeoJSON lines whose first is broken, unless that could be a table's header.
        is_json = _END_OF_JSON.fullmatch(first) or _has_features(source)
        if not is_json or (not chosen and _NAMES.fullmatch(first)):
            raise
    return open_geojson(*given)


def has_records(spec: Spec, options: TraceOptions, source: Source) -> bool:
    """Only of a file without a header, as no header begins like an archive."""
    open_as, text = (
        _open_table if numbered_width(options) else open_geojson,
        replace(source, is_text=True),
    )
    with suppress(Problem):
        if numbered_width(options) or _has_features(source):
            return any(open_as(spec, text, FileName(), options, Receipt()).rows)
    return False


def _has_features(source: Source) -> bool:
    return FEATURE_LINE.search(source.head(-1)) is not None


def _open_table(
    spec: Spec, source: Source, name: FileName, options: TraceOptions, receipt: Receipt
) -> Opened:
    require_options("csv", options)
    wanted = PointHeader.of(source, name.path, options)
    if (rows := open_rows(source, options := wanted.options, wanted.table)) is None:
        PointReader(spec, options, Layout())  # the map and the options are checked all the same
        is_known = options.format or not name.is_alone
        return Opened({options.contributor_column or ("" if is_known else ANY_OWNER)})
    shared = name.cells(options, rows.header.columns)
    layout = wanted.layout(rows.header, list(shared), receipt)
    records = rows.records(layout.columns, options.where, receipt, *shared.values())
    points = read_records(spec, records, PointReader(spec, options, layout), POINTS, receipt)
    return Opened({layout.name("contributor")}, points)
