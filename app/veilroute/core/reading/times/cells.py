"""Columns of times, dates and zones as `Parts`. ISO times and plain numbers take a short cut."""

import re
from collections.abc import Callable
from datetime import UTC
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.reading.cells import as_text, each_text, matches
from veilroute.core.reading.numbers import plain_numbers, read_numbers
from veilroute.core.reading.times.dates import date_in_path
from veilroute.core.reading.times.parts import (
    EARLIEST_DATED_S,
    LATEST_S,
    SECOND_US,
    Fault,
    Parts,
    Written,
)
from veilroute.core.reading.times.texts import Texts
from veilroute.core.reading.times.zones import Zones
from veilroute.formats.options import ClockOptions
from veilroute.formats.tables.collectors import GAPS
from veilroute.graph.arrays import Bools, Floats

# Only dates that exist in every year, so that no cell can fail the cast of another.
_ISO = (
    r"^(?:19[7-9]|2[01][0-9])[0-9]-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])"
    r"|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
    r"[T ]"
)
_CLOCK = r"(?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9](?:\.[0-9]{1,9})?)?"
_ISO_ENDS = {"UTC": r"(?:Z|[+-][01][0-9](?::?[0-5][0-9])?)$", None: "$"}
_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# A number below the first is in seconds, since the same in milliseconds would lie before 1974.
_FINER_UNITS_FROM = (1e11, 1e14, 1e17)
# A date and a time in 12, 14 or 17 digits. As Unix times, they lie before 1980 or centuries ahead.
_STAMPS = [1e11, 3.15e11, 1.97e13, 2.2e13, 1.97e16, 2.2e16]
_HOURS = re.compile(r"([+-]?)(\d\d?)(?:[.,](\d\d?)|:(\d\d)(?::00)?)?", re.ASCII)
_ROUNDED = r"^\d[.,]\d{1,5}E\+(?:09|1\d)$"


def unix_seconds(numbers: Floats) -> Floats:
    """In the unit that each one's size tells."""
    finer = np.searchsorted(_FINER_UNITS_FROM, numbers, "right")
    seconds: Floats = numbers / np.array([1, 1e3, 1e6, 1e9])[finer]
    return seconds


