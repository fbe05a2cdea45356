"""Lines that share a vertex on the plan, but pass over one another."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.lines.survey import Survey
from veilroute.formats.tables.collectors import GAPS, parse_number
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Role, called, either
from veilroute.formats.tables.table import Table, has_column
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.ragged import grouped

_STEMS = ("zlev", "zlevel", "z_level", "level", "elev", "lvl")
_AT_START = called(*(f"{end}_{stem}" for end in ("f", "from", "start") for stem in _STEMS))
_AT_END = called(*(f"{end}_{stem}" for end in ("t", "to", "end") for stem in _STEMS))
_LEVEL = Role(
    "the level",
    "level_column",
    [called("layer"), called("z_level", "zlev", "grade_level"), called("level")],
)
_STRUCTURES = {"bridge": 1.0, "tunnel": -1.0}
_STRUCTURE_OF = {
    form.format(kind): kind for kind in _STRUCTURES for form in ("{}", "is{}", "{}flag", "{}yn")
}
MAY_GIVE_LEVELS = either(_AT_START, _AT_END, *_LEVEL.ranks, called(*_STRUCTURE_OF))
_NO = GAPS | {"no", "n", "false", "f", "0"}
_FARTHEST_LEVEL = 9
# Less is a kerb or an error of survey. More is no height, but a gap in the data.
_CLEARANCE_M = (3.0, 60.0)


@dataclass(frozen=True)
class Levels:
    """For each feature. An end's level is NaN where it is not stated."""

    of_line: Floats
    at_start: Floats
    at_end: Floats
    columns: dict[str, str]
    # There, a way ends wherever its level changes, and never where it only passes over another.
    is_openstreetmap: bool = False


def read_levels(name: str, survey: Survey, chosen: str | None) -> Levels:
    count, kept = survey.drawing.count, survey.kept
    numbers = {key: _numbers(cells, count) for key, cells in kept.items()}
    found = {key: values for key, values in numbers.items() if values is not None}
    if chosen:
        keys = [key for key in found if has_column([key], (), chosen)]
    else:
        likely = [key for key in found if _are_levels(key, found[key])]
        keys = next(filter(None, (list(filter(names, likely)) for names in _LEVEL.ranks)), [])
    if chosen and not keys:
        raise InvalidInput(
            f"{name} has no column {chosen!r} of numbers. Check the option `level_column`."
        )
    if any(not np.array_equal(*np.nan_to_num([found[keys[0]], found[key]])) for key in keys):
        raise _LEVEL.question(Table(name, keys, iter(())), range(len(keys)))
    columns = {"level": keys[0]} if keys else {}
    ends = [next(filter(names, found), None) for names in (_AT_START, _AT_END)]
    if ends[0] and ends[1] and not chosen:
        columns |= {"start_level": ends[0], "end_level": ends[1]}
    unknown = np.full(count, np.nan)
    of_line, at_start, at_end = (
        found.get(columns.get(role, ""), unknown) for role in ("level", "start_level", "end_level")
    )
    of_line = np.nan_to_num(of_line)
    for key in () if chosen else kept:
        if kind := _STRUCTURE_OF.get(plain(key)):
            rows = [
                at
                for at, cell in kept[key].items()
                if cell.casefold() not in _NO and not of_line[at]
            ]
            of_line[rows], columns[kind] = _STRUCTURES[kind], key
    return Levels(
        of_line, at_start, at_end, columns, has_column(survey.filled, ["highway", "fclass"])
    )


def _numbers(cells: dict[int, str], count: int) -> Floats | None:
    """None if most cells are words."""
    parsed = {cell: parse_number(cell.replace(",", ".")) for cell in set(cells.values())}
    values = np.full(count, np.nan)
    values[list(cells)] = np.array([parsed[cell] for cell in cells.values()], dtype=np.float64)
    values[np.isinf(values)] = np.nan
    return values if 2 * np.isfinite(values).sum() > len(cells) else None


def _are_levels(key: str, values: Floats) -> bool:
    """A `level` that never touches the ground is a rank of roads."""
    levels = np.nan_to_num(values)
    return bool(
        np.abs(levels).max() <= _FARTHEST_LEVEL and (plain(key) != "level" or (levels == 0).any())
    )


@dataclass(frozen=True)
class Meetings:
    """For each point of a drawing: where it is, and what it says of its level."""

    points: Floats
    is_first: Bools
    is_last: Bools
    feature: Ints
    levels: Levels

    def storeys(self, vertex: Ints) -> Ints:
        """Points of one vertex join if they get the same number."""
        levels, feature = self.levels, self.feature
        start, end = levels.at_start[feature], levels.at_end[feature]
        changes = np.diff(feature) != 0
        stated = np.where(np.append(changes, True), end, np.where(start == end, start, np.nan))
        stated = np.where(np.append(True, changes), start, stated)
        of_line, height = levels.of_line[feature], self.points[:, 2]
        order, bounds = grouped(vertex, int(vertex.max()) + 1)
        differs = np.zeros(len(bounds) - 1, dtype=bool)
        for values, gap in ((stated, 0.5), (of_line, 0.5), (height, _CLEARANCE_M[0])):
            highest, lowest = (
                each.reduceat(values[order], bounds[:-1]) for each in (np.fmax, np.fmin)
            )
            differs |= highest - lowest > gap
        storey = np.zeros(len(vertex), dtype=np.int64)
        for each in np.flatnonzero(differs).tolist():
            rows = order[bounds[each] : bounds[each + 1]]
            storey[rows] = self._at_one_vertex(rows, stated[rows], of_line[rows])
        return storey

    def _at_one_vertex(self, rows: Ints, stated: Floats, of_line: Floats) -> Ints:
        is_end = self.is_first[rows] | self.is_last[rows]
        by_statement = _clusters(stated, 0.5, np.inf)
        if by_statement.any() or (is_end.all() and not np.isnan(stated).any()):
            return by_statement
        by_height = _clusters(self.points[rows, 2], *_CLEARANCE_M)
        # One line that goes on where another ends is no crossing.
        if by_height.any() and not (len(rows) == 2 and is_end.all()):
            return by_height
        # A bridge has its level from end to end, and at its ends meets the ground.
        through = np.array(
            [level for level in np.unique(of_line) if self._passes(rows[of_line == level])]
        )
        if len(through) < 2:
            return np.zeros(len(rows), dtype=np.int64)
        return np.asarray(np.abs(of_line[:, None] - through).argmin(axis=1))

    def _passes(self, rows: Ints) -> bool:
        """Whether these lines go on to both sides of their vertex."""
        if not (self.is_first[rows] | self.is_last[rows]).all():
            return True
        steps = (
            self.points[
                np.where(self.is_first[rows], rows + 1, rows - 1).clip(0, len(self.points) - 1), :2
            ]
            - self.points[rows, :2]
        )
        angles = np.arctan2(steps[:8, 1], steps[:8, 0])
        is_straight = any(np.cos(a - b) < -0.7 for a, b in combinations(angles, 2))
        return is_straight and not self.levels.is_openstreetmap


def _clusters(values: Floats, least_gap: float, widest_gap: float) -> Ints:
    """Numbered from the lowest. An unknown value goes with the lowest."""
    known = np.unique(values[~np.isnan(values)])
    gaps = np.diff(known)
    tops = known[:-1][(gaps > least_gap) & (gaps <= widest_gap)]
    return np.where(np.isnan(values), 0, np.searchsorted(tops, values))
