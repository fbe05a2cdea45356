"""Rows of text as compressed CSV, a line each, within the limit on unpacking."""

import csv
import gzip
import io
from collections.abc import Iterable, Sequence

from veilroute.formats.tables.allowance import check_unpacked


class CsvWriter:
    def __init__(self, name: str, packed_bytes: int) -> None:
        self._name, self._packed_bytes, self._chars = name, packed_bytes, 0

    def table(self, rows: Iterable[Sequence[str]]) -> bytes | None:
        """None if no row has a cell. No cell may hold a line break."""
        packed, is_empty = io.BytesIO(), True
        with gzip.open(packed, "wt", 1, "utf-8", "replace", newline="") as text:
            writer = csv.writer(text, lineterminator="\n")
            for row in rows:
                self._chars, is_empty = self._chars + writer.writerow(row), is_empty and not row
                check_unpacked(self._name, self._chars, self._packed_bytes)
        return None if is_empty else packed.getvalue()
