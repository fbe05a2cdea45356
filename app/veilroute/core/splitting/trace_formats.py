"""The format of one file of raw GPS.

It may have no header, and then its first bytes are a contributor's. They settle nothing that the
options or anyone else's record contradict.
"""

import gzip
import re
from contextlib import suppress
from dataclasses import replace

from veilroute import limits
from veilroute.core.columns.file_names import BY_NAME, FILE, GPX_NAME, TABLE_NAME
from veilroute.core.columns.points import PointHeader, numbered_width
from veilroute.core.columns.trace_options import require_gpx, require_options
from veilroute.core.records import Opened
from veilroute.core.splitting.documents import ANY_OWNER, open_geojson, open_gpx
from veilroute.core.splitting.features import FEATURE_LINE
from veilroute.core.splitting.tables import open_rows
from veilroute.core.splitting.trace_file import TraceFile
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.tables.allowance import ZIP_END, Allowance
from veilroute.formats.tables.containers import refusing_damage
from veilroute.formats.tables.encodings import wide_encoding
from veilroute.formats.tables.sources import CODECS
from veilroute.formats.tables.typed_files import typed_kind

_BZIP2_END = 0x177245385090
_BLANK = "\ufeff\x1e\xa0 \t\r\n"
_NAMES = re.compile(r"(?=.*[^\W\d])[^]}:,;|\t]*(?:[,;|\t][^]}:,;|\t]*){3,}")
_END_OF_JSON = re.compile(r"null|true|false|[-+.\deE]+|.*\}")


def open_file(file: TraceFile) -> Opened:
    source, options, chosen = file.source, file.options, file.options.format
    if file.path and (chosen == "gpx" or (not chosen and GPX_NAME.search(file.path))):
        return open_gpx(file, FILE)
    is_table = chosen == "csv" or (not (chosen or file.is_alone) and TABLE_NAME.search(file.path))
    if typed_kind(source, options.sheet) or numbered_width(options) or is_table:
        return _open_table(file)
    start = source.head(limits.MIB)
    head = start.decode(wide_encoding(start[:4]) or "utf-8", "replace").lstrip(_BLANK)
    first = re.split("[\r\n]", head, maxsplit=1)[0].strip()
    if chosen == "geojsonl" or (chosen != "gpx" and (head[:1] == "{" or (chosen and not head))):
        return open_geojson(file)
    if chosen == "gpx" or (head[:1] == "<" and not (chosen or _has_features(file))):
        require_gpx(head)
        opened = open_gpx(file, FILE if chosen or file.path else ANY_OWNER)
        return opened if head else Opened(opened.units)
    try:
        return _open_table(file)
    except InvalidInput:
        # They are GeoJSON lines whose first is broken, unless that could be a table's header.
        is_json = _END_OF_JSON.fullmatch(first) or _has_features(file)
        if not is_json or (not chosen and _NAMES.fullmatch(first)):
            raise
    return open_geojson(file)


def only_looks_packed(file: TraceFile, size: int) -> bool:
    """Whether this is text whose first record begins as an archive, a workbook or Parquet does.

    Those also end in their own way, or have a checksum. And any one usable record shows a file to
    be text, so no contributor can turn the others' records into a damaged archive.
    """
    source = file.source
    if not (source.head(10).startswith(tuple(CODECS)) or typed_kind(source)):
        return False
    end = source.tail(22)
    ends_bzip2 = any(int.from_bytes(end) >> 32 + pad & 2**48 - 1 == _BZIP2_END for pad in range(8))
    if ends_bzip2 or end.startswith(ZIP_END) or end.endswith((b"YZ", b"PAR1")):
        return False
    with suppress(Problem), refusing_damage(source.name):
        Allowance(size).take(source.name, source.open, gzip.open)
        return False
    # No header begins like that.
    file = file._replace(source=replace(source, is_text=True))
    with suppress(Problem):
        if numbered_width(file.options):
            return file.options.contributor_column not in BY_NAME and any(_open_table(file).rows)
        return _has_features(file) and any(open_geojson(file).rows)
    return False


def _has_features(file: TraceFile) -> bool:
    return FEATURE_LINE.search(file.source.head(-1)) is not None


def _open_table(file: TraceFile) -> Opened:
    require_options("csv", file.options)
    wanted = PointHeader.of(file.source, file.path, file.options)
    file = file._replace(options=(options := wanted.options))
    if (rows := open_rows(file.source, options, wanted.table)) is None:
        unit = "" if options.format or not file.is_alone else ANY_OWNER
        return file.opened(options.contributor_column or unit, [])
    shared = wanted.partitions(rows.header.columns) | file.shared_cells(rows.header.columns)
    layout = wanted.layout(rows.header, list(shared), file.receipt)
    records = rows.records(layout.columns, options.where, file.receipt, *shared.values())
    return file.opened(layout.name("contributor"), records, layout)
