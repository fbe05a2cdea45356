"""A row's time as Unix seconds. It is read alone, from its cells, the header and the options."""

import datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from veilroute.core.columns.time_names import Stated
from veilroute.core.reading.times.cells import Cells
from veilroute.core.reading.times.home_zone import home_zone
from veilroute.core.reading.times.notes import TimeNotes
from veilroute.core.reading.times.numbers import LARGEST_CLOCK, Beside, Numbers
from veilroute.core.reading.times.parts import (
    DAY_S,
    DAY_US,
    EARLIEST_DATED_S,
    LATEST_S,
    SECOND_US,
    Fault,
    Parts,
    day_number,
)
from veilroute.core.reading.times.zones import Zones
from veilroute.core.spec import Spec
from veilroute.formats.options import ClockOptions
from veilroute.graph.arrays import Bools, Floats, Ints

# Spreadsheets and pandas put one of these days before a time of day.
_NO_DAYS = day_number(datetime.date(1899, 12, 30)) + np.arange(3)
_UNSTATED = Stated()


class Times(NamedTuple):
    seconds: Floats
    # Why `seconds` means nothing, or 0.
    fault: Ints
    # The earliest and latest that each row can mean, or NaN where it states no date.
    span: tuple[Floats, Floats]
    # Why a row that states a date cannot be put in or out of the period, or 0.
    span_fault: Ints
    # Seconds since midnight, of rows that state a time of day.
    of_day: Floats
    has_zone: Bools
    is_in_repeated_hour: Bools


