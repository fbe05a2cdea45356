"""CSV as people save it: any delimiter, a title above the header, blank rows, or no header."""

import csv
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.options import CsvOptions
from veilroute.formats.tables.allowance import check_width
from veilroute.formats.tables.collectors import parse_number
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.stray_rows import COMMENTS
from veilroute.formats.tables.table import Row, Table
from veilroute.formats.tables.text import Text

# The comma comes late because it may be a decimal mark, and the space last as titles have them.
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
HEADER_SEARCH_LINES = 50

# The default is too small for a line's geometry.
csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_CHARS))


def open_csv(
    text: Text, options: CsvOptions, is_header: Callable[[list[str]], bool], least: int = 2
) -> Table | None:
    """The table below the first line of `least` cells that `is_header` accepts, if any."""
    top = _top(text)
    for delimiter in delimiters_of(text.source, options):
        for number, line in enumerate(top, start=1):
            names = _split(line, delimiter)
            if len(names) >= least and is_header(names) and _heads(names, top[number:], delimiter):
                rows = _rows(text, delimiter, number, len(names), names)
                return _table(text, names, rows, delimiter, options)
    return None


def open_headerless(text: Text, options: CsvOptions, is_ragged: bool = False) -> Table | None:
    """Columns called 1, 2 and so on, if the first line looks like a record.

    If it `is_ragged`, cells beyond the first record's are ignored.
    """
    top = [
        (above, line)
        for above, line in enumerate(_top(text))
        if line.strip(" ,;\t\n") and not line.startswith(COMMENTS)
    ]
    for delimiter in delimiters_of(text.source, options) if top else []:
        split = [_split(line, delimiter) for _, line in top[:10]]
        titles = _count_titles(split)
        first, *others = split[titles:]
        is_prose = delimiter == " " and sum(not _is_number(cell) for cell in first) > 2
        if _is_record(first, others) and not is_prose:
            names = [str(position + 1) for position in range(len(first))]
            rows = _rows(text, delimiter, top[titles][0], len(names), None, is_ragged)
            return replace(_table(text, names, rows, delimiter, options), has_header=False)
    return None


def _count_titles(rows: list[list[str]]) -> int:
    """Lines of words in one cell, above lines that all have several cells."""
    are_titles = [len(row) == 1 and not row[0][:1].isdigit() for row in rows]
    titles = [*are_titles, False].index(False)
    return titles if len(rows) > titles + 1 and all(len(r) > 1 for r in rows[titles:]) else 0


def _is_record(cells: list[str], below: list[list[str]]) -> bool:
    """A record holds a number. A word above a column of numbers is a header or a title."""
    if not any(map(_is_number, cells[1:])):
        return False
    above_numbers = bool(below) and all(row and _is_number(row[0]) for row in below)
    return _is_number(cells[0]) or not above_numbers


def _table(
    text: Text, names: list[str], rows: Iterator[Row], delimiter: str, options: CsvOptions
) -> Table:
    noun = text.source.line_noun
    return Table(
        text.name,
        names,
        rows,
        True,
        noun,
        delimiter,
        options.decimal,
        text.count_lines,
        notes=[*text.source.notes],
    )


def _top(text: Text) -> list[str]:
    return list(islice(text.lines(), HEADER_SEARCH_LINES))


def delimiters_of(source: Source, options: CsvOptions) -> list[str]:
    chosen = "comma" if source.is_converted else options.delimiter
    return [DELIMITERS[chosen]] if chosen else list(DELIMITERS.values())


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, "comma") is not None


def _heads(names: list[str], below: list[str], delimiter: str) -> bool:
    """Any sentence splits at spaces, so such a header must match the line below it."""
    following = next((line for line in below if line.strip()), None)
    return delimiter != " " or following is None or len(_split(following, " ")) == len(names)


def _spaced(lines: Iterable[str], delimiter: str) -> Iterable[str]:
    return (line.replace("\t", " ").strip() for line in lines) if delimiter == " " else lines


def _split(line: str, delimiter: str) -> list[str]:
    try:
        reader = csv.reader(_spaced([line], delimiter), delimiter=delimiter, skipinitialspace=True)
        cells = [cell.strip() for cell in next(reader, [])]
    except csv.Error:
        return []
    while cells and not cells[-1]:
        cells.pop()
    check_width(len(cells))
    return cells


def _rows(
    text: Text,
    delimiter: str,
    above: int,
    width: int,
    header: list[str] | None,
    is_ragged: bool = False,
) -> Iterator[Row]:
    lines = _spaced(islice(text.lines(), above, None), delimiter)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    following = above + 1
    try:
        for cells in reader:
            line, following = following, above + reader.line_num + 1
            if len(cells) != width or not cells[0].strip():
                if not "".join(cells).strip() or _is_comment(cells, width):
                    continue
                cells = _fitted(
                    cells[:width] if is_ragged else cells,
                    width,
                    f"{text.name}, {text.source.line_noun} {line}",
                )
            # Files that were joined end to end repeat their header.
            if cells != header:
                yield line, cells
    except csv.Error:
        raise InvalidInput(
            f"{text.name}, line {following}: a quoted cell is not closed, or text follows its "
            'closing quote. Write a quote inside a cell as "".'
        ) from None


def _is_comment(cells: list[str], width: int) -> bool:
    return len(cells) != width and cells[0].startswith(COMMENTS)


def _fitted(cells: list[str], width: int, place: str) -> list[str]:
    check_width(len(cells))
    if len(cells) == 1 or "".join(cells[width:]).strip():
        raise InvalidInput(
            f"{place}: expected {width} cells and found {len(cells)}. Put quotes round cells that "
            "hold the delimiter, such as decimal commas, or set the option `delimiter`."
        )
    return cells[:width] + [""] * (width - len(cells))
