"""Records in named columns, read in batches. No message here quotes a cell."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np

from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.headers import CUT_LENGTH, plain, units_in, words
from veilroute.formats.tables.units import Units
from veilroute.graph.arrays import Bools, Ints

Row = tuple[int, Sequence[str]]
_BATCH_ROWS = 256
# Titles, comments and metadata.
_SPARE_LINES = 1000


def has_column(columns: Iterable[str], names: Iterable[str], chosen: str | None = None) -> bool:
    header, wanted = list(columns), [chosen] if chosen else list(names)
    is_cut = chosen is not None and _cut(chosen) in map(str.casefold, header)
    return is_cut or not set(map(plain, header)).isdisjoint(map(plain, wanted))


def batches(rows: Iterator[Row], size: int = _BATCH_ROWS) -> Iterator[list[Row]]:
    while batch := list(islice(rows, size)):
        yield batch


def _cut(name: str) -> str:
    return name[:CUT_LENGTH].casefold()


@dataclass(frozen=True)
class Origin:
    """Where each record stands in its file."""

    name: str
    places: Ints
    noun: str = "line"

    def error(self, record: int, cause: str, **extra: Any) -> InvalidInput:
        return InvalidInput(f"{self.name}, {self.noun} {self.places[record]}: {cause}", **extra)

    def refuse(self, faulty: Bools, cause: str) -> None:
        if faulty.any():
            raise self.error(int(faulty.argmax()), cause)


class Column(Protocol):
    def add(self, cells: Sequence[str]) -> None: ...


class ColumnType(NamedTuple):
    """What a Parquet file's footer says of a column."""

    # How many lists lie one inside another, and the fields of the structure within them.
    lists: int = 0
    fields: tuple[str, ...] = ()
    # None unless it is declared to be geometry, and "" where it names no system.
    crs: str | None = None
    is_primary_geometry: bool = False


@dataclass
class Table:
    """`rows` gives each record's place and one cell per column, and can be read once."""

    name: str
    columns: list[str]
    rows: Iterator[Row]
    has_header: bool = True
    noun: str = "line"
    delimiter: str = ","
    decimal: str | None = "point"
    # Where a record is a line, counting them refuses a huge file long before parsing would.
    count_lines: Callable[[], int] | None = None
    # What a Parquet file's footer says. To ask for its first row is to decode them all.
    declared_rows: int | None = None
    find_row_of_units: Callable[[], list[str] | None] | None = None
    types: dict[int, ColumnType] = field(default_factory=dict)
    # What its reader should pass on, and the places of rows that were left out, by reason.
    notes: list[str] = field(default_factory=list)
    skipped: defaultdict[str, "array[int]"] = field(
        default_factory=lambda: defaultdict(partial(array, "q"))
    )

    @property
    def row_of_units(self) -> list[str] | None:
        """Each column's unit or "", where a row under the header held them."""
        return self.find_row_of_units() if self.find_row_of_units else None

    def find(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names, where a format fixes them."""
        keys = [plain(column) for column in self.columns]
        for name in names:
            # osm2pgrouting writes both `oneway` and `one_way`, so spelling may decide.
            for spellings in (self.columns, [column.casefold() for column in self.columns]):
                if spellings.count(name) == 1:
                    return spellings.index(name)
            if keys.count(plain(name)) > 1:
                raise InvalidInput(f"{self.name}: several columns are called {name!r}. Keep one.")
            if plain(name) in keys:
                return keys.index(plain(name))
        return None

    def named(self, name: str, option: str) -> int:
        """The column that an option names."""
        column = self.find([name])
        cut = [at for at, each in enumerate(self.columns) if each.casefold() == _cut(name)]
        if column is None and len(cut) != 1:
            raise InvalidInput(
                f"{self.name} has no column {name!r}. {self.listing()} Check the option `{option}`."
            )
        return cut[0] if column is None else column

    def unit(self, column: int, units: Units, option: str) -> float | None:
        """The unit that a header states, as in `length_km` or `Speed (km/h), mean`."""
        name = self.columns[column]
        found = units_in(name, units)
        beside_maximum = any(
            words(other) == tuple("max" if word == "min" else word for word in words(name))
            for other in self.columns
            if "min" in words(name) and found == {units.get("min")}
        )
        if len(found) > 1 or beside_maximum:
            raise InvalidInput(
                f"{self.name}: the name {name!r:.60} leaves its unit in doubt. "
                f"Set the option `{option}`.",
                option=option,
            )
        return found.pop() if found else None

    def label(self, column: int) -> str:
        return f"the column {self.columns[column]!r:.80}"

    def listing(self) -> str:
        # In a file of weights that lacks its header, a "name" with a digit could be a weight.
        words = [name[:40] for name in self.columns if name and not re.search(r"\d", name)]
        shown = [*map(repr, words[:30])]
        if len(shown) < len(self.columns):
            shown.append(f"{len(self.columns) - len(shown)} numbered or other columns")
        return f"It has {', '.join(shown) or 'no columns'}."

    def check_declared_rows(self, max_rows: int) -> None:
        """To be called before anything looks at a row, or at `row_of_units`."""
        if (self.declared_rows or 0) > max_rows:
            raise self._too_large(max_rows)

    def _too_large(self, max_rows: int) -> TooLarge:
        return TooLarge(f"{self.name} has more than {max_rows:,} records, the limit.")

    def read(self, columns: Sequence[tuple[int, Column]], max_rows: int) -> Origin:
        too_large = self._too_large(max_rows)
        if self.count_lines and self.count_lines() > max_rows + _SPARE_LINES:
            raise too_large
        places = array("q")
        for batch in batches(self.rows):
            if len(places) + len(batch) > max_rows:
                raise too_large
            places.extend([place for place, _ in batch])
            for index, column in columns:
                column.add([cells[index] for _, cells in batch])
        return Origin(self.name, np.array(places), self.noun)
