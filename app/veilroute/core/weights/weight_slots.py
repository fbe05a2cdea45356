"""Weights by slot: a column for each, or a long table whose rows name a slot or a time."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from veilroute import limits
from veilroute.core.columns.values import COUNT, WEIGHT, value_column
from veilroute.core.reading.edge_keys import EdgeKeys, key_columns
from veilroute.core.reading.timestamps import Clock
from veilroute.core.spec import Spec
from veilroute.core.weights.wanted_rows import TIME_CAUSES
from veilroute.core.weights.weight_table import WeightRows, read_keyed_rows
from veilroute.core.weights.weight_values import ValueColumns
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.tables.collectors import Codes, Numbering
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Role, called
from veilroute.formats.tables.table import Column, Origin, Table
from veilroute.graph.arrays import Bools, Ints
from veilroute.privacy.slots import Slots

_WHEN_RANKS = [
    called("slot"),
    called("timestamp"),
    called("measurement_tstamp", "tstamp", "datetime", "observed_at", "utc_timestamp"),
    called("entered_at", "start_time", "depart_at"),
    called("time_of_day"),
]
_SLOT_NUMBER = re.compile(r"(\d{1,5})(?:[.,]0*)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::[0-5]\d)?", re.ASCII)


def read_slot_rows(
    table: Table, spec: Spec, options: WeightOptions, counts: bool, filters: list[int]
) -> WeightRows:
    slots = spec.policy.slots
    assert slots is not None
    if not table.has_header:
        raise _no_slots(slots, "have no header")
    keys = EdgeKeys(key_columns(table, options), spec.network)
    by_slot = SlotColumns(table, keys.columns.values(), spec, options)
    role, roles = "count" if counts else "weight", keys.columns | by_slot.roles
    if not by_slot.wide:
        kind = COUNT if counts else WEIGHT
        roles[role] = value_column(table, kind, options.column, list(roles.values()), filters)
    values = ValueColumns(table, by_slot.wide or [roles[role]], options, counts)
    rows = read_keyed_rows(table, keys, values, roles, by_slot.max_rows, by_slot.collectors)
    return by_slot.assign(rows)


class SlotColumns:
    """Either the column that gives each row its slot, or the `wide` ones, in the slots' order."""

    def __init__(
        self, table: Table, keys: Collection[int], spec: Spec, options: WeightOptions
    ) -> None:
        slots = spec.policy.slots
        assert slots is not None
        self._names, self._slots, self._clock = table.columns, slots, Clock(options, spec)
        when = _when_column(table, keys, slots, options)
        self.roles = {} if when is None else {"slot": when}
        self.wide = _wide(table, keys, slots) if when is None else []
        if self.wide:
            # With periods, these can be for a column of dates.
            is_dated = spec.period and len(table.columns) > len(keys) + slots.count
            unused = ["column"] if is_dated else ["column", "timezone", "date_order"]
            refuse_options(options, unused, "weights with a column for each slot")
        self._texts = Numbering()
        self._moments = Codes(self._texts)
        self.collectors: list[tuple[int, Column]] = [
            (at, self._moments) for at in self.roles.values()
        ]
        wide_rows = 2 * limits.MAX_SLOT_CELLS // slots.count
        self.max_rows = wide_rows if self.wide else limits.MAX_TRIP_ROWS

    def assign(self, rows: WeightRows) -> WeightRows:
        if self.wide:
            first, last = (self._names[self.wide[at]] for at in (0, -1))
            rows.receipt.columns["slots"] = f"{first} to {last}"
            return rows.in_every_slot(self._slots.count)
        clock, moment = self._clock, self._moments.finish()
        has_value = ~np.isnan(rows.values)
        slot = _slots_of(list(self._texts), moment, has_value, rows.origin, self._slots, clock)
        rows.receipt.notes += clock.notes()
        return replace(rows, slot=slot, moment=moment)


def _when_column(
    table: Table, keys: Collection[int], slots: Slots, options: WeightOptions
) -> int | None:
    ranks = [*_WHEN_RANKS]
    if (slots.cycle, slots.minutes) == ("day", 60):
        ranks.append(called("hour", "hour_of_day"))
    # Alone, or beside the slots' own columns, `time` would be a travel time.
    others = [name for at, name in enumerate(table.columns) if at not in keys]
    if len(others) > 1 and plain(options.column or "") != "time" and "0" not in others:
        ranks.append(called("time"))
    return Role("the slot or timestamp", "slot_column", ranks).choose(
        table, options.slot_column, keys
    )


def _wide(table: Table, keys: Collection[int], slots: Slots) -> list[int]:
    others = [at for at in range(len(table.columns)) if at not in keys]
    named = (
        [_named(table.columns[at], slots) for at in others]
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


def _named(text: str, slots: Slots) -> int | None:
    """The slot that a number names, or over a day a time of day. It may be out of range."""
    if number := _SLOT_NUMBER.fullmatch(text.strip()):
        return int(number[1])
    if slots.cycle == "day" and (clock := _TIME_OF_DAY.fullmatch(text.strip())):
        return (60 * int(clock[1]) + int(clock[2])) // slots.minutes
    return None


def _slots_of(
    texts: list[str], code: Ints, has_value: Bools, origin: Origin, slots: Slots, clock: Clock
) -> Ints:
    """Each row's slot. Exports leave the time out too where they have no value."""
    slot = np.array([-1 if (n := _named(text, slots)) is None else n for text in texts], np.int64)
    origin.refuse((slot >= slots.count)[code], f"the slot is not one of 0 to {slots.count - 1}.")
    dated = np.flatnonzero(slot < 0)
    seconds, faults, _ = clock.read(pa.array([texts[at] for at in dated], pa.string()))
    for fault, cause in TIME_CAUSES.items():
        origin.refuse(np.isin(code, dated[faults[fault]]) & has_value, cause)
    slot[dated] = slots.at_seconds(np.where(faults["bad_time"], 0.0, seconds))
    return slot[code]


def _no_slots(slots: Slots, fault: str) -> InvalidInput:
    return InvalidInput(
        f"This dataset has {slots.count} slots, and the weights {fault}. Give a column for each, "
        f"headed 0 to {slots.count - 1}. Or give a row for each edge and time, with a column "
        "`slot` or `timestamp`; the option `slot_column` names another."
    )
