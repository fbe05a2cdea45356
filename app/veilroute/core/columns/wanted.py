"""What a table's header must name, and what its uploader is asked where none does."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.tables.headers import storable

# For each column that a file needs, whether these names hold one; or if asked loosely, hint at one.
Roles = Callable[[list[str], bool], list[bool]]
_Cutter = Callable[[str, str], list[str] | None]
_FIGURES = re.compile(r"^[-+]?\d+$|\d[.,:/-]\d")
_BINARY = re.compile("[\0-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Wanted:
    """With a `width` the table has no header, and its columns are 1, 2 and so on."""

    roles: Roles
    # The option that names each of those columns, in a table of so many.
    role_options: Callable[[int], tuple[str, ...]]
    expected: str
    may_lack_header: bool = False
    width: int | None = None
    # What its format puts above the rows, where there is no header.
    preamble_lines: int = 0

    def refusal(
        self, name: str, number: int, top: list[str], cells_of: _Cutter, delimiters: list[str]
    ) -> InvalidInput:
        """Of the line with that `number`. Figures are never repeated, as they could be a row's."""
        line = "".join(top[number - 1 : number])
        readings = [cells_of(line, delimiter) or [] for delimiter in delimiters]
        if _BINARY.search(line):
            return InvalidInput(
                f"{name}, line {number}: expected the header of a table, but this is binary data "
                "in no format that is read."
            )
        marked = max(readings[:-1] or readings, key=len)
        cells = [cell.strip() for cell in (marked if len(marked) > 1 else readings[-1])]
        is_row = any(map(_FIGURES.search, cells))
        detail = (
            f"{name}, line {number}: expected {self.expected} If that line is a title, give the "
            "header's line with the option `header_line`."
        )
        if not 2 <= len(cells) <= limits.MAX_COLUMNS or (is_row and not self.may_lack_header):
            return InvalidInput(detail)
        numbers = [str(at + 1) for at in range(len(cells))]
        header = numbers if is_row else [storable(cell) for cell in cells if cell]
        found = zip(self.role_options(len(cells)), self.roles(header, False), strict=True)
        option = next((option for option, is_found in found if not is_found), "header_line")
        if is_row:
            detail += f" It looks like a row of {len(cells)} cells. Next, set `{option}`."
        candidates = header * (option != "header_line")
        return InvalidInput(detail, option=option, candidates=candidates, header=header)


@contextmanager
def offering(header: list[str]) -> Iterator[None]:
    """A refusal lists all the columns, so that any pick can be undone."""
    try:
        yield
    except InvalidInput as problem:
        problem.extra["header"] = [storable(name) for name in header if name]
        raise
