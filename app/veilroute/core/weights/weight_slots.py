"""Weights by slot: a column for each, or a long table whose rows name a slot or a time."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from veilroute import limits
from veilroute.core.columns.observed import beside_time, or_with_zone, stated_in
from veilroute.core.columns.values import COUNT, WEIGHT, value_column
from veilroute.core.reading.edge_keys import EdgeKeys, key_columns
from veilroute.core.reading.times.notes import TimeNotes
from veilroute.core.reading.times.parts import by_reason
from veilroute.core.reading.timestamps import Clock
from veilroute.core.spec import Spec
from veilroute.core.weights.slot_names import HOUR, find_slots, slot_named, slot_number
from veilroute.core.weights.time_faults import refuse_times
from veilroute.core.weights.week import from_monday
from veilroute.core.weights.weight_table import WeightRows, read_keyed_rows
from veilroute.core.weights.weight_values import ValueColumns
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.options.times import CLOCK_OPTIONS
from veilroute.formats.tables.collectors import Codes, Numbering
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Role, called
from veilroute.formats.tables.table import Column, Table
from veilroute.graph.arrays import Bools
from veilroute.privacy.slots import Slots

_WHEN_RANKS = [
    called("slot"),
    called("timestamp"),
    called("measurement_tstamp", "tstamp", "datetime", "observed_at", "utc_timestamp"),
    called("entered_at", "start_time", "depart_at"),
    called("time_of_day"),
]


def read_slot_rows(
    table: Table,
    spec: Spec,
    options: WeightOptions,
    counts: bool,
    filters: list[int],
    notes: TimeNotes,
) -> WeightRows:
    slots = spec.policy.slots
    assert slots is not None
    if not table.has_header:
        raise _no_slots(slots, "have no header")
    keys = EdgeKeys(key_columns(table, options), spec.network)
    by_slot = SlotColumns(table, keys.columns.values(), spec, options, notes)
    role, roles = "count" if counts else "weight", keys.columns | by_slot.roles
    if not by_slot.wide:
        kind = COUNT if counts else WEIGHT
        roles[role] = value_column(table, kind, options.column, list(roles.values()), filters)
    values = ValueColumns(table, by_slot.wide or [roles[role]], options, counts)
    rows = read_keyed_rows(table, keys, values, roles, by_slot.max_rows, by_slot.collectors)
    return by_slot.assign(rows)


class SlotColumns:
    """Either the columns that give each row its slot, or the `wide` ones, in the slots' order."""

    def __init__(
        self,
        table: Table,
        keys: Collection[int],
        spec: Spec,
        options: WeightOptions,
        notes: TimeNotes,
    ) -> None:
        slots = spec.policy.slots
        assert slots is not None
        self._table, self._spec, self._slots = table, spec, slots
        self._options, self._notes = options, notes
        when = _when_column(table, keys, slots, options)
        self.roles: dict[str, int] = {}
        self.wide = _wide(table, keys, slots) if when is None else []
        if when is None:
            # With periods, these can be for a column of dates.
            is_dated = spec.period and len(table.columns) > len(keys) + slots.count
            unused = ["column"] if is_dated else ["column", *CLOCK_OPTIONS]
            refuse_options(options, unused, "weights with a column for each slot")
        else:
            self.roles = {"slot": when} | beside_time(table, when, options, [*keys, when])
        self._texts = {role: Numbering() for role in self.roles}
        self._codes = {role: Codes(texts) for role, texts in self._texts.items()}
        self.collectors: list[tuple[int, Column]] = [
            (at, self._codes[role]) for role, at in self.roles.items()
        ]
        wide_rows = 2 * limits.MAX_SLOT_CELLS // slots.count
        self.max_rows = wide_rows if self.wide else limits.MAX_TRIP_ROWS
        table.check_declared_rows(self.max_rows)

    def assign(self, rows: WeightRows) -> WeightRows:
        rows, is_numbered = self._of_columns(rows) if self.wide else self._of_rows(rows)
        assert rows.slot is not None
        slot = from_monday(rows.slot, is_numbered, self._slots, self._options, self._notes)
        return replace(rows, slot=slot)

    def _of_columns(self, rows: WeightRows) -> tuple[WeightRows, Bools | bool]:
        names = [self._table.columns[at] for at in self.wide]
        rows.receipt.columns["slots"] = f"{names[0]} to {names[-1]}"
        is_numbered = [slot_number(name) is not None for name in names]
        return rows.in_every_slot(len(names)), np.repeat(is_numbered, len(rows.edge))

    def _of_rows(self, rows: WeightRows) -> tuple[WeightRows, Bools | bool]:
        """Each way of writing a time is read once."""
        codes = {role: each.finish() for role, each in self._codes.items()}
        moment, *others = codes.values()
        for code in others:
            moment = np.unique(moment.astype(np.int64) * len(code) + code, return_inverse=True)[1]
        example = np.zeros(moment.max(initial=-1) + 1, np.int64)
        example[moment] = np.arange(len(moment))
        cells = {
            role: pa.array(list(texts), pa.string()).take(codes[role][example])
            for role, texts in self._texts.items()
        }
        stated = stated_in(self._table, self.roles, "slot")
        clock = Clock(self._options, self._spec, stated=stated, notes=self._notes)
        name = self._table.columns[self.roles["slot"]]
        found = find_slots(pa.record_batch(cells), name, self._slots, clock, self._options)

        last = self._slots.count - 1
        rows.origin.refuse((found.slot > last)[moment], f"the slot is not one of 0 to {last}.")
        # Exports leave the time out too where they have no value.
        refuse_times(rows.origin, by_reason(found.fault[moment] * ~np.isnan(rows.values)))
        slot, is_numbered = found.slot[moment], found.is_numbered[moment]
        if (is_twice := found.is_in_repeated_hour[moment]).any() or (others and is_numbered.any()):
            # In the hour that comes twice, one time is two moments. A slot's number is one.
            keys = np.where(is_numbered, -1 - codes["slot"], example[moment])
            keys[is_twice] = np.flatnonzero(is_twice)
            moment = np.unique(keys, return_inverse=True)[1]
        return replace(rows, slot=slot, moment=moment), is_numbered