class Clock:
    """If it `orders_points`, a time must be exact. Otherwise its slot and period must be."""

    def __init__(
        self,
        options: ClockOptions,
        spec: Spec,
        unit: str | None = None,
        stated: Stated = _UNSTATED,
        notes: TimeNotes | None = None,
        orders_points: bool = False,
    ) -> None:
        self._options, self._stated, self._orders_points = options, stated, orders_points
        self._slots, self._period = spec.policy.slots, spec.period
        self.notes = notes or TimeNotes(options)
        self.home = home_zone(options.timezone, stated, spec)
        self._zones = Zones(self.home.zone)
        self._cells = Cells(options, self._zones, self.notes.seen)
        self._numbers = Numbers(unit, options.time_origin, stated, self._zones, self.notes)

    def read(
        self,
        cells: pa.Array,
        dates: pa.Array | None = None,
        zones: pa.Array | None = None,
        are_dates: bool = False,
    ) -> Times:
        """`dates` and `zones` serve the rows whose cells state none."""
        time = self._cells.times(cells, dates, self._numbers.have_unit)
        if not self._numbers.have_unit and (self._period or are_dates):
            is_day = (time.number >= (0 if are_dates else 1.9e7)) & (time.number < 1e8)
            self._cells.read_digits_as_dates(cells, time, is_day)
        if dates is not None or self._options.date:
            time.day[np.isin(time.day, _NO_DAYS)] = np.nan
        date, beside = self._dates(time, dates)
        later_s = self._numbers.read(cells, time, beside)
        is_count = ~np.isnan(time.number) & np.isnan(time.day) & np.isnan(time.clock_us)
        fault = self._join(time, date, zones)

        first, second = self._moments(time.day * DAY_US + time.clock_us, time.zone, fault)
        is_repeated = second > first
        first, second = self._settle(first + later_s, second + later_s, fault)
        # A count keeps its day, so that drives on different days stay apart.
        seconds = first.copy()
        seconds[is_count] = np.nan_to_num(date.day[is_count]) * DAY_S + later_s[is_count]
        fault[(fault == 0) & is_count & bool(self._slots)] = Fault.RELATIVE_TIME
        earliest = EARLIEST_DATED_S if self._slots else -LATEST_S
        fault[(fault == 0) & ~((earliest < seconds) & (seconds < LATEST_S))] = Fault.BAD_TIME

        span, span_fault = self._span(first, second, fault, time, date)
        of_day = time.clock_us / SECOND_US
        return Times(seconds, fault, span, span_fault, of_day, time.zone != 0, is_repeated)

    def _dates(self, time: Parts, cells: pa.Array | None) -> tuple[Parts, Beside]:
        date = Parts.blank(len(time.day))
        lacks = np.isnan(time.day) & ~(time.number >= LARGEST_CLOCK)
        if cells is not None and lacks.any():
            date.put(lacks, self._cells.dates(cells.filter(lacks), self._stated.dates_are_paths))
            self.notes.seen.add("date_column")
        is_blank = lacks & np.isnan(date.day) & (date.fault == 0) & ~_is_false_date(date)
        if self._options.date:
            date.day[is_blank] = day_number(datetime.date.fromisoformat(self._options.date))
            self.notes.seen.update(["date"] * bool(is_blank.any()))
        has_date = ~np.isnan(date.day) | (date.fault != 0)
        # Without slots, a number beside 2026-03-02 may well count from the start of a drive.
        is_in_digits = ~np.isnan(date.number) | is_blank
        return date, Beside(has_date, has_date & (is_in_digits | bool(self._slots)))

    def _join(self, time: Parts, date: Parts, zones: pa.Array | None) -> Ints:
        """Gives times their rows' dates and zones, and returns each row's fault."""
        fault = time.fault.copy()
        if zones is not None and (lacks := time.zone == 0).any():
            zone = self._cells.zones(zones.filter(lacks))
            time.zone[lacks] = zone.zone
            fault[lacks] = np.where(fault[lacks], fault[lacks], zone.fault)
            self.notes.seen.update(["zone_column"] * bool(np.isnan(time.number[lacks]).any()))
        lacks = np.isnan(time.day) & ~np.isnan(time.clock_us) & (fault == 0)
        if lacks.any():
            # A moment such as 23:00Z may stand for the midnight of the day after it.
            is_bad = (date.fault == Fault.BAD_TIME) | ((date.zone != 0) & (date.clock_us > 0))
            is_bad |= _is_false_date(date)
            time.day[lacks & ~is_bad] = date.day[lacks & ~is_bad]
            cause = np.where(date.fault, date.fault, np.isnan(date.day) * Fault.NO_DATE)
            fault[lacks] = np.where(is_bad, Fault.BAD_DATE, cause)[lacks]
        return fault

    def _moments(self, clock_us: Floats, zone: Ints, fault: Ints) -> tuple[Floats, Floats]:
        clock_us = np.where(fault == 0, clock_us, np.nan)
        if (is_home := (zone == 0) & ~np.isnan(clock_us)).any():
            self.notes.seen.add("timezone")
            if self.home.note:
                self.notes.add(self.home.note)
            if self.home.is_ambiguous:
                fault[is_home], clock_us[is_home] = Fault.AMBIGUOUS_ZONE, np.nan
        return self._zones.moments(clock_us, zone)

    def _settle(self, first: Floats, second: Floats, fault: Ints) -> tuple[Floats, Floats]:
        """Of local times in an hour that comes twice, or never. Only a doubt keeps both."""
        if (is_skipped := second < first).any():
            if self._orders_points:
                fault[is_skipped] = Fault.SKIPPED_HOUR
            else:
                self.notes.seen.add("skipped_hour")
        is_doubtful = second > first
        if is_doubtful.any() and (chosen := self._options.repeated_hour):
            self.notes.seen.add("repeated_hour")
            first = np.where(is_doubtful & (chosen == "second"), second, first)
            return first, first
        if is_doubtful.any() and not self._orders_points:
            readings = first[is_doubtful], second[is_doubtful]
            is_doubtful[is_doubtful] = self._place(readings[0]) != self._place(readings[1])
        fault[is_doubtful] = Fault.REPEATED_HOUR
        return first, np.where(is_doubtful, second, first)

    def _place(self, seconds: Floats) -> Ints:
        """One number for each slot of the period, and another for all that lies outside it."""
        slot = self._slots.at_seconds(seconds) if self._slots else np.zeros(len(seconds), np.int64)
        return np.where(self._period.excludes(seconds, seconds), -1, slot) if self._period else slot

    def _span(
        self, first: Floats, second: Floats, fault: Ints, time: Parts, date: Parts
    ) -> tuple[tuple[Floats, Floats], Ints]:
        """Without a moment, a row's first cell with a date counts. A bare date is all its day."""
        is_repeated = fault == Fault.REPEATED_HOUR
        is_left = ~((fault == 0) | (fault == Fault.SKIPPED_HOUR) | is_repeated) | np.isnan(first)
        span_fault = fault * is_repeated
        if not self._period or not is_left.any():
            return (first, second), span_fault
        earliest, latest = np.where(is_left, np.nan, [first, second])
        for cell in (date, time):
            span_fault = np.where(is_left & (cell.fault != 0), cell.fault, span_fault)
        for cell in (time, date):
            rows = is_left & ~np.isnan(cell.day) & (cell.fault == 0)
            is_moment = (cell.clock_us > 0) | ((cell.clock_us == 0) & (cell.zone != 0))
            rows &= ~is_moment | (cell is date)
            start_us = np.where(rows, cell.day * DAY_US + np.nan_to_num(cell.clock_us), np.nan)
            zone, ignored = np.where(cell.zone, cell.zone, time.zone), np.zeros_like(fault)
            earliest[rows] = self._moments(start_us, zone, ignored)[0][rows]
            latest[rows] = self._moments(start_us + ~is_moment * (DAY_US - 1), zone, ignored)[0][
                rows
            ]
            span_fault[rows], is_left = 0, is_left & ~rows
        has_bad_zone = np.isin(fault, (Fault.AMBIGUOUS_ZONE, Fault.BAD_ZONE))
        # A moment that is out of range states a date too.
        is_lost = has_bad_zone | (is_left & ~np.isnan(time.day) & (span_fault == 0))
        return (earliest, latest), np.where(is_lost, fault, span_fault)


def _is_false_date(date: Parts) -> Bools:
    """Digits such as 20261332. They may be any number, so they cost only a time of day its row."""
    is_false: Bools = (date.number >= 10_000) & np.isnan(date.day) & (date.fault == 0)
    return is_false
