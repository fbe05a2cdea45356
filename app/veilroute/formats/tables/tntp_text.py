"""The layout that TNTP's net, node and flow files share."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.tables.collectors import parse_number
from veilroute.formats.tables.table import Row, Table
from veilroute.formats.tables.text import Text

_METADATA = re.compile(r"<([A-Za-z ]{1,40})>(.*)")
_FLOW_HEADER = re.compile(
    r"^[ \t~]*(from|tail)[ \t]+(to|head)[ \t:]+(volume|flow)[ \t]+(capacity[ \t]+)?cost[ \t;]*$",
    re.IGNORECASE | re.MULTILINE,
)


def has_metadata(head: str) -> bool:
    return bool(re.search(r"^[ \t]*<(NUMBER OF|END OF METADATA)", head, re.IGNORECASE | re.M))


def has_flows(head: str) -> bool:
    return _FLOW_HEADER.search(head[:2000]) is not None


def open_tntp(text: Text, columns: Sequence[str], needed: int) -> tuple[dict[str, str], Table]:
    """The metadata, with the line of column names under HEADER, and the records by position."""
    metadata: dict[str, str] = {}
    lines = enumerate(text.lines(), start=1)
    first: list[tuple[int, str]] = []
    for number, line in lines:
        if match := _METADATA.match(line.strip()):
            if len(metadata) < limits.MAX_COLUMNS:
                metadata[match[1].upper()] = match[2].strip()
        elif (cells := _cells(line)) and parse_number(cells[0]) is not None:
            first.append((number, line))
            break
        elif cells:
            metadata["HEADER"] = line
    first_cells = _fields(first[0][1], len(columns)) if first else []
    width = min(len(columns), max(needed, len(first_cells)))
    rows = _rows(text.name, chain(first, lines), width)
    return metadata, Table(text.name, list(columns[:width]), rows, count_lines=text.count_lines)


def _cells(line: str) -> list[str]:
    return line.replace(";", " ").replace(":", " ").split()


def _fields(line: str, width: int) -> list[str]:
    cells = _cells(line)
    if len(cells) < width:
        # Only the tabs show which field is empty.
        tabbed = [cell.strip() for cell in line.strip().removesuffix(";").split("\t")]
        if len(tabbed) in (width, width + 1) and "" in tabbed[:-1]:
            return tabbed
    return cells


def _rows(name: str, lines: Iterator[tuple[int, str]], width: int) -> Iterator[Row]:
    for number, line in lines:
        cells = _fields(line, width)
        if not any(cells) or cells[0].startswith("~"):
            continue
        if len(cells) < width:
            raise InvalidInput(
                f"{name}, line {number}: expected {width} fields and found {len(cells)}."
            )
        yield number, cells
