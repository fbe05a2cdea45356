"""The rows of a table as lines: from a column of WKT, or from the coordinates of their ends."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from veilroute import limits
from veilroute.formats.networks.columns.roles import GEOMETRY, end_coordinates
from veilroute.formats.networks.columns.wkt import parse_lines
from veilroute.formats.networks.lines.features import Feature, Features, parts_of
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import Numbers, Texts, cleaned
from veilroute.formats.tables.delimited import open_csv
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.key_roles import TMC_NAMES
from veilroute.formats.tables.stray_rows import stray_notes, without_strays
from veilroute.formats.tables.table import Table, batches
from veilroute.formats.tables.text import Text

# What orders dates: all of an ISO one, a spreadsheet's count of days, or else the year.
_ORDERING = re.compile(r"^\d{4}-\d\d-\d\d|^\d{5}\b|\b\d{4}\b")


def holds_lines(text: Text, options: ImportOptions) -> bool:
    return _open(text, options) is not None


def _open(text: Text, options: ImportOptions) -> Table | None:
    def is_header(names: list[str]) -> bool:
        if len(names) == 1 and not names[0].isidentifier():
            return False
        if options.geometry_column or GEOMETRY.is_in(names, None):
            return GEOMETRY.is_in(names, options.geometry_column)
        return len(set(map(plain, names))) == len(names) and bool(
            end_coordinates(Table("", names, iter(())))
        )

    return open_csv(text, options, is_header) or open_csv(text, options, is_header, least=1)


def _outdated_places(table: Table) -> set[int]:
    """NPMRDS lists a segment again for each year's map."""
    code = next((at for at, name in enumerate(table.columns) if TMC_NAMES(name)), None)
    if code is None or (start := table.find(["active_start_date"])) is None:
        return set()
    codes, starts = Texts(), Texts()
    origin = table.read([(code, codes), (start, starts)], limits.MAX_EDGES)
    dates = [found[0] for found in map(_ORDERING.search, starts.values) if found]
    if len(dates) < len(codes.values) or len(set(map(len, dates))) > 1:
        return set()
    rows = list(zip(codes.values, dates, origin.places.tolist(), strict=True))
    latest = {code: start for code, start, _ in sorted(rows)}
    return {place for code, start, place in rows if code and start < latest[code]}


class TableLines(Features):
    def __init__(self, text: Text, options: ImportOptions) -> None:
        self._text, self._options = text, options
        table = self._table()
        geometry = GEOMETRY.choose(table, options.geometry_column)
        self._at = end_coordinates(table) if geometry is None else {"geometry": geometry}
        super().__init__(
            text.name,
            table.noun,
            # Each direction of a road has a TMC code of its own.
            two_way=not any(map(TMC_NAMES, table.columns)),
            delimiter=table.delimiter,
            columns={role: table.columns[at] for role, at in self._at.items()},
            honoured={"delimiter", "geometry_column"},
        )
        self._ends = None if geometry is not None else self._read_ends(table)
        if "lat" in plain(self.columns.get("y1", "")):
            self.crs = "EPSG:4326"
        self._outdated = _outdated_places(self._table())

    def _table(self) -> Table:
        table = _open(self._text, self._options)
        assert table is not None
        return without_strays(table)

    def _read_ends(self, table: Table) -> Any:
        axes = {at: Numbers(table, table.label(at)) for at in self._at.values()}
        origin = table.read(list(axes.items()), limits.MAX_EDGES)
        x1, y1, x2, y2 = (axis.finish(origin, list(axes.values())) for axis in axes.values())
        heights = np.full(len(x1), np.nan)
        return np.column_stack([x1, y1, heights, x2, y2, heights]).reshape(-1, 2, 3)

    def __iter__(self) -> Iterator[Feature]:
        table, done, self.not_lines = self._table(), 0, 0
        units = table.row_of_units or [""] * len(table.columns)
        names = {
            at: f"{name} ({unit})" if unit else name
            for at, (name, unit) in enumerate(zip(table.columns, units, strict=True))
            if name and at not in self._at.values()
        }
        for batch in batches(table.rows):
            for (place, cells), parts in zip(batch, self._parts(batch, done), strict=True):
                self.not_lines += parts is None
                if parts is not None and place not in self._outdated:
                    texts = cleaned([cells[at] for at in names])
                    yield Feature(place, dict(zip(names.values(), texts, strict=True)), parts)
            done += len(batch)
        self.warnings = stray_notes(table)
        if self._outdated:
            self.warnings.append(
                "Rows left out, as their segment has one with a later `active_start_date`: "
                f"{len(self._outdated):,}."
            )

    def _parts(self, batch: list[Any], done: int) -> list[Any]:
        if self._ends is not None:
            lines = self._ends[done : done + len(batch)]
            return [[] if np.isnan(line[:, :2]).any() else [line] for line in lines]
        cells = [cells[self._at["geometry"]].strip() for _, cells in batch]
        geometries, crs = parse_lines(cells)
        self.crs = crs or self.crs
        return [
            parts or (None if cell else [])
            for parts, cell in zip(parts_of(geometries), cells, strict=True)
        ]
