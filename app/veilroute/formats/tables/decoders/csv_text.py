"""Rows of text as compressed CSV, a line each, within the limit on unpacking."""

import csv
import gzip
import io
from collections.abc import Iterable, Sequence

from veilroute.formats.tables.sources import check_unpacked

# From here on, a spreadsheet has not kept a whole number's last digits.
_EXACT_BELOW = 1e15


def number_text(number: float, decimal: str | None) -> str:
    if number.is_integer():
        text = str(int(number)) if abs(number) < _EXACT_BELOW else f"{number:.14E}"
    else:
        text = repr(number)
    return text.replace(".", ",") if decimal == "comma" else text


class CsvWriter:
    def __init__(self, name: str, packed_bytes: int) -> None:
        self._name, self._packed_bytes, self._bytes = name, packed_bytes, 0

    def table(self, batches: Iterable[Iterable[Sequence[str]]]) -> bytes:
        packed = io.BytesIO()
        with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=1) as stream:
            for rows in batches:
                text = io.StringIO()
                csv.writer(text, lineterminator="\n").writerows(rows)
                self._bytes += stream.write(text.getvalue().encode(errors="replace"))
                check_unpacked(self._name, self._bytes, self._packed_bytes)
        return packed.getvalue()


def on_one_line(text: str) -> str:
    """A line break in a cell must not begin a row under another's name."""
    return text.replace("\n", " ").replace("\r", " ")
