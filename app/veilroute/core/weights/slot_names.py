"""The slot that a cell or a header names: by number, time of day, weekday or moment."""

import re
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from veilroute.core.reading.observed import row_times
from veilroute.core.reading.times.dates import WEEKDAYS
from veilroute.core.reading.times.parts import Fault
from veilroute.core.reading.times.zones import agree
from veilroute.core.reading.timestamps import Clock
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.roles import called, mentions
from veilroute.graph.arrays import Bools, Ints
from veilroute.privacy.slots import DAY_MINUTES, Slots

_SLOT_NUMBER = re.compile(r"(\d{1,5})(?:[.,]0*)?", re.ASCII)
_CLOCK = r"([01]?\d|2[0-3])(?::([0-5]\d)(?::[0-5]\d(?:[.,]\d+)?)?)?(?:\s?([ap])\.?m\.?)?"
_TIME_OF_DAY = re.compile(rf"(?:([a-z]+)[.,]?[ _-]*)?{_CLOCK}")
_GLUED_CLOCK = re.compile(r"^([a-z]+[ _-]*\d\d)[_h]?(\d\d)$")
_OF_TIMES = mentions("time timestamp tstamp datetime hhmm hhmmss at", but="slot bin index")
HOUR = called("hour", "hour_of_day")
_IN_SLOTS_ZONE = (
    "Times of day without a date were read in the slots' zone, {}. To read them in another, give "
    "their day with `date` or `date_column`."
)


class Found(NamedTuple):
    """A slot may be out of range. It is 0 where there is a fault."""

    slot: Ints
    fault: Ints
    is_numbered: Bools
    is_in_repeated_hour: Bools


def slot_number(text: str) -> int | None:
    number = _SLOT_NUMBER.fullmatch(text.strip())
    return int(number[1]) if number else None


def slot_named(text: str, slots: Slots) -> int | None:
    """By a number, by 08:15 over a day, or by Mon 08:15 over a week. It may be out of range."""
    if (number := slot_number(text)) is not None:
        return number
    found = _TIME_OF_DAY.fullmatch(_GLUED_CLOCK.sub(r"\1:\2", text.strip().casefold()))
    day, hours, minutes, half = found.groups("") if found else [""] * 4
    if not found or (day not in WEEKDAYS if slots.cycle == "week" else day):
        return None
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    return (WEEKDAYS.get(day, 0) * DAY_MINUTES + 60 * hour + int(minutes or 0)) // slots.minutes


def find_slots(
    cells: pa.RecordBatch, name: str, slots: Slots, clock: Clock, options: WeightOptions
) -> Found:
    """From the cells `slot`, whose column has this `name`, and any of `date` and `zone`."""
    roles, texts = cells.schema.names, cells["slot"].to_pylist()
    dates = cells["date"].to_pylist() if "date" in roles else [""] * len(texts)
    # In a column called `day`, 3 is no date.
    dates = [date.strip() if len(date.strip()) > 2 else options.date or "" for date in dates]
    if slots.cycle == "week" and HOUR(name):
        texts = [_as_hour(text) if date else text for text, date in zip(texts, dates, strict=True)]
        cells = cells.set_column(roles.index("slot"), "slot", pa.array(texts, pa.string()))
    # In another zone, a time of day needs its date to find its slot.
    is_local = "zone" not in roles and agree(clock.home.zone, ZoneInfo(slots.timezone))
    are_times = bool(options.time_format or options.time_origin) or "hhmm" in name.casefold()

    def named(text: str, date: str) -> int | None:
        if (number := slot_number(text)) is not None:
            is_digits = slots.cycle == "week" or number >= slots.count or text[:2] == "00"
            return None if are_times or (date and is_digits and _OF_TIMES(name)) else number
        weekday = date if date.casefold() in WEEKDAYS else ""
        if options.time_format or (date and not weekday and not is_local):
            return None
        slot = slot_named(f"{weekday * (slots.cycle == 'week')} {text}", slots)
        if slot is not None:
            clock.notes.seen.update(["timezone", *["date_column"] * bool(date)])
            if not is_local:
                clock.notes.add(_IN_SLOTS_ZONE.format(slots.timezone))
        return slot

    slot = np.array([-1 if n is None else n for n in map(named, texts, dates)], np.int64)
    is_numbered = (slot >= 0) & np.array([slot_number(text) is not None for text in texts], bool)
    found = Found(slot, np.zeros_like(slot), is_numbered, np.zeros_like(is_numbered))

    times = row_times(clock, cells.filter(dated := slot < 0), "slot")
    at = slots.at_seconds(np.where(times.fault, 0.0, times.seconds)) * (times.fault == 0)
    is_of_day = (times.fault == Fault.NO_DATE) & (slots.cycle == "day" and is_local)
    is_of_day &= ~times.has_zone
    at[is_of_day] = times.of_day[is_of_day] // 60 % DAY_MINUTES // slots.minutes
    found.slot[dated], found.fault[dated] = at, times.fault * ~is_of_day
    found.is_in_repeated_hour[dated] = times.is_in_repeated_hour
    return found


def _as_hour(text: str) -> str:
    hour = slot_number(text)
    return f"{hour}:00" if hour is not None and hour < 24 else text