def _when_column(
    table: Table, keys: Collection[int], slots: Slots, options: WeightOptions
) -> int | None:
    ranks = [*_WHEN_RANKS]
    if slots.minutes == 60 and slots.cycle == "day":
        ranks.append(HOUR)
    # Alone, or beside the slots' own columns, `time` would be a travel time.
    others = [name for at, name in enumerate(table.columns) if at not in keys]
    if len(others) > 1 and plain(options.column or "") != "time" and "0" not in others:
        ranks.append(called("time"))
    names_days = any(map(called("date", "day", "weekday", "day_of_week"), others))
    if slots.minutes == 60 and (names_days or options.date_column):
        ranks.append(HOUR)
    return Role("the slot or timestamp", "slot_column", or_with_zone(*ranks)).choose(
        table, options.slot_column, keys
    )


def _wide(table: Table, keys: Collection[int], slots: Slots) -> list[int]:
    others = [at for at in range(len(table.columns)) if at not in keys]
    named = (
        [slot_named(table.columns[at], slots) for at in others]
        if table.has_header
        else range(len(others))
    )
    headed = sorted((slot, at) for slot, at in zip(named, others, strict=True) if slot is not None)
    found = [slot for slot, _ in headed]
    if not found:
        raise _no_slots(slots, f"name no slot. {table.listing()[:-1]}")
    if found != list(range(slots.count)):
        lacking = sorted(set(range(slots.count)) - set(found))
        fault = (
            f"have no column for slot {lacking[0]}" if lacking else "have columns for others too"
        )
        raise _no_slots(slots, fault)
    return [at for _, at in headed]


def _no_slots(slots: Slots, fault: str) -> InvalidInput:
    return InvalidInput(
        f"This dataset has {slots.count} slots, and the weights {fault}. Give a column for each, "
        f"headed 0 to {slots.count - 1}. Or give a row for each edge and time, with a column "
        "`slot` or `timestamp`; the option `slot_column` names another."
    )
