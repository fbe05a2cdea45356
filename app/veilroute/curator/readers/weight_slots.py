"""Weights by slot: a column for each, or a long table whose rows name a slot or a time."""

import re

import numpy as np

from veilroute import limits
from veilroute.curator.readers.edge_keys import EdgeKeys
from veilroute.curator.readers.timestamps import Clock
from veilroute.curator.readers.weight_table import WeightRows, stated_unit, value_column
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.collectors import Codes, Numbering, Numbers
from veilroute.formats.tables.table import Origin, Table, plain
from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots

_WHEN_NAMES = (
    "slot", "timestamp", "measurement_tstamp", "tstamp", "datetime", "observed_at", "entered_at",
    "start_time", "time_of_day", "depart_at",
)  # fmt: skip
_SLOT_NUMBER = re.compile(r"(\d{1,5})(?:[.,]0*)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::[0-5]\d)?", re.ASCII)


def read_slot_rows(
    table: Table, network: Network, slots: Slots, options: WeightOptions, counts: bool
) -> WeightRows:
    if not table.has_header:
        raise _no_slots(slots, "have no header")
    keys = EdgeKeys(table, network, options)
    when = _when_column(table, keys, slots, options)
    if when is None:
        return _wide(table, keys, network, slots, options)
    column = value_column(table, {when, *keys.columns.values()}, options, counts)
    numbers, ids, texts = Numbers(table, "the value", np.inf), keys.collectors(), Numbering()
    moments = Codes(texts)
    keyed = [(keys.columns[role], collector) for role, collector in ids.items()]
    origin = table.read([*keyed, (when, moments), (column, numbers)], limits.MAX_TRIP_ROWS)
    edge = keys.require_all(ids, origin, True, may_be_in_order=False)
    clock, moment = Clock(options, slots), moments.finish()
    values = numbers.finish(origin)
    slot = _slots_of(list(texts), moment, ~np.isnan(values), origin, slots, clock)
    roles = keys.columns | {"slot": when, "count" if counts else "weight": column}
    return WeightRows(
        origin,
        edge,
        values,
        None if counts or options.unit else stated_unit(table, column, "csv"),
        network.edge_ids,
        {role: table.columns[at] for role, at in roles.items()},
        slot=slot,
        moment=moment,
        notes=clock.notes(),
    )


def _when_column(table: Table, keys: EdgeKeys, slots: Slots, options: WeightOptions) -> int | None:
    names = [*_WHEN_NAMES]
    if (slots.cycle, slots.minutes) == ("day", 60):
        names += ["hour", "hour_of_day"]
    # Alone, or beside the slots' own columns, `time` would be a travel time.
    others = [name for at, name in enumerate(table.columns) if at not in keys.columns.values()]
    if len(others) > 1 and plain(options.column or "") != "time" and "0" not in others:
        names.append("time")
    return table.find(names, options.slot_column)


def _wide(
    table: Table, keys: EdgeKeys, network: Network, slots: Slots, options: WeightOptions
) -> WeightRows:
    headed = [
        (slot, at)
        for at, name in enumerate(table.columns)
        if (slot := _named(name, slots)) is not None
    ]
    found = sorted(slot for slot, _ in headed)
    if not found:
        raise _no_slots(slots, f"name no slot. {table.listing()[:-1]}")
    if found != list(range(slots.count)):
        lacking = sorted(set(range(slots.count)) - set(found))
        fault = (
            f"have no column for slot {lacking[0]}" if lacking else "have columns for others too"
        )
        raise _no_slots(slots, fault)
    for name in ("column", "timezone", "date_order"):
        if getattr(options, name) is not None:
            raise InvalidInput(
                f"The weights have a column for each slot, so the option `{name}` does not apply."
            )
    numbers = [Numbers(table, f"the value for slot {slot}", np.inf) for slot in found]
    ids = keys.collectors()
    keyed = [(keys.columns[role], collector) for role, collector in ids.items()]
    valued = [(at, numbers[slot]) for slot, at in headed]
    origin = table.read([*keyed, *valued], 2 * limits.MAX_SLOT_CELLS // slots.count)
    edge = keys.require_all(ids, origin, True, may_be_in_order=False)
    columns = {role: table.columns[at] for role, at in keys.columns.items()}
    return WeightRows(
        origin,
        edge,
        np.concatenate([column.finish(origin, numbers) for column in numbers]),
        None,
        network.edge_ids,
        columns | {"slots": f"{table.columns[min(headed)[1]]} to {table.columns[max(headed)[1]]}"},
    ).in_every_slot(slots.count)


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
    seconds, faults = clock.read([texts[at] for at in dated])
    causes = {
        "ambiguous_date": "the day or the month could come first. Set the option `date_order`.",
        "bad_time": "expected a slot's number, or a time such as 2026-03-02T08:15. If another "
        "column holds it, name that with the option `slot_column`.",
    }
    for fault, cause in causes.items():
        origin.refuse(np.isin(code, dated[faults[fault]]) & has_value, cause)
    slot[dated] = slots.at_seconds(np.where(faults["bad_time"], 0.0, seconds))
    return slot[code]


def _no_slots(slots: Slots, fault: str) -> InvalidInput:
    return InvalidInput(
        f"This dataset has {slots.count} slots, and the weights {fault}. Give a column for each, "
        f"headed 0 to {slots.count - 1}. Or give a row for each edge and time, with a column "
        "`slot` or `timestamp`; the option `slot_column` names another."
    )
