"""Records in named columns, read in batches. No message here quotes a cell."""

import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Protocol

import numpy as np

from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.units import Units
from veilroute.graph.arrays import Bools, Ints

Row = tuple[int, Sequence[str]]
_BATCH_ROWS = 256
# Titles, comments and metadata.
_SPARE_LINES = 1000
# These also end names such as `rush_hour` and `time_8_min`, where they are no unit.
_DOUBTFUL_UNITS = {"h", "hr", "hrs", "hour", "hours", "min", "minute", "second", "s"}

_END_NAMES = (
    ("source", "target"), ("source", "sink"), ("from_node_id", "to_node_id"),
    ("from_node", "to_node"), ("u", "v"), ("from", "to"), ("init_node", "term_node"),
    ("tail", "head"), ("tail_node", "head_node"), ("src", "dst"), ("source_id", "target_id"),
    ("source_node", "target_node"), ("source_node_id", "target_node_id"), ("from_id", "to_id"),
    ("start_node", "end_node"), ("start_node_id", "end_node_id"), ("fnode", "tnode"),
    ("a_node", "b_node"), ("node1", "node2"), ("node_a", "node_b"), ("origin", "destination"),
    ("origin", "dest"), ("start", "end"),
)  # fmt: skip
SOURCE_NAMES, TARGET_NAMES = zip(*_END_NAMES, strict=True)
EDGE_NAMES = ("edge", "edge_id", "link_id", "link", "arc_id", "id", "gid")


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def has_column(columns: Iterable[str], names: Iterable[str], chosen: str | None = None) -> bool:
    wanted = [chosen] if chosen else names
    return not set(map(plain, columns)).isdisjoint(map(plain, wanted))


def end_names(columns: Iterable[str]) -> tuple[Sequence[str], Sequence[str]]:
    """The names to look for. A matching pair wins: beside `u` and `v`, `source` is a map's tag."""
    keys = set(map(plain, columns))
    for source, target in _END_NAMES:
        if plain(source) in keys and plain(target) in keys:
            return [source], [target]
    return SOURCE_NAMES, TARGET_NAMES


@dataclass(frozen=True)
class Origin:
    """Where each record stands in its file."""

    name: str
    places: Ints
    noun: str = "line"

    def error(self, record: int, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.name}, {self.noun} {self.places[record]}: {cause}")

    def refuse(self, faulty: Bools, cause: str) -> None:
        if faulty.any():
            raise self.error(int(faulty.argmax()), cause)


class Column(Protocol):
    def add(self, cells: Sequence[str]) -> None: ...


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

    def find(self, names: Iterable[str], chosen: str | None = None) -> int | None:
        """The column that the user chose, or else the first of the usual names."""
        keys = [plain(column) for column in self.columns]
        # osm2pgrouting writes both `oneway` and `one_way`, so spelling may decide.
        spellings = self.columns if chosen else [column.casefold() for column in self.columns]
        for name in [chosen] if chosen else names:
            if spellings.count(name) == 1:
                return spellings.index(name)
            if keys.count(plain(name)) > 1:
                raise InvalidInput(f"{self.name}: several columns are called {name!r}. Keep one.")
            if plain(name) in keys:
                return keys.index(plain(name))
        if chosen:
            raise InvalidInput(f"{self.name} has no column {chosen!r}. {self.listing()}")
        return None

    def require(self, names: Sequence[str], chosen: str | None, option: str) -> int:
        column = self.find(names, chosen)
        if column is None:
            raise InvalidInput(
                f"{self.name} has no column {names[0]!r}. {self.listing()} "
                f"Name the right one with the option `{option}`."
            )
        return column

    def find_ends(self, source: str | None, target: str | None) -> tuple[int | None, int | None]:
        sources, targets = end_names(self.columns)
        return self.find(sources, source), self.find(targets, target)

    def find_measure(self, stems: Sequence[str], units: Units, chosen: str | None) -> int | None:
        """Like `find`, where a unit may follow the name."""
        return self.find([stem + unit for stem in stems for unit in [*units, ""]], chosen)

    def unit(self, column: int, stems: Sequence[str], units: Units) -> float | None:
        """The unit that a header ends in, as in `length_km` or `Speed (km/h)`."""
        header = self.columns[column].casefold()
        joined = {plain(stem + unit): units[unit] for stem in stems for unit in units}
        if plain(header) in joined:
            return joined[plain(header)]
        if bracketed := re.search(r"[(\[] *([a-z/]+) *[)\]]$", header):
            return units.get(bracketed[1])
        last_word = re.search(r"(?<![a-z/\d])(?<!\d )[a-z/]+$", header[-40:])
        if last_word is None or (last_word[0] in _DOUBTFUL_UNITS and header != "hours"):
            return None
        return units.get(last_word[0])

    def listing(self) -> str:
        # In a file of weights that lacks its header, a "name" with a digit could be a weight.
        words = [name[:40] for name in self.columns if name and not re.search(r"\d", name)]
        shown = [*map(repr, words[:30])]
        if len(shown) < len(self.columns):
            shown.append(f"{len(self.columns) - len(shown)} numbered or other columns")
        return f"It has {', '.join(shown) or 'no columns'}."

    def read(self, columns: Sequence[tuple[int, Column]], max_rows: int) -> Origin:
        too_large = TooLarge(f"{self.name} has more than {max_rows:,} records, the limit.")
        if self.count_lines and self.count_lines() > max_rows + _SPARE_LINES:
            raise too_large
        places = array("q")
        while batch := list(islice(self.rows, _BATCH_ROWS)):
            if len(places) + len(batch) > max_rows:
                raise too_large
            places.extend([place for place, _ in batch])
            for index, column in columns:
                column.add([cells[index] for _, cells in batch])
        return Origin(self.name, np.array(places), self.noun)
