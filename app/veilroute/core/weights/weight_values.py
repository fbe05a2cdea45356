"""A table's columns of weights, with the units that its header, the options or a cell state."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from veilroute.core.columns.values import stated_unit, states_speed
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.collectors import Amounts
from veilroute.formats.tables.table import Column, Origin, Table
from veilroute.formats.tables.units import (
    CLOCK,
    METRES_A_SECOND,
    SECONDS,
    SHORT_CLOCK,
    cell_factor,
    unit_name,
)
from veilroute.graph.arrays import Bools, Floats


@dataclass(frozen=True)
class Values:
    """In `unit`, column after column. A blank is NaN, and a written NaN is infinite."""

    numbers: Floats = field(repr=False)
    unit: str | None


class ValueColumns:
    """`usual` is the unit that the format itself gives them."""

    def __init__(
        self,
        table: Table,
        columns: Sequence[int],
        options: WeightOptions,
        counts: bool,
        usual: str | None = None,
    ) -> None:
        self._table, self._chosen = table, options.unit
        self._unit = None if counts else options.unit or stated_unit(table, columns[0]) or usual
        self._are_speeds = not counts and (
            self._unit in METRES_A_SECOND if self._unit else states_speed(table.columns[columns[0]])
        )
        known = {} if counts else SECONDS | METRES_A_SECOND
        labels = [f"the value for slot {slot}" for slot in range(len(columns))]
        self._amounts = [
            Amounts(table, label, known, written_nan=np.inf)
            for label in (labels if len(columns) > 1 else ["the value"])
        ]
        self.collectors: list[tuple[int, Column]] = list(zip(columns, self._amounts, strict=True))
        self._check_row_of_units([table.row_of_units[at] for at in columns if table.row_of_units])

    def _check_row_of_units(self, stated: list[str]) -> None:
        """It could as well be a record, so it may confirm a unit but not choose one."""
        for text in filter(None, stated):
            is_known = text in SECONDS or text in METRES_A_SECOND
            agrees = self._name_of(text) == (self._unit or "seconds") if is_known else ":" in text
            if not (agrees or self._chosen):
                place = self._table.skipped["units_row"][0]
                raise InvalidInput(
                    f"{self._table.name}, {self._table.noun} {place}: this is a row of units, and "
                    f"says {text!r}. Confirm the values' unit with the option `unit`.",
                    option="unit",
                )

    def _name_of(self, spelling: str) -> str:
        is_speed = spelling in METRES_A_SECOND and (self._are_speeds or spelling not in SECONDS)
        units = METRES_A_SECOND if is_speed else SECONDS
        return unit_name(units, units.get(spelling, 1.0))

    def finish(self, origin: Origin) -> Values:
        stated = [column.stated() for column in self._amounts]
        spelt = {self._name_of(spelling) for each in stated for spelling in each}
        unit = self._unit or (min(spelt) if len(spelt) == 1 else None)
        if unit is None and spelt:
            unit = "km/h" if spelt <= METRES_A_SECOND.keys() else "seconds"
        columns = []
        for column, cells in zip(self._amounts, stated, strict=True):
            numbers = column.finish(origin, self._amounts)
            is_bare = ~np.isnan(numbers)
            for spelling, rows in cells.items():
                factor = self._factor(spelling, unit or "seconds")
                if isinstance(factor, str):
                    raise origin.error(int(rows.argmax()), factor, option="unit")
                numbers, is_bare = np.where(rows, numbers * factor, numbers), is_bare & ~rows
            self._require_unit(origin, is_bare, bool(spelt - {"seconds"}))
            columns.append(numbers)
            if CLOCK in cells:
                self._doubt_clocks(numbers[cells[CLOCK]] * SECONDS[unit or "seconds"])
        return Values(np.concatenate(columns), unit)

    def _doubt_clocks(self, seconds: Floats) -> None:
        """This needs no map to compare with."""
        note = "Values in h:mm:ss were read as travel times, but look like times of day."
        if np.median(seconds) > SECONDS["hours"] and note not in self._table.notes:
            self._table.notes.append(note)

    def _factor(self, spelling: str, unit: str) -> float | str:
        """From a cell's unit to the column's; or why there is no way."""
        name = self._name_of(spelling)
        units = METRES_A_SECOND if unit in METRES_A_SECOND else SECONDS
        if name not in units or (self._are_speeds and units is SECONDS):
            return "the column mixes times and speeds."
        if self._chosen not in (None, name) and spelling not in (CLOCK, SHORT_CLOCK):
            return f"the value is in {name}, but the option `unit` says {self._chosen}."
        factor = cell_factor(spelling, units, units[self._unit] if self._unit else None)
        if factor is None:
            return "a time such as 1:23 could be m:ss or h:mm. Set `unit` to minutes or hours."
        return factor / units[unit]

    def _require_unit(self, origin: Origin, is_bare: Bools, others_differ: bool) -> None:
        if self._unit or not is_bare.any():
            return
        if self._are_speeds:
            raise InvalidInput(
                "The weights are speeds. Set the option `unit` to km/h, mph or m/s.", option="unit"
            )
        if others_differ:
            cause = "the value states no unit, though others do. Set the option `unit`."
            raise origin.error(int(is_bare.argmax()), cause, option="unit")
