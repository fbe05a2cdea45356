"""The layout that TNTP's net, node and flow files share."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.columns import parse_number
from veilroute.formats.table import Row, Table
from veilroute.formats.text import Text

_METADATA = re.compile(r"<([A-Za-z ]{1,40})>(.*)")


def has_metadata(head: str) -> bool:
    return bool(re.search(r"^[ \t]*<(NUMBER OF|END OF METADATA)", head, re.IGNORECASE | re.M))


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
    width = min(len(columns), max([needed, *(len(_cells(line)) for _, line in first)]))
    rows = _rows(text.name, chain(first, lines), width, needed)
    return metadata, Table(text.name, list(columns[:width]), rows)


def _cells(line: str) -> list[str]:
    return line.replace(";", " ").replace(":", " ").split()


def _rows(name: str, lines: Iterator[tuple[int, str]], width: int, needed: int) -> Iterator[Row]:
    for number, line in lines:
        cells = _cells(line)
        if not cells or cells[0].startswith("~"):
            continue
        if len(cells) < width and "\t" in line:
            # Only the tabs show which field is empty.
            cells = [cell.strip() for cell in line.strip().rstrip(";").split("\t")]
        if len(cells) < needed:
            raise InvalidInput(
                f"{name}, line {number}: expected at least {needed} fields and found {len(cells)}."
            )
        yield number, cells + [""] * (width - len(cells))
