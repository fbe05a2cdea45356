"""Times that are only a number: Unix time, a count from some start, or a clock's digits.

82144 may be 08:21:44 without its zero, or a count of seconds. Other rows cannot settle that, so
the options, the column's name and the row's own date do, and what is left is named.
"""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from veilroute.core.columns.time_names import Stated
from veilroute.core.reading.cells import matches
from veilroute.core.reading.times.cells import unix_seconds
from veilroute.core.reading.times.dates import SPREADSHEET_EPOCH_DAYS
from veilroute.core.reading.times.notes import TimeNotes
from veilroute.core.reading.times.parts import (
    DAY_S,
    DAY_US,
    EARLIEST_DATED_S,
    SECOND_US,
    Fault,
    Parts,
    Written,
)
from veilroute.core.reading.times.zones import Zones
from veilroute.formats.options.times import MIDNIGHT
from veilroute.graph.arrays import Bools, Floats

_SECONDS = {"days": DAY_S, "hours": 3600, "minutes": 60}
_A_SECOND = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
# HHMMSS and three digits of a second.
LARGEST_CLOCK = 240_000_000
# A timetable's day runs on past midnight.
_LONGEST_DAY_S = 2 * DAY_S


def in_seconds(numbers: Floats, unit: str | None) -> Floats:
    return numbers * _SECONDS.get(unit or "", 1) / _A_SECOND.get(unit or "", 1)


class Beside(NamedTuple):
    """Whether each row has a date, and whether a number beside it is more likely a clock's."""

    has_date: Bools
    expects_digits: Bools


class Numbers:
    def __init__(
        self, unit: str | None, origin: str | None, stated: Stated, zones: Zones, notes: TimeNotes
    ) -> None:
        # Under `time_s`, a large number is still a Unix time in whatever unit fits its size.
        self._unit = unit or (None if stated.unit == "seconds" else stated.unit)
        self._origin = origin or (MIDNIGHT if stated.is_from_midnight else None)
        self._digits = 0 if unit or origin else stated.digits
        self.have_unit = bool(unit or self._origin or stated.counts) and not self._digits
        self._zones, self._notes = zones, notes

    def read(self, cells: pa.Array, time: Parts, beside: Beside) -> Floats:
        """Puts what each number means into `time`, and returns the seconds to add to that.

        A count from a start that is unknown has those seconds, and no day.
        """
        later_s, rows = np.zeros(len(cells)), ~np.isnan(time.number) & np.isnan(time.day)
        if not rows.any():
            return later_s
        self._notes.seen.update(["time_unit", "time_origin"])
        if not self.have_unit:
            rows &= ~self._read_clocks(cells, time, beside, rows)
        numbers = np.where(rows, time.number, np.nan)
        seconds = in_seconds(numbers, self._unit)
        if self._unit == "days":
            seconds = np.rint(seconds * 1000) / 1000
        if self._origin == MIDNIGHT:
            is_clock = seconds < _LONGEST_DAY_S
            time.clock_us[is_clock] = np.rint(seconds[is_clock] * SECOND_US)
        elif self._origin:
            origin = Written.of(datetime.fromisoformat(self._origin))
            start_us, zone = origin.day * DAY_US + origin.clock_us, self._zones.code(origin.zone)
            # Days are the calendar's, and so follow the clock on the wall.
            if self._unit == "days":
                time.put_clock(rows, start_us + seconds[rows] * SECOND_US, zone)
            else:
                time.put_clock(rows, start_us, zone)
                later_s[rows] = seconds[rows]
        elif self._unit == "days":
            since_1970 = seconds - SPREADSHEET_EPOCH_DAYS * DAY_S
            is_dated, is_clock = since_1970 >= EARLIEST_DATED_S, beside.has_date & (numbers < 1)
            time.put_clock(is_dated, np.rint(since_1970[is_dated] * 1000) * 1000, 0)
            time.clock_us[is_clock] = np.rint(seconds[is_clock] * SECOND_US)
            later_s = np.where(rows & ~is_dated & ~is_clock, seconds, 0)
        else:
            later_s = np.where(rows, seconds if self._unit else unix_seconds(numbers), 0)
            time.put_clock(later_s >= EARLIEST_DATED_S, 0, self._zones.code(UTC))
        time.number[~rows | (self._origin is not None)] = np.nan
        return later_s

    def _read_clocks(self, cells: pa.Array, time: Parts, beside: Beside, rows: Bools) -> Bools:
        """HHMMSS and HHMM. Returns the rows that are no count, whether or not they were read."""
        number = time.number
        rows = rows & (number < np.where(beside.has_date, LARGEST_CLOCK, EARLIEST_DATED_S))
        if not rows.any():
            return rows
        has_six, has_four = (rows & _has_zero(cells, width) for width in (6, 4))
        has_four &= beside.has_date & (number % 1 == 0)
        if self._digits:
            has_six, has_four = rows & (self._digits == 6), rows & (self._digits == 4)
        is_clock = has_six | has_four | (rows & beside.has_date & (number >= 100_000))
        is_clock |= rows & beside.expects_digits
        digits = np.where(has_four, number * 100, number)
        hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
        fits = ((hours < 24) | (digits == 240_000)) & (minutes < 60)
        fits &= seconds < 60 + (minutes == 59)
        # Without their zeros, 1430 is 14:30 or 00:14:30.
        is_read = is_clock & fits & (has_six | has_four | (number >= 10_000))
        clock_s = 3600 * hours + 60 * minutes + seconds
        time.clock_us[is_read] = np.rint(clock_s[is_read] * SECOND_US)
        time.fault[is_clock & ~is_read] = Fault.AMBIGUOUS_TIME
        if (is_read & ~has_six & ~has_four & (number < 100_000)).any():
            self._notes.seen.add("lost_zero")
        self._notes.count(number[rows & ~is_clock], fits[rows & ~is_clock])
        return is_clock


def _has_zero(cells: pa.Array, width: int) -> Bools:
    if not pa.types.is_string(cells.type):
        return np.zeros(len(cells), dtype=bool)
    return matches(cells.fill_null(""), rf"^[\s']*0[0-9]{{{width - 1}}}(?:[.,][0-9]*)?\s*$")