class Cells:
    def __init__(self, options: ClockOptions, zones: Zones, seen: set[str]) -> None:
        self._options, self._zones, self._seen = options, zones, seen
        self._texts = Texts(options, zones.home, seen)

    def times(self, cells: pa.Array, dates: pa.Array | None, has_unit: bool) -> Parts:
        """Unless it `has_unit`, a number may be the digits of a date."""
        if self._texts.format and not pa.types.is_timestamp(cells.type):
            return self._formatted(as_text(cells), dates)
        has_date = dates is not None or bool(self._options.date)
        parts = self._read(cells, partial(self._texts.time, has_date=has_date))
        if not has_unit:
            self._read_stamps(cells, parts)
        return parts

    def dates(self, cells: pa.Array, are_paths: bool = False) -> Parts:
        """A date in digits alone keeps its `number`."""
        if are_paths:
            return self._each(date_in_path, cells)
        parts = self._read(cells, self._texts.time)
        self._read_stamps(cells, parts)
        is_unix = parts.number >= EARLIEST_DATED_S
        unix_us = np.rint(unix_seconds(parts.number[is_unix]) * SECOND_US)
        parts.put_clock(is_unix, unix_us, self._zones.code(UTC))
        parts.number[is_unix] = np.nan
        self.read_digits_as_dates(cells, parts, parts.number >= 0)
        return parts

    def read_digits_as_dates(self, cells: pa.Array, parts: Parts, rows: Bools) -> None:
        if rows.any():
            days = self._each(self._texts.date, cells.filter(rows))
            parts.day[rows] = days.day
            parts.fault[rows] = days.fault * (days.fault != Fault.BAD_TIME)

    def zones(self, cells: pa.Array) -> Parts:
        def zone(cell: str) -> Written:
            if hours := _HOURS.fullmatch(text := cell.strip()):
                sign, whole, fraction, minutes = hours.groups("")
                minutes = minutes or f"{float(f'0.{fraction}') * 60:02.0f}"
                text = f"{sign or '+'}{whole}:{minutes}"
            return Written() if text.casefold() in GAPS else self._texts.zone(text)

        return self._each(zone, cells)

    def _read(self, cells: pa.Array, read: Callable[[str], Written]) -> Parts:
        parts = Parts.blank(len(cells))
        if pa.types.is_timestamp(cells.type):
            self._put_timestamps(parts, np.ones(len(cells), dtype=bool), cells)
            return parts
        parts.number, is_plain = plain_numbers(cells, self._options.decimal)
        is_left = ~is_plain
        for zone, end in _ISO_ENDS.items():
            pattern = _ISO + _CLOCK + end
            if is_left.any() and (is_iso := matches(texts := as_text(cells), pattern)).any():
                moments = texts.filter(is_iso).cast(pa.timestamp("ns", zone))
                self._put_timestamps(parts, is_iso, moments)
                is_left &= ~is_iso
        if is_left.any() and (is_clock := matches(texts := as_text(cells), f"^{_CLOCK}$")).any():
            dated = pc.binary_join_element_wise("1970-01-01", texts.filter(is_clock), " ")
            self._put_timestamps(parts, is_clock, dated.cast(pa.timestamp("ns")))
            parts.day[is_clock], is_left = np.nan, is_left & ~is_clock
        if is_left.any():
            parts.put(is_left, self._each(read, cells.filter(is_left)))
            is_left &= np.isnan(parts.day) & np.isnan(parts.clock_us)
            is_left &= np.isin(parts.fault, (0, Fault.BAD_TIME))
            others = as_text(cells).filter(is_left)
            parts.number[is_left] = read_numbers(pc.utf8_ltrim(others, "'"), self._options.decimal)
            parts.fault[~np.isnan(parts.number)] = 0
            self._seen.update(["rounded"] * bool(matches(others, _ROUNDED).any()))
        parts.number[~((parts.number >= 0) & (parts.number < np.inf))] = np.nan
        return parts

    def _put_timestamps(self, parts: Parts, rows: Bools, cells: pa.Array) -> None:
        ticks, scale = cells.view(pa.int64()).fill_null(0).to_numpy(), cells.type.unit
        whole, rest = np.divmod(ticks, _TICKS_A_SECOND[scale])
        is_given = cells.is_valid().to_numpy(zero_copy_only=False)
        is_given &= (whole > -LATEST_S / 2) & (whole < LATEST_S)
        # In whole microseconds, as a time in text would be.
        micros = whole * is_given * SECOND_US + rest * SECOND_US // _TICKS_A_SECOND[scale]
        zone = self._zones.code(UTC if cells.type.tz else None)
        parts.put_clock(rows, np.where(is_given, micros, np.nan), zone)

    def _read_stamps(self, cells: pa.Array, parts: Parts) -> None:
        if not (parts.number >= 1e10).any():
            return
        rows = np.searchsorted(_STAMPS, parts.number, "right") % 2 == 1
        # Eleven digits are twelve that began with a zero, or a time after the year 2286.
        if (is_short := (parts.number >= 1e10) & (parts.number < _STAMPS[0])).any():
            rows |= is_short & (bool(self._options.date_order) | matches(as_text(cells), "^0"))
        if rows.any():
            parts.put(rows, self._each(self._texts.stamp, cells.filter(rows)))

    def _formatted(self, cells: pa.Array, dates: pa.Array | None) -> Parts:
        """A format with a date may describe the date's cell, a space and the time's."""
        parts = self._each(self._texts.formatted, cells)
        self._seen.add("time_format")
        rows = parts.fault == Fault.OTHER_TIME_FORMAT
        if dates is not None and rows.any() and self._texts.format and self._texts.format.has_date:
            joined = pc.binary_join_element_wise(as_text(dates), cells, " ").filter(rows)
            parts.put(rows, self._each(self._texts.formatted, joined))
            self._seen.add("date_column")
        return parts

    def _each(self, read: Callable[[str], Written], cells: pa.Array) -> Parts:
        def coded(cell: str) -> tuple[float, float, int, int]:
            day, clock_us, zone, fault = read(cell)
            return day, clock_us, self._zones.code(zone), fault

        day, clock_us, zone, fault = each_text(coded, cells, np.float64).reshape(-1, 4).T.copy()
        number = np.full(len(cells), np.nan)
        return Parts(day, clock_us, zone.astype(np.int64), fault.astype(np.int64), number)
