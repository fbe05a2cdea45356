"""Reading every column that could play a role, and then settling which one does.

An empty column yields to a full one, and two that say the same leave no doubt.
"""

from collections.abc import Sequence

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.roles import (
    AMOUNT_ROLES,
    FIXED_TEXTS,
    IS_A_LIMIT,
    SEGMENT_NAMES,
    TEXT_ROLES,
    UNIT_OPTIONS,
    UNITS,
    fixed_numbers,
)
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import GAPS, Amounts, Texts
from veilroute.formats.tables.table import Column, Origin, Table
from veilroute.formats.tables.units import cell_factor, unit_name
from veilroute.graph.arrays import Floats

_ROLES = TEXT_ROLES | AMOUNT_ROLES
# How far two columns of the same amounts may differ, as by rounding.
_SLACK = 0.05


class Cast:
    """After `settle`, `at` gives each role's column, and `texts` or `numbers` its cells."""

    def __init__(
        self,
        table: Table,
        options: ImportOptions,
        fixed: dict[str, int],
        with_lanes: bool,
        with_segment_ids: bool,
    ) -> None:
        if options.baseline_column and options.speed_column:
            raise InvalidInput("Give only one of the options `baseline_column` and `speed_column`.")
        self.table, self.options = table, options
        self._ranked = {key: role.ranked(table, self.chosen(key)) for key, role in _ROLES.items()}
        for key, rival in (("baseline", "speed"), ("speed", "baseline")):
            self._ranked[key] = [] if self.chosen(rival) else self._ranked[key]
        if not (with_segment_ids or self.chosen("edge")):
            self._ranked["edge"] = [
                rank for rank in self._ranked["edge"] if not SEGMENT_NAMES(table.columns[rank[0]])
            ]
        self._require_time_or_speed()
        self._ranked["direction"] = [
            _spelt_oneway(table, rank) for rank in self._ranked["direction"]
        ]
        self.at = fixed | fixed_numbers(table, with_lanes)
        self._amounts = {(key, at): self._collector(key, at) for key, at in self.at.items()}
        for key, names in FIXED_TEXTS.items():
            if (at := table.find(names)) is not None:
                self.at[key] = at
        self._texts = {self.at[key]: Texts() for key in FIXED_TEXTS if key in self.at}
        for key in _ROLES:
            for at in self.candidates(key):
                self._prepare(key, at)
        self.texts: dict[str, list[str]] = {}
        self.numbers: dict[str, Floats] = {}
        # Of each role in `numbers`, where the option, the header or the cells state one.
        self.units: dict[str, float] = {}
        # Columns that were passed over as empty, as saying the same, or with a warning.
        self.accounted: set[int] = set()

    def _require_time_or_speed(self) -> None:
        """A shapefile cuts both `free_flow_time` and `free_flow_speed` to `free_flow_`."""
        for at in set(self.candidates("baseline")) & set(self.candidates("speed")):
            remark = " If it holds speeds, name it with `speed_column` instead."
            raise _ROLES["baseline"].question(self.table, [at], remark)

    def _prepare(self, key: str, at: int) -> None:
        # A limit may be spelt in OpenStreetMap's ways, such as "30 mph" or "walk".
        if key in TEXT_ROLES or (key == "speed" and IS_A_LIMIT(self.table.columns[at])):
            self._texts[at] = Texts()
            return
        self._amounts[key, at] = self._collector(key, at)
        if key == "baseline" and (twin := self._twin(at)) is not None:
            self._amounts[key, twin] = self._collector(key, twin)

    def _collector(self, key: str, at: int) -> Amounts:
        return Amounts(self.table, self.label(at), UNITS.get(key, {}))

    def _twin(self, at: int) -> int | None:
        return self.table.find([f"reverse_{self.table.columns[at]}"])

    def chosen(self, key: str) -> str | None:
        name: str | None = getattr(self.options, _ROLES[key].option)
        return name

    def candidates(self, key: str) -> list[int]:
        return [at for rank in self._ranked[key] for at in rank]

    def label(self, column: int | str) -> str:
        return self.table.label(self.at[column] if isinstance(column, str) else column)

    def cells(self, at: int) -> list[str]:
        return self._texts[at].values

    def collectors(self) -> list[tuple[int, Column]]:
        return [*self._texts.items(), *((at, each) for (_, at), each in self._amounts.items())]

    def settle(self, origin: Origin, has_free_tags: bool) -> None:
        """All but the direction, which is settled by its codes."""
        self._origin = origin
        if has_free_tags:
            self._forget_wordy_columns()
        for key in _ROLES:
            is_spare = key == "speed" and "baseline" in self.at
            if key != "direction" and not is_spare and (at := self._best(key)) is not None:
                self.at[key] = at
        for key, at in list(self.at.items()):
            if (key, at) in self._amounts:
                self.numbers[key], unit = self._values(key, at)
                self.units |= {key: unit} if unit else {}
            else:
                self.texts[key] = self.cells(at)
        self._fill_classes()
        if "baseline" in self.at and (twin := self._twin(self.at["baseline"])) is not None:
            self.at["reverse_baseline"] = twin
            self.numbers["reverse_baseline"] = self._in_unit(
                "baseline", twin, self.units.get("baseline")
            )

    def _fill_classes(self) -> None:
        """GMNS has two columns for them, and a link may fill either. A number is no class."""
        for at in self.candidates("road_class") if "road_class" in self.texts else ():
            pairs = zip(self.texts["road_class"], self.cells(at), strict=True)
            self.texts["road_class"] = [own or other * other[:1].isalpha() for own, other in pairs]

    def _forget_wordy_columns(self) -> None:
        for (key, at), column in list(self._amounts.items()):
            is_free = key in ("length", "capacity") and not self.chosen(key)
            if (is_free or key.startswith("bpr")) and not column.are_amounts:
                note = f"Not all values in {self.label(at)} are amounts, so it was ignored."
                self.table.notes.append(note)
                self.at.pop(key, None)
                if key in self._ranked:
                    self._ranked[key] = [[a for a in rank if a != at] for rank in self._ranked[key]]

    def _best(self, key: str) -> int | None:
        ranks = [[at for at in rank if self._is_filled(key, at)] for rank in self._ranked[key]]
        best, *lower = [rank for rank in ranks if rank] or [[]]
        self.accounted.update(self.candidates(key))
        if not best:
            return self.candidates(key)[0] if self.chosen(key) else None
        if not all(self._agree(key, best[0], at) for at in best[1:]):
            raise _ROLES[key].question(self.table, best)
        rivals = [at for rank in lower for at in rank]
        if key in ("edge", "length", "baseline", "speed", "road_class"):
            differing = [at for at in rivals if not self._agree(key, best[0], at)]
            _ROLES[key].note_rivals(self.table, best[0], differing)
        return best[0]

    def _is_filled(self, key: str, at: int) -> bool:
        if (key, at) in self._amounts:
            # A name that is only a unit, such as `km`, may well head something else.
            is_far = key == "length" and _ROLES[key].rank(self.table.columns[at]) == 2
            column = self._amounts[key, at]
            return not column.is_blank and (column.are_amounts or not is_far)
        return any(
            cell if key == "edge" else cell.casefold() not in GAPS for cell in self.cells(at)
        )

    def _agree(self, key: str, one: int, other: int) -> bool:
        if (key, one) not in self._amounts or (key, other) not in self._amounts:
            return (
                one in self._texts and other in self._texts and self.cells(one) == self.cells(other)
            )
        try:
            (first, unit), (second, other_unit) = self._values(key, one), self._values(key, other)
        except InvalidInput:
            return False
        both = (first > 0) & (second > 0)
        ratios = (first * (unit or 1) / (second * (other_unit or 1)))[both]
        if not both.any():
            return False
        # Where one states no unit, it is enough that they go in step.
        scale = 1.0 if unit and other_unit else np.median(ratios)
        return bool(np.median(np.abs(ratios / scale - 1)) < _SLACK)

    def stated_unit(self, key: str, at: int) -> float | None:
        if key not in UNITS:
            return None
        units, option = UNITS[key], UNIT_OPTIONS[key]
        if chosen := getattr(self.options, option):
            return units[chosen]
        in_row = self.table.row_of_units[at] if self.table.row_of_units else ""
        return units.get(in_row) or self.table.unit(at, units, option)

    def _values(self, key: str, at: int) -> tuple[Floats, float | None]:
        unit, column = self.stated_unit(key, at), self._amounts[key, at]
        stated = column.stated()
        if unit is None and stated:
            unit = min(UNITS[key].get(spelling, 1.0) for spelling in stated)
            is_bare = ~np.isnan(self._numbers(key, at)) & ~np.any(list(stated.values()), axis=0)
            if unit != 1.0 or key == "speed":
                cause = f"{self.label(at)} states no unit, though other rows do."
                self._origin.refuse(is_bare, f"{cause} Set the option `{UNIT_OPTIONS[key]}`.")
        return self._in_unit(key, at, unit), unit

    def _numbers(self, key: str, at: int) -> Floats:
        return self._amounts[key, at].finish(self._origin, list(self._amounts.values()))

    def _in_unit(self, key: str, at: int, unit: float | None) -> Floats:
        numbers = self._numbers(key, at)
        for spelling, rows in self._amounts[key, at].stated().items():
            units, option = UNITS[key], UNIT_OPTIONS[key]
            factor = cell_factor(spelling, units, self.stated_unit(key, at))
            if factor is None:
                cause = f"{self.label(at)} could be m:ss or h:mm. Set the option `{option}`."
                raise self._origin.error(int(rows.argmax()), cause)
            if getattr(self.options, option) and spelling in units and factor != unit:
                cause = f"{self.label(at)} is in {unit_name(units, factor)}, unlike `{option}`."
                raise self._origin.error(int(rows.argmax()), cause)
            numbers = np.where(rows, numbers * (factor / (unit or 1.0)), numbers)
        return numbers


def _spelt_oneway(table: Table, rank: Sequence[int]) -> list[int]:
    """osm2pgrouting writes `one_way` too, in codes of its own."""
    names = [table.columns[at].casefold() for at in rank]
    return [
        at
        for at, name in zip(rank, names, strict=True)
        if name != "one_way" or "oneway" not in names
    ]
