"""Records in named columns, read in batches. No message here quotes a cell."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Protocol

import numpy as np

from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.units import Units
from veilroute.graph.arrays import Bools, Ints

Row = tuple[int, Sequence[str]]
_BATCH_ROWS = 512
# Titles, comments and metadata.
_SPARE_LINES = 1000
# These also end names such as `rush_hour` and `time_8_min`, where they are no unit.
_DOUBTFUL_UNITS = {"h", "hr", "hrs", "hour", "hours", "min", "minute", "second", "s"}

SOURCE_NAMES = (
    "source", "from_node_id", "from_node", "from", "u", "init_node", "tail", "tail_node", "src",
    "source_id", "source_node", "source_node_id", "from_id", "start_node", "start_node_id",
    "fnode", "a_node", "node1", "node_a", "origin", "start",
)  # fmt: skip
TARGET_NAMES = (
    "target", "to_node_id", "to_node", "to", "v", "term_node", "head", "head_node", "dst", "sink",
    "target_id", "target_node", "target_node_id", "to_id", "end_node", "end_node_id",
    "tnode", "b_node", "node2", "node_b", "destination", "dest", "end",
)  # fmt: skip
EDGE_NAMES = ("edge", "edge_id", "link_id", "link", "arc_id", "id", "gid")


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def has_column(columns: Iterable[str], names: Iterable[str], chosen: str | None = None) -> bool:
    wanted = [chosen] if chosen else names
    return not set(map(plain, columns)).isdisjoint(map(plain, wanted))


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
        places, count = [np.empty(0, dtype=np.int64)], 0
        while batch := list(islice(self.rows, _BATCH_ROWS)):
            count += len(batch)
            if count > max_rows:
                raise too_large
            numbers, rows = zip(*batch, strict=True)
            places.append(np.array(numbers, dtype=np.int64))
            for index, column in columns:
                column.add([row[index] for row in rows])
        return Origin(self.name, np.concatenate(places), self.noun)
