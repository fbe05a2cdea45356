"""Finding a table's header below its titles, without ever taking a contributor's row for it.

A line with enough cells to be the header is the header, whether or not its names are known. So the
search ends there. Only prose that a blank line follows is let pass as a title.
"""

import csv
from typing import NamedTuple

from veilroute.core.columns.wanted import Roles
from veilroute.formats.tables.delimited import HEADER_SEARCH_LINES
from veilroute.formats.tables.stray_rows import COMMENTS


class Header(NamedTuple):
    line: int
    names: list[str]
    delimiter: str


def find_header(
    top: list[str], delimiters: list[str], roles: Roles, stated_line: int | None
) -> Header | int:
    """The header among a file's first lines, or else the line that should have been it."""
    width = len(roles([], False))
    # By delimiter, the first line since the last blank one that has enough cells.
    rivals: dict[str, int] = {}
    for number, line in enumerate(top[:HEADER_SEARCH_LINES], start=1):
        if number != (stated_line or number):
            continue
        readings = [Header(number, _names(line, each), each) for each in delimiters]
        for header in sorted(readings, key=lambda each: -sum(roles(each.names, False))):
            found = roles(header.names, bool(stated_line) or _fills_table(line, header, width))
            # Any title splits at spaces.
            if all(found) if header.delimiter == " " else 2 * sum(found) > len(found):
                if header.delimiter != " ":
                    rivals.pop(" ", None)
                return min(rivals.values()) if rivals else header
        if stated_line or any(_fills_table(line, each, width) for each in readings):
            return number
        if not line.strip(' ,;|\t"'):
            rivals = {}
        for _, names, delimiter in readings:
            if len(names) >= width and sum(map(bool, names)) >= width - 1:
                rivals.setdefault(delimiter, number)
    return stated_line or min((at for each, at in rivals.items() if each != " "), default=1)


def cells_of(line: str, delimiter: str) -> list[str] | None:
    """None where a quote does not close on this line. A row never goes on to the next."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line and delimiter != " ":
        return line.split(delimiter)
    try:
        quoted = [line.rstrip(" \r")]
        return next(csv.reader(quoted, delimiter=delimiter, skipinitialspace=True, strict=True), [])
    except csv.Error:
        return None


def _names(line: str, delimiter: str) -> list[str]:
    names = [cell.strip() for cell in cells_of(line, delimiter) or []]
    while names and not names[-1]:
        names.pop()
    return names


def _fills_table(line: str, reading: Header, width: int) -> bool:
    """Titles have few cells, or the spaces of prose after their commas."""
    _, names, delimiter = reading
    is_prose = delimiter == " " or f"{delimiter} " in line or line.startswith(COMMENTS)
    return not is_prose and sum(map(bool, names)) >= width
