"""One file of raw GPS, with all that may decide how it is read. No other file is among that."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import pyarrow as pa

from veilroute.core.columns.file_names import FILE
from veilroute.core.columns.layout import BARE, Layout
from veilroute.core.columns.trace_options import require_path
from veilroute.core.reading.points import PointReader
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import POINTS, Opened, read_records
from veilroute.core.spec import Spec
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.sources import Source

_ENDING = re.compile(r"(\.[a-z]\w*)??(\.(gz|xz|bz2))?$", re.IGNORECASE)


class TraceFile(NamedTuple):
    spec: Spec
    source: Source
    options: TraceOptions
    receipt: Receipt
    path: str = ""  # in its archive
    # Among others, a file must not split itself into many contributors by a column of its own.
    is_alone: bool = True

    def shared_cells(self, columns: Collection[str] = ()) -> dict[str, str]:
        """What all its records take from its path, where the options name that as a column."""
        options, (*folders, name) = self.options, self.path.split("/")
        folder = "/".join(folders[: options.folder_depth])
        cells = {FILE: self.path or FILE, "file_name": _ENDING.sub("", name), "folder": folder}
        own = set(map(plain, columns)) if self.is_alone else set()
        named = (options.contributor_column, options.trip_column, options.date_column)
        cells = {each: cells[each] for each in cells if each in named and plain(each) not in own}
        require_path(self.path, cells, options)
        return cells

    def opened(self, unit: str, records: Iterable[pa.RecordBatch], layout: Layout = BARE) -> Opened:
        reader = PointReader(self.spec, self.options, layout)
        return Opened({unit}, read_records(self.spec, records, reader, POINTS, self.receipt))
