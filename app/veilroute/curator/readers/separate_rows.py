"""CSV whose rows belong to many people: the header gives the dialect, and each row is read alone.

A row ends at its line's end. One that cannot be cut into cells is dropped, never refused.
"""

import csv
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np

from veilroute import limits
from veilroute.curator.readers.conditions import FILTERED, Conditions
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.separate_lines import TOO_LONG, separate_lines
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.options import PrivateTableOptions
from veilroute.formats.tables.delimited import DELIMITERS, HEADER_SEARCH_LINES, delimiters_of
from veilroute.formats.tables.sources import Source, check_width
from veilroute.formats.tables.stray_rows import COMMENTS, total_label, units_of_row
from veilroute.formats.tables.table import Table
from veilroute.graph.arrays import Ints

# For each column that a file needs, whether these names hold one; or if asked loosely, hint at one.
Roles = Callable[[list[str], bool], list[bool]]
_TOTALS = frozenset(
    spelt
    for label in ("Total", "Totals", "Grand Total", "Grand total", "Subtotal", "Total:")
    for spelt in (label, label.upper(), label.lower())
)
_MARKED = (
    "Rows that begin with #, % or // were read as data, as an id may begin so. If they are "
    "commented out, remove them."
)
_ROW_OF_UNITS = "A row of units was left out, and changed no unit. Only the header and options do."
_MARKS = frozenset(mark[0] for mark in COMMENTS)
_PROSE_MARKS = tuple(f"{mark} " for mark in COMMENTS)


class _Lines:
    """Numbered from 1. They are taken one at a time down to the header, and then in batches."""

    def __init__(self, source: Source, options: PrivateTableOptions) -> None:
        self._batches = separate_lines(source, options.encoding)
        self._waiting: deque[str] = deque()
        self.count = 0

    def next(self) -> str | None:
        self._waiting = self._waiting or deque(next(self._batches, []))
        self.count += bool(self._waiting)
        return self._waiting.popleft() if self._waiting else None

    def rest(self) -> Iterator[Iterable[tuple[int, str]]]:
        for batch in chain([list(self._waiting)], self._batches):
            first, self.count = self.count + 1, self.count + len(batch)
            yield enumerate(batch, first)


