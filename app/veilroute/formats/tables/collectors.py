"""Collectors that turn a table's cells into text, codes and numbers. None quotes a cell."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import repeat

import numpy as np

from veilroute.formats.tables.spreadsheet import damage_to, other_spellings, unescape
from veilroute.formats.tables.table import Origin, Table
from veilroute.formats.tables.units import Units, split_unit
from veilroute.graph.arrays import Bools, Floats, Ints

GAPS = frozenset(["", "na", "n/a", "#n/a", "null", "none", "\\n", "-"])
# Every unit has one of these, and no number has.
_UNIT_LETTER = re.compile("[:dhmstDHMST]")
_GROUPED = {
    "point": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d\d)*(?:[,\s'’]\d{3})+)(?:\.\d*)?"),
    "comma": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.\s'’]\d{3})+(?:,\d*)?"),
}


def cleaned(cells: Sequence[str]) -> list[str]:
    stripped = list(map(str.strip, cells))
    return list(map(unescape, stripped)) if "'" in "".join(stripped) else stripped


class Texts:
    def __init__(self) -> None:
        self.values: list[str] = []

    def add(self, cells: Sequence[str]) -> None:
        self.values += cleaned(cells)


class Numbering(dict[str, int]):
    """Gives each new text the next number."""

    def __missing__(self, text: str) -> int:
        self[text] = code = len(self)
        return code


class Codes:
    """Each cell's number in `index`, where 7.0 may stand for 7, or -1.

    A `Numbering` grows to hold every cell, as it is typed.
    """

    def __init__(self, index: Mapping[str, int]) -> None:
        self._index = index
        self._parts = [np.empty(0, dtype=np.int64)]
        self.first_unknown: str | None = None
        self.respelt_count = 0

    def add(self, cells: Sequence[str]) -> None:
        texts = cleaned(cells)
        if isinstance(self._index, Numbering):
            codes = list(map(self._index.__getitem__, texts))
        else:
            codes = list(map(self._index.get, texts, repeat(-1)))
            if -1 in codes:
                codes = [
                    self._respelt(t) if c < 0 else c for t, c in zip(texts, codes, strict=True)
                ]
        self._parts.append(np.array(codes, dtype=np.int64))

    def _respelt(self, text: str) -> int:
        for spelling in other_spellings(text):
            if spelling in self._index:
                self.respelt_count += 1
                return self._index[spelling]
        if self.first_unknown is None:
            self.first_unknown = text
        return -1

    def damage(self) -> str | None:
        """Why the first unknown id may be so."""
        return damage_to(self.first_unknown, self._index) if self.first_unknown else None

    def finish(self) -> Ints:
        self._parts = [np.concatenate(self._parts)]
        return self._parts[0]


class Numbers:
    """Reads a column with both decimal marks, until a cell rules one out. Gaps are NaN."""

    def __init__(self, table: Table, label: str, written_nan: float = math.nan) -> None:
        self._label, self._delimiter, self._written_nan = label, table.delimiter, written_nan
        marks = [table.decimal] if table.decimal else ["point", "comma"]
        self._readings: dict[str, list[Floats]] = {mark: [np.empty(0)] for mark in marks}
        self._count = self._failed_at = 0
        self._has_comma = False

    def add(self, cells: Sequence[str]) -> None:
        joined = "".join(cells)
        self._has_comma |= "," in joined
        values = None
        for mark in list(self._readings):
            if values is None or "," in joined or "." in joined:
                values = self._parse(cells, joined, mark)
            if len(values) == len(cells):
                self._readings[mark].append(values)
            else:
                self._failed_at = max(self._failed_at, self._count + len(values))
                del self._readings[mark]
        self._count += len(cells)

    @property
    def is_blank(self) -> bool:
        return any(all(np.isnan(part).all() for part in parts) for parts in self._readings.values())

    @property
    def are_amounts(self) -> bool:
        """Whether every cell was a gap, or a number that is not negative."""
        readings = self._readings.values()
        return any(all(not (part < 0).any() for part in parts) for parts in readings)

    def finish(self, origin: Origin, siblings: Sequence["Numbers"] = ()) -> Floats:
        """`siblings` are other columns of the file, which may show its decimal mark."""
        if not self._readings:
            raise origin.error(
                self._failed_at,
                f"{self._label} is not a number, or has another decimal mark than the rows above.",
            )
        readings = {mark: np.concatenate(parts) for mark, parts in self._readings.items()}
        if len(readings) == 1:
            return readings.popitem()[1]
        shown = {mark for s in siblings if len(s._readings) == 1 for mark in s._readings}
        if len(shown) == 1:
            return readings[shown.pop()]
        # Semicolons go with decimal commas, and other delimiters with decimal points.
        if self._has_comma == (self._delimiter == ";"):
            return readings["comma" if self._has_comma else "point"]
        origin.refuse(
            (readings["point"] != readings["comma"]) & ~np.isnan(readings["point"]),
            f"the mark in {self._label} could separate decimals or thousands. "
            "Set the option `decimal` to point or comma.",
        )
        return readings["point"]

    def _parse(self, cells: Sequence[str], joined: str, mark: str) -> Floats:
        """The numbers up to the first cell that is none."""
        if "_" not in joined and not (mark == "comma" and "." in joined):
            pointed = cells if mark == "point" else [cell.replace(",", ".") for cell in cells]
            try:
                values = np.fromiter(map(float, pointed), np.float64, len(cells))
                return np.where(np.isnan(values), self._written_nan, values)
            except ValueError:
                pass
        numbers = []
        for cell in cells:
            if cell.strip().casefold() in GAPS:
                numbers.append(math.nan)
            elif (number := parse_number(cell, mark)) is not None:
                numbers.append(self._written_nan if math.isnan(number) else number)
            else:
                break
        return np.array(numbers, dtype=np.float64)


class Amounts(Numbers):
    """Numbers that may each state a unit, as `45 s` and `0:01:23` do."""

    def __init__(
        self, table: Table, label: str, units: Units, written_nan: float = math.nan
    ) -> None:
        super().__init__(table, label, written_nan)
        self._units, self._decimal = units, table.decimal
        self._spellings = Numbering({"": 0})
        self._stated: list[tuple[int, Ints]] = []

    def add(self, cells: Sequence[str]) -> None:
        if may_state_units(cells):
            cells, stated = zip(
                *(split_unit(c, self._units, self._decimal) for c in cells), strict=True
            )
            self._stated.append((self._count, np.array([self._spellings[u] for u in stated])))
        super().add(cells)

    def stated(self) -> dict[str, Bools]:
        """For each unit that a cell spelt out, the rows that have it."""
        code = np.zeros(self._count if self._stated else 0, dtype=np.int64)
        for first, part in self._stated:
            code[first : first + len(part)] = part
        return {unit: code == number for unit, number in self._spellings.items() if unit}


def may_state_units(cells: Sequence[str]) -> bool:
    return _UNIT_LETTER.search("".join(cells)) is not None


def parse_number(cell: str, mark: str = "point") -> float | None:
    text = cell.strip().replace("\u2212", "-")
    thousands = "," if mark == "point" else "."
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[{thousands}\s'’]", "", text)
    if thousands in text or "_" in text:
        return None
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None
