"""A file's path, as cells that all its records have."""

import re
from collections.abc import Collection
from typing import NamedTuple

from veilroute.core.columns.trace_options import require_path
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain

_ENDING = re.compile(r"(\.[a-z]\w*)??(\.(gz|xz|bz2))?$", re.IGNORECASE)


class FileName(NamedTuple):
    path: str = ""  # in its archive
    # Among others, a file must not split itself into many contributors by a column of its own.
    is_alone: bool = True

    def cells(self, options: TraceOptions, columns: Collection[str] = ()) -> dict[str, str]:
        """Of `file`, `file_name` and `folder`, those that the options name as columns."""
        *folders, name = self.path.split("/")
        folder = "/".join(folders[: options.folder_depth])
        cells = {"file": self.path or "file", "file_name": _ENDING.sub("", name), "folder": folder}
        own = set(map(plain, columns)) if self.is_alone else set()
        named = (options.contributor_column, options.trip_column, options.date_column)
        cells = {each: cells[each] for each in cells if each in named and plain(each) not in own}
        require_path(self.path, cells, options)
        return cells
