"""The layout that DIMACS and PACE files share: comments, a problem line, then records."""

import re
from collections.abc import Iterator, Sequence

from veilroute.errors import InvalidInput
from veilroute.formats.tables.table import Row, Table
from veilroute.formats.tables.text import Text

_PROBLEM = re.compile(r"^[ \t]*p[ \t]+([a-z]+(?:[ \t]+[a-z]+){0,3})((?:[ \t]+\d{1,18})+)\s*$", re.M)
ARC_COLUMNS = ("source", "target", "weight")


def problem_line(head: str) -> tuple[str, list[int]] | None:
    """The kind of problem, such as `sp`, and the counts that follow it."""
    match = _PROBLEM.search(head)
    return (match[1], [int(count) for count in match[2].split()]) if match else None


def has_arcs(head: str) -> bool:
    """Copies of DIMACS files often lack the problem line."""
    return _starts_with(head, "a") or bool(problem_line(head) and not has_coordinates(head))


def has_coordinates(head: str) -> bool:
    return _starts_with(head, "v") or (problem_line(head) or ("", []))[0].startswith("aux")


def _starts_with(head: str, letter: str) -> bool:
    lines = (line.split() for line in head.splitlines())
    first = next((cells for cells in lines if cells and cells[0] != "c"), [])
    return len(first) == 4 and first[0] == letter and first[1].isdecimal()


def open_dimacs(text: Text, columns: Sequence[str]) -> Table:
    return Table(text.name, list(columns), _rows(text, len(columns)), count_lines=text.count_lines)


def _rows(text: Text, width: int) -> Iterator[Row]:
    for number, line in enumerate(text.lines(), start=1):
        cells = line.split()
        if not cells or cells[0][0] in "cp":
            continue
        if cells[0] in ("a", "e", "v"):
            del cells[0]
        if len(cells) != width:
            raise InvalidInput(
                f"{text.name}, line {number}: expected {width} numbers and found {len(cells)}."
            )
        yield number, cells