@dataclass(frozen=True)
class Rows:
    """`header` finds columns by name, and has no rows of its own."""

    header: Table
    lines: _Lines
    conditions: Conditions

    def batches(
        self, columns: Sequence[int], receipt: Receipt
    ) -> Iterator[tuple[Ints, list[list[str]]]]:
        """The line numbers of the rows that are wanted and have all these columns, and each
        column's cells."""
        for places, cells in self._all([*columns, *self.conditions.columns], receipt):
            if filters := cells[len(columns) :]:
                wanted = receipt.sift(places, {FILTERED: ~self.conditions.hold(filters)})
                places, cells = places[wanted], [list(compress(each, wanted)) for each in cells]
            yield places, cells[: len(columns)]

    def _all(
        self, columns: Sequence[int], receipt: Receipt
    ) -> Iterator[tuple[Ints, list[list[str]]]]:
        header, least = self.header, max(columns) + 1
        delimiter, width = header.delimiter, len(header.columns)
        is_plain, unusual_starts, count = delimiter != " ", _TOTALS | {"", header.columns[0]}, 0
        for batch in self.lines.rest():
            places: list[int] = []
            # One flat list, as a list for each row would keep the garbage collector busy.
            kept: list[str] = []
            for place, line in batch:
                cells = line.split(delimiter) if is_plain and '"' not in line else None
                # Only a short cut: `_fitted` would leave such a row as it is.
                if (
                    cells is None
                    or len(cells) != width
                    or cells[0].strip() in unusual_starts
                    or line[:1] in _MARKS
                ):
                    cells = _fitted(header, line, least, place, receipt)
                if cells is not None:
                    places.append(place)
                    kept += cells[:least]
            count += len(places)
            # Blank lines are not rows, but they too must end somewhere.
            if max(count, self.lines.count // 3) > limits.MAX_TRIP_ROWS:
                raise too_many_rows()
            yield np.array(places, np.int64), [kept[at::least] for at in columns]


def too_many_rows() -> TooLarge:
    return TooLarge(f"The file has more than {limits.MAX_TRIP_ROWS:,} rows, the limit.")


def open_rows(
    source: Source, options: PrivateTableOptions, roles: Roles, expected: str
) -> Rows | None:
    """None if the file is blank. Nothing below the header is looked at."""
    lines, is_blank = _Lines(source, options), True
    delimiters, width = delimiters_of(source, options), len(roles([], False))
    while lines.count < HEADER_SEARCH_LINES and (line := lines.next()) is not None:
        is_blank = is_blank and not line.strip()
        readings = [(_names(line, delimiter), delimiter) for delimiter in delimiters]
        for names, delimiter in sorted(readings, key=lambda each: -sum(roles(each[0], False))):
            found = roles(names, _fills_table(line, names, delimiter, width))
            # Any title splits at spaces.
            if all(found) if delimiter == " " else 2 * sum(found) > len(found):
                return _rows(source, names, delimiter, options, lines)
        # Were the search to go on past a line of data, a contributor could supply the header.
        if any(_fills_table(line, *reading, width) for reading in readings):
            raise InvalidInput(f"{source.name}, line {lines.count}: expected {expected}")
    if is_blank and lines.next() is None:
        return None
    raise InvalidInput(f"{source.name}, line 1: expected {expected}")


def open_numbered_rows(source: Source, options: PrivateTableOptions, width: int) -> Rows:
    """A file without a header, whose columns are called 1, 2 and so on."""
    names = [str(number + 1) for number in range(width)]
    delimiter = DELIMITERS[options.delimiter or "comma"]
    rows = _rows(source, names, delimiter, options, _Lines(source, options))
    rows.header.has_header = False
    return rows


def _rows(
    source: Source, names: list[str], delimiter: str, options: PrivateTableOptions, lines: _Lines
) -> Rows:
    check_width(len(names))
    header = Table("The file", names, iter(()), True, source.line_noun, delimiter, options.decimal)
    header.notes += source.notes
    return Rows(header, lines, Conditions(header, options.where))


def _fills_table(line: str, names: list[str], delimiter: str, width: int) -> bool:
    """Titles have few cells, or the spaces of prose after their commas."""
    is_prose = delimiter == " " or f"{delimiter} " in line or line.startswith(COMMENTS)
    return not is_prose and sum(map(bool, names)) >= width


def _names(line: str, delimiter: str) -> list[str]:
    names = [cell.strip() for cell in _cells(line, delimiter) or []]
    while names and not names[-1]:
        names.pop()
    return names


def _cells(line: str, delimiter: str) -> list[str] | None:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line and delimiter != " ":
        return line.split(delimiter)
    try:
        quoted = [line.rstrip(" \r")]
        return next(csv.reader(quoted, delimiter=delimiter, skipinitialspace=True, strict=True), [])
    except csv.Error:
        return None


def _fitted(header: Table, line: str, least: int, place: int, receipt: Receipt) -> list[str] | None:
    """A line's cells; or None for one that is dropped, blank, a comment or the header again."""
    cells, width = _cells(line, header.delimiter), len(header.columns)
    if cells and header.noun == "row":  # a sheet's row ends at its last filled cell
        cells += [""] * (width - len(cells))
    if line == TOO_LONG:
        fault = "too_long"
    elif _is_comment(line, cells or [""], width):
        return None
    elif cells is None or (line.count('"') % 2 and any(c.rstrip().endswith('"') for c in cells)):
        # The latter is the end of a quoted cell that began on another line.
        fault = "bad_quotes"
    elif cells[:1] and cells[0].strip() in _TOTALS and total_label(cells):
        fault = "total_row"
    elif cells[:1] and cells[0].strip() not in ("", header.columns[0]) and len(cells) == width:
        if cells[0].startswith(COMMENTS):
            receipt.note_once(_MARKED)
        return cells
    elif not "".join(cells).strip() or _names(line, header.delimiter) == header.columns:
        return None
    elif len(cells) < least:
        fault = "too_few_cells"
    elif header.has_header and "".join(cells[width:]).strip():
        fault = "too_many_cells"
    else:
        if any(units_of_row(cells, header.columns) or ()):
            receipt.note_once(_ROW_OF_UNITS)
        return cells
    receipt.drop(fault, [place])
    return None


def _is_comment(line: str, cells: list[str], width: int) -> bool:
    return cells[0].startswith(_PROSE_MARKS) or (line.startswith(COMMENTS) and len(cells) != width)
