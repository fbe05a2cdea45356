"""One cell's date, time of day and zone, in the usual ways of writing them or by `time_format`."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from functools import lru_cache

from veilroute.core.reading.times.dates import Dates, calendar_day, month_number
from veilroute.core.reading.times.parts import DAY_S, SECOND_US, Fault, Written
from veilroute.core.reading.times.zones import zone_of
from veilroute.formats.options import ClockOptions
from veilroute.formats.options.time_format import compile_format

_LONGEST = 100
_FRACTION = r"(?:[.,](\d+))?"
# Each gives the hour, minute, second and fraction. The date and the zone lie around it.
_CLOCKS = [
    re.compile(pattern, re.ASCII | re.IGNORECASE)
    for pattern in (
        # 08:21:44, but neither the date in 2026:03:02 08:21 nor the offset in 082144-05:00
        r"(?<![\d+])(?<!^\d{6}-)(\d\d?):(\d\d?)(?::(\d\d?)(?:(?:[.,]|:(?=\d{3}\b))(\d+))?)?"
        r"(?![\d:]| \d\d?:)",
        rf"(?<=[ T_-])(\d\d?)\.(\d\d)(?:\.(\d\d){_FRACTION})?(?![\d.])",
        rf"(?<=[ T_-])(\d\d)[-_](\d\d)[-_](\d\d){_FRACTION}(?=$|[ Z+])",
        rf"(?<=[ T_-])(\d\d)(\d\d)(?:(\d\d){_FRACTION})?(?=$|[Z+-]| \D)",
        rf"^(\d\d)(\d\d)(\d\d){_FRACTION}(?= ?[A-Z+-])",
        r"(?<!\d)(\d\d?)h(\d\d)(?:m(\d\d)s?)?()(?!\d)",
        r"(?<![\d:.])(\d\d?)()()()(?= ?[AP]\.? ?M\b)",
    )
]
_DOTTED_CLOCK = re.compile(rf"^(\d\d?)\.(\d\d)\.(\d\d){_FRACTION}(?![\d.]| \d)", re.ASCII)
_ZONE_NAME = r"[A-Z][\w/+-]*"
_AFTER_CLOCK = re.compile(
    r" ?(?:([AP])\.? ?M\b\.?|UHR\b)? ?"
    rf"(?:((?:UTC?|GMT)? ?[+-]\d\d?(?::?\d\d)?)(?![\d/.:-]) ?(?:\(.*\)|\[.*\]|{_ZONE_NAME})?"
    rf"|(Z)\[.*\]|[\[(]?({_ZONE_NAME})[\])]?)?(.*?)\]?",
    re.ASCII | re.IGNORECASE,
)
_STAMP = re.compile(rf"(\d{{11,14}}|\d{{17}}){_FRACTION}", re.ASCII)
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?|\d\d?:[\d:.,]+", re.ASCII | re.I)
_IN_THOUSANDS = re.compile(r"[0-9]{1,3}(?:[.,\s'’][0-9]{3}){1,2}")
_OF_A_DATE = re.compile(
    r"\d{4}|\d[-/.]\d+[-/.]\d|\d/\d|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I
)
_UNREADABLE = Written(fault=Fault.BAD_TIME)


class Texts:
    """A text that cannot be read has a fault if it may hold a date, and otherwise is blank."""

    def __init__(self, options: ClockOptions, home: tzinfo, seen: set[str]) -> None:
        self._home, self._seen, self._dates = home, seen, Dates(options.date_order, seen)
        self._year = (options.date or "")[:4]
        self.format = compile_format(options.time_format) if options.time_format else None
        # Millions of times share a few dates. These last no longer than the upload.
        self._around = lru_cache(4096)(self._read_around)
        self._day_in_digits = lru_cache(4096)(self._dates.in_digits)

    def time(self, cell: str, has_date: bool = False) -> Written:
        """If its row `has_date` elsewhere, 08.03.26 is a time of day."""
        if len(cell) > _LONGEST:
            return _UNREADABLE if _OF_A_DATE.search(cell) else Written()
        text = " ".join(cell.replace("\u2212", "-").split()).lstrip("'")
        for clock in (_DOTTED_CLOCK, *_CLOCKS) if has_date else (*_CLOCKS, None, _DOTTED_CLOCK):
            if clock is None:
                written = _UNREADABLE if _NUMBER.fullmatch(text) else self._dates.read(text)
            elif found := clock.search(text):
                around, half = self._around(text[: found.start()], text[found.end() :])
                clock_us = _clock_us(*found.groups(""), half=half)
                is_time = not math.isnan(clock_us)
                written = Written(around.day, clock_us, *around[2:]) if is_time else _UNREADABLE
            else:
                continue
            if written.fault != Fault.BAD_TIME:
                return written
        if ":" in text or "T" in text:
            with suppress(ValueError):
                return Written.of(datetime.fromisoformat(text))
        if _NUMBER.fullmatch(text) or not _OF_A_DATE.search(text):
            return Written()
        return self._dates.read(text) if has_date else _UNREADABLE

    def date(self, cell: str) -> Written:
        """Here, five to eight digits are a date."""
        text = re.sub(r"\D", "", cell) if _IN_THOUSANDS.fullmatch(cell.strip()) else cell.strip()
        digits = re.fullmatch(r"'?([0-9]{5,8})(?:[.,]0*)?", text)
        return self._dates.in_digits(digits[1]) if digits else self.time(cell)

    def stamp(self, cell: str) -> Written:
        """A date and a time in one run of digits, such as 20260302082144."""
        if not (found := _STAMP.fullmatch(cell.strip())):
            return _UNREADABLE
        digits, readings = found[1].zfill(12), []
        for cut in (8, 6) if len(digits) == 12 else (8,):
            time, day = digits[cut:], self._day_in_digits(digits[:cut])
            clock_us = _clock_us(time[:2], time[2:4], time[4:6], time[6:] or found[2] or "")
            is_year_first = cut == 6 or (digits[:2] in ("19", "20") and digits[4:6] <= "12")
            if is_year_first and day.fault != Fault.BAD_TIME and not math.isnan(clock_us):
                readings.append(Written(day.day, clock_us, None, day.fault))
        if len(readings) > 1:
            return Written(fault=Fault.AMBIGUOUS_TIME)
        return readings[0] if readings else _UNREADABLE

    def formatted(self, cell: str) -> Written:
        assert self.format is not None
        if not (text := cell.strip()):
            return Written()
        if len(text) > _LONGEST or (fields := self.format.fields(text)) is None:
            return Written(fault=Fault.OTHER_TIME_FORMAT)
        if "s" in fields:
            day, seconds = divmod(int(fields["s"]), DAY_S)
            return Written(day, seconds * SECOND_US + _micros(fields.get("f", "")), UTC)
        hour, *finer = (fields.get(code, "") for code in "HMSf")
        clock_us = _clock_us(hour or fields["I"], *finer, half=fields.get("p", "")[:1])
        date = self._formatted_date(fields)
        if date.fault or math.isnan(clock_us):
            return Written(fault=Fault.OTHER_TIME_FORMAT)
        zone = self.zone(fields.get("z") or fields.get("Z", ""))
        return Written(date.day, clock_us, zone.zone, zone.fault)

    def zone(self, text: str) -> Written:
        found = zone_of(text, self._home) if text else None
        if found and zone_of(text, UTC) is Fault.AMBIGUOUS_ZONE and not isinstance(found, Fault):
            self._seen.add("timezone")
        return Written(fault=found) if isinstance(found, Fault) else Written(zone=found)

    def _formatted_date(self, fields: dict[str, str]) -> Written:
        if "d" not in fields and "j" not in fields:
            return Written()
        if not (year := fields.get("Y") or fields.get("y", "")):
            year = self._year
            self._seen.add("date")
        if "Y" in fields and int(year) < 1000:
            return _UNREADABLE
        if "d" in fields:
            return calendar_day(year, fields.get("m") or month_number(fields["b"]), fields["d"])
        first, last = calendar_day(year, 1, 1).day, calendar_day(year, 12, 31).day
        day = first + int(fields["j"]) - 1
        return Written(day) if first <= day <= last else _UNREADABLE

    def _read_around(self, before: str, after: str) -> tuple[Written, str]:
        """The date and the zone, and A or P for the half of the day."""
        found = _AFTER_CLOCK.fullmatch(after)
        assert found is not None
        half, offset, utc, word, rest = found.groups("")
        zone = self.zone(offset or utc or word)
        # A word after the time may also be a month or a weekday.
        is_other = word and zone.fault == Fault.BAD_ZONE
        if is_other and not (date := self._dates.read(f"{before} {word}{rest}")).fault:
            return date, half
        date = self._dates.read(f"{before} {rest}")
        return Written(date.day, math.nan, zone.zone, date.fault or zone.fault), half


def _clock_us(
    hour: str, minute: str = "", second: str = "", fraction: str = "", *, half: str = ""
) -> float:
    """24:00 ends its day. A leap second is the next minute's first, as in Unix time."""
    hours, minutes, seconds = int(hour), int(minute or 0), int(second or 0)
    if half:
        is_afternoon = half in "Pp"
        if hours > (23 if is_afternoon else 12):
            return math.nan
        hours = hours % 12 + 12 * is_afternoon
    is_valid = (
        minutes < 60 and seconds <= 60 and (hours < 24 or (hours, minutes, seconds) == (24, 0, 0))
    )
    whole = 3600 * hours + 60 * minutes + seconds
    return whole * SECOND_US + _micros(fraction) if is_valid else math.nan


def _micros(fraction: str) -> int:
    return int(fraction[:6].ljust(6, "0")) if fraction else 0
