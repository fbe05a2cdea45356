"""Telling a record from what else a line of a table may be. Each line is judged alone."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.reading.cells import matches
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.splitting.header import cells_of
from veilroute.formats.tables.stray_rows import COMMENTS, total_label, units_of_row
from veilroute.formats.tables.table import Table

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
_MARKS = ",;\t| "
_DECIMAL_COMMA = re.compile(r"^-?\d+,\d+(?=[;|\t])", re.ASCII)
_PROSE_MARKS = tuple(f"{mark} " for mark in COMMENTS)


def unquoted(lines: pa.Array, delimiter: str) -> pa.Array:
    """Only a short cut: takes the quotes out of lines in which they change nothing."""
    if delimiter == " " or not matches(lines, '"').any():
        return lines
    mark = _literal(delimiter)
    cell = rf'(?:"[^"{mark}]*"|[^"{mark}]*)'
    is_simple = matches(lines, rf"^{cell}(?:{mark}{cell})+$")
    return pc.if_else(is_simple, pc.replace_substring(lines, '"', ""), lines)


def with_commas(lines: pa.Array, least: int) -> pa.Array:
    """Without a header, a line's delimiter is the first that cuts it into `least` cells."""
    if lines.null_count:
        return lines
    few_commas = pc.count_substring(lines, ",").to_numpy() < least - 1
    is_left = few_commas | matches(lines, r"^(?:[^,]*|-?\d+,\d+)[;|\t]")
    if is_left.any():
        is_left &= ~matches(lines, r"^[#%/]+ ")  # a comment
    # Only a short cut, for lines that have one kind of mark.
    for mark in _MARKS[1:] if is_left.any() else "":
        others = "".join(map(_literal, _MARKS.strip().replace(mark, "")))
        cell = rf'[^"{others}{_literal(mark)}]' + ("+" if mark == " " else "*")
        is_simple = is_left & matches(lines, rf"^{cell}(?:{_literal(mark)}{cell})*$")
        is_simple &= pc.count_substring(lines, mark).to_numpy() >= least - 1
        if is_simple.any():
            lines = pc.if_else(is_simple, pc.replace_substring(lines, mark, ","), lines)
            is_left &= ~is_simple
    if not is_left.any():
        return lines
    mended = [line_with_commas(line, least) for line in lines.filter(is_left).to_pylist()]
    return pc.replace_with_mask(lines, is_left, pa.array(mended, lines.type))


def line_with_commas(line: str, least: int) -> str:
    after_number = _DECIMAL_COMMA.sub("", line)
    marks = sorted(
        (mark for mark in _MARKS.strip() if mark in after_number), key=after_number.index
    )
    for mark in [*marks, " "]:
        if mark == ",":
            if line.count(mark) >= least - 1:
                break
        elif len(cells := cells_of(line, mark) or []) >= least:
            return ",".join(map(_quoted, cells))
    return line


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell


def unusual_lines(header: Table) -> str:
    """A pattern for Arrow. Any other line is a record, if it has the right number of cells."""
    starts = "|".join(map(_literal, ["", *_TOTALS, header.columns[0]]))
    spacing = r"|  |\t| $" if header.delimiter == " " else ""
    return rf'"|^[#%/]|^\s*(?:{starts})\s*{_literal(header.delimiter)}{spacing}'


def is_record(
    header: Table, line: str, cells: list[str] | None, least: int, place: int, receipt: Receipt
) -> bool:
    """Not if it is blank, a comment or the header again, or is dropped. It needs `least` cells."""
    width, first = len(header.columns), cells[0] if cells else ""
    if first.startswith(_PROSE_MARKS) or (line.startswith(COMMENTS) and len(cells or "1") != width):
        return False
    if cells is None or (line.count('"') % 2 and any(c.rstrip().endswith('"') for c in cells)):
        # The latter is the end of a quoted cell that began on another line.
        fault = "bad_quotes"
    elif first.strip() in _TOTALS and total_label(cells):
        fault = "total_row"
    elif first.strip() not in ("", header.columns[0]) and len(cells) == width:
        if first.startswith(COMMENTS):
            receipt.note_once(_MARKED)
        return True
    elif not "".join(cells).strip() or _is_header(cells, header.columns):
        return False
    elif len(cells) < least:
        fault = "too_few_cells"
    elif header.has_header and "".join(cells[width:]).strip():
        fault = "too_many_cells"
    else:
        if any(units_of_row(cells, header.columns) or ()):
            receipt.note_once(_ROW_OF_UNITS)
        return True
    receipt.drop(fault, [place])
    return False


def _is_header(cells: list[str], names: list[str]) -> bool:
    spare = "".join(cells[len(names) :]).strip()
    return not spare and [cell.strip() for cell in cells[: len(names)]] == names


def _literal(text: str) -> str:
    return re.sub(r"\W", lambda found: rf"\x{{{ord(found[0]):x}}}", text[:1000])
