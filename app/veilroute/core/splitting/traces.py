"""An upload of raw GPS, as rows of `POINTS`: one file, or an archive of many.

Each file of an archive is read as it would be alone, by the options and its own name and header.
One that would be refused is dropped instead.
"""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pyarrow as pa

from veilroute import limits
from veilroute.core.columns import trace_options
from veilroute.core.columns.file_names import ARCHIVE_NAME, BY_NAME, GPX_NAME, TAR_START
from veilroute.core.columns.trace_options import NAME, is_one_persons
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import Opened, dropping_faults, require_room
from veilroute.core.spec import Spec
from veilroute.core.splitting.archives import archive_files
from veilroute.core.splitting.trace_file import TraceFile
from veilroute.core.splitting.trace_formats import only_looks_packed, open_file
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables import sources
from veilroute.formats.tables.allowance import Allowance
from veilroute.formats.tables.containers import OFFICE_PARTS, WORKBOOK_PART, refusing_damage
from veilroute.formats.tables.decoder_processes import forking_decoders
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.typed_files import typed_kind


def open_traces(spec: Spec, body: bytes, options: TraceOptions, receipt: Receipt) -> Opened:
    def is_text(source: Source, depth: int) -> bool:
        if options.compression:
            return depth > 0 or options.compression == "none"
        return only_looks_packed(TraceFile(spec, source, options, Receipt()), size)

    def read_files() -> Iterator[pa.RecordBatch]:
        allowance, count = Allowance(size), 0
        for path, content in archive_files(source, allowance, partial(is_one_persons, options)):
            # Where rows are shared, only a header or damage drops a file: no row of it may.
            faults = Exception if allowance.is_own else InvalidInput
            with receipt.of_file(path, content) as own, dropping_faults(own, 0, faults):
                if isinstance(content, Problem):
                    raise content
                file = Source(NAME, partial(io.BytesIO, content), is_text=True)
                if typed_kind(packed := replace(file, is_text=False)) and not is_text(packed, 1):
                    file = sources.unpack_body(NAME, content, lambda _, depth: depth > 0, allowance)
                opened = open_file(TraceFile(spec, file, options, own, path, [path] == names))
                units.update([] if options.contributor_column else opened.units)
                for batch in opened.rows:
                    count += len(batch)
                    yield batch
            require_room(max(count + receipt.rows, receipt.last_place // 3))

    trace_options.require_packing(body, options.compression)
    source, size, names = Source(NAME, partial(io.BytesIO, body)), len(body), []
    if is_zip := body.startswith(sources.ZIP_MARKS) and not is_text(source, 0):
        with refusing_damage(NAME):
            names = [each.filename for each in sources.zip_entries(source, limits.MAX_TRACE_FILES)]
    if not is_zip or _is_one_file(names, options):
        source = sources.unpack_body(NAME, body, is_text)
        if not _is_tar(source, options):
            path = names[0] if len(names) == 1 else ""
            return open_file(TraceFile(spec, source, options, receipt, path))
    trace_options.require_for_archive(names, options)
    TraceFile(spec, source, options, receipt).opened("", [])  # checks the map and the options
    receipt.expect_files(options.folder_depth)
    units = {options.contributor_column or ""}
    return Opened(units, forking_decoders(read_files()))


def _is_one_file(names: list[str], options: TraceOptions) -> bool:
    """Of a zip: a workbook, or one file whose header is no contributor's."""
    if options.format == "gpx" or any(map(GPX_NAME.search, names)):
        return False
    if {WORKBOOK_PART, *OFFICE_PARTS} & {*names} and len(names) > 1:
        return True
    is_plain = len(names) == 1 and not ARCHIVE_NAME.search(names[0])
    return is_plain and options.contributor_column not in BY_NAME


def _is_tar(source: Source, options: TraceOptions) -> bool:
    """Where its rows may be several people's, it must also end as one."""
    if source.is_text or not TAR_START.match(source.head(512)):
        return False
    return options.contributor_column in BY_NAME or source.tail(1024) == bytes(1024)
