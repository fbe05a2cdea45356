"""When a condition holds, from the usual forms of OpenStreetMap's `opening_hours`.

Minutes of the week are the bits of an int, from Monday 00:00. A week cannot hold months, holidays
or the weather, so a condition has the minutes in which it surely holds, and those in which it may.
"""

import re
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple, TypeVar

_DAY = 24 * 60
_WEEK = 7 * _DAY
ALL_WEEK, _ALL_DAY = (1 << _WEEK) - 1, (1 << _DAY) - 1
_EVERY_DAY = frozenset(range(7))
# OpenStreetMap allows a value 255 characters.
_LONGEST_TEXT = 1000

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_NUMBERS = {name[:size]: day for day, name in enumerate(_DAY_NAMES) for size in (2, 3, 4, 9)}
_A_DAY = rf"\b({'|'.join(_DAY_NUMBERS)})(?![a-z])"
_DAYS = re.compile(rf"{_A_DAY}(?:-{_A_DAY})?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# These pick some weeks of the year, and leave the days and hours beside them as they are.
_CALENDAR = re.compile(
    rf"(?:\b(?:20\d\d|{_MONTH}|week|easter|summer|winter)\b(?:[ ,/-]*\d\d?\b(?![:.]\d))*[ ,-]*)+"
    r'|\[[-\d, ]*\]|"[^"]*"|\b[ps]h(?= [a-z])'
)
_CLOCK = r"(\d\d?)(?:[:.h]([0-5]\d))?h?"
_SPAN = re.compile(rf"(?<![\d:.]){_CLOCK}-{_CLOCK}(?![\d:.])")
_FIRST_TIME = re.compile(r"\d|\b(?:sunrise|sunset|dawn|dusk)\b")
_OFF = re.compile(r"\b(?:off|closed)$")
# Where another rule begins, and not another day or span. Some leave out the comma.
_NEXT_RULE = re.compile(
    r"(?:(?<=[:.]\d\d)|(?<=off)|(?<=closed))(?: ?, ?(?=[a-z])| (?=[a-z][a-z, -]*\d))"
)
_HOURS_FIRST = re.compile(r"(\d[\d:., -]*) ([a-z][a-z, -]*)")
_HOLIDAY = re.compile(r"\b[ps]h\b")

_Value = TypeVar("_Value")


class Reading(IntEnum):
    WHOLE = 0
    PARTIAL = 1
    FAILED = 2


class When(NamedTuple):
    surely: int
    possibly: int
    reading: Reading = Reading.WHOLE

    def opposite(self) -> "When":
        if self.reading == Reading.FAILED:
            return self
        return _bounded(ALL_WEEK & ~self.possibly, ALL_WEEK & ~self.surely, self.reading)


ALWAYS, NEVER, UNREAD = When(ALL_WEEK, ALL_WEEK), When(0, 0), When(0, 0, Reading.FAILED)


class _Rule(NamedTuple):
    """Of its days and minutes, those that it names, and those that it may mean."""

    days: frozenset[int]
    possible_days: frozenset[int]
    minutes: int
    possible_minutes: int
    is_certain: bool
    is_off: bool

    @property
    def is_exact(self) -> bool:
        named = (self.days, self.minutes)
        return self.is_certain and named == (self.possible_days, self.possible_minutes)


@lru_cache(maxsize=1024)
def read_hours(text: str) -> When:
    if len(text) > _LONGEST_TEXT:
        return UNREAD
    text = " ".join(re.sub(r"[()]", " ", text.casefold()).split())
    text = re.sub(r" ?[-–—] ?", "-", text).replace("24/7", "00:00-24:00")
    # By day. A span past midnight belongs to the day on which it begins.
    surely, possibly = [0] * 7, [0] * 7
    earlier: frozenset[int] = frozenset()
    is_exact = True
    for group in filter(None, map(str.strip, re.split(r";|\|\|", text))):
        for number, rule in enumerate(map(_rule, _NEXT_RULE.split(group))):
            # After `;` a rule replaces those before it on its days. Where nothing of them would
            # be left, it was meant to add to them.
            replaces = number == 0 and not earlier <= rule.days
            _apply(rule, replaces, surely, possibly)
            earlier |= rule.days
            is_exact &= rule.is_exact
    if not earlier and is_exact:
        return UNREAD
    return _bounded(_week(surely), _week(possibly), Reading.WHOLE if is_exact else Reading.PARTIAL)


def _rule(text: str) -> _Rule:
    text, is_off = _OFF.subn("", text.removesuffix("open").strip())
    text, is_seasonal = _CALENDAR.subn(" ", text)
    if (found := _HOURS_FIRST.fullmatch(text.strip())) and _DAYS.match(found[2]):
        text = f"{found[2]} {found[1]}"
    split = found.start() if (found := _FIRST_TIME.search(text)) else len(text)
    head, tail = text[:split].strip(" ,:"), text[split:].strip(" ,")

    days = frozenset(day for each in _DAYS.findall(head) for day in _days(*each))
    other_days = _DAYS.sub("", head).strip(" ,")
    spans = [_minutes(*each) for each in _SPAN.findall(tail)]
    has_other_times = bool(_SPAN.sub("", tail).strip(" ,")) or not all(spans)
    minutes = reduce(or_, spans, 0) if tail else _ALL_DAY
    return _Rule(
        days if head else _EVERY_DAY,
        _EVERY_DAY if other_days or not head else days,
        minutes,
        minutes | _ALL_DAY if has_other_times else minutes,
        # Holidays add days. Other words might take some away.
        not (is_seasonal or has_other_times or _HOLIDAY.sub("", other_days).strip(" ,")),
        bool(is_off),
    )


def _days(first: str, last: str) -> Iterator[int]:
    start, end = _DAY_NUMBERS[first], _DAY_NUMBERS[last or first]
    return ((start + step) % 7 for step in range((end - start) % 7 + 1))


def _minutes(hour: str, minute: str, end_hour: str, end_minute: str) -> int:
    """None of them, if it is no time of day."""
    start, end = 60 * int(hour) + int(minute or 0), 60 * int(end_hour) + int(end_minute or 0)
    if start > _DAY or end > 2 * _DAY:
        return 0
    end += end == _DAY - 1  # 23:59 is written for midnight
    return (1 << (end if end > start else end + _DAY)) - (1 << start)


def _apply(rule: _Rule, replaces: bool, surely: list[int], possibly: list[int]) -> None:
    sure_days = rule.days if rule.is_certain else frozenset()
    if rule.is_off:
        for day in rule.possible_days:
            surely[day] &= 0 if rule.possible_minutes == _ALL_DAY else ~rule.possible_minutes
        for day in sure_days:
            possibly[day] &= 0 if rule.minutes == _ALL_DAY else ~rule.minutes
        return
    days, minutes = rule.possible_days, rule.possible_minutes
    for day in days if replaces else ():
        surely[day] &= rule.minutes
        possibly[day] *= day not in sure_days
    for day in sure_days:
        surely[day] |= rule.minutes
    if days == _EVERY_DAY and minutes & _ALL_DAY == _ALL_DAY:
        # "Perhaps at any time" would close a road for good, so only what is named counts.
        days, minutes = (rule.days, rule.minutes)
        days = sure_days if days == _EVERY_DAY and minutes == _ALL_DAY else days
    for day in days:
        possibly[day] |= minutes


def _week(by_day: list[int]) -> int:
    minutes = reduce(or_, (each << day * _DAY for day, each in enumerate(by_day)))
    return minutes & ALL_WEEK | minutes >> _WEEK


def _bounded(surely: int, possibly: int, reading: Reading) -> When:
    if reading == Reading.WHOLE:
        return When(surely, possibly)
    possibly = surely if possibly == ALL_WEEK else possibly
    return When(surely, possibly, reading) if possibly else UNREAD


def all_of(conditions: Iterable[When]) -> When:
    """One that cannot be read may hold whenever the others do."""
    surely, possibly, reading = ALWAYS
    for each in conditions:
        surely &= each.surely
        possibly &= ALL_WEEK if each.reading == Reading.FAILED else each.possibly
        reading = max(reading, min(each.reading, Reading.PARTIAL))
    return _bounded(surely, possibly, reading) if possibly else NEVER


def possible_values(usual: _Value, rules: list[tuple[_Value, When]]) -> dict[_Value, int]:
    """The minutes in which each value may be in force. Of the rules that hold, the last decides."""
    found: dict[_Value, int] = {}
    left = ALL_WEEK
    for value, when in reversed([(usual, ALWAYS), *rules]):
        if minutes := left & when.possibly:
            found[value] = found.get(value, 0) | minutes
        left &= ~when.surely
    return found


@lru_cache(maxsize=1024)
def spans_of(minutes: int) -> tuple[tuple[int, int], ...]:
    """Each run of minutes: its first, and the one after its last."""
    return tuple(run.span() for run in re.finditer("1+", f"{minutes:b}"[::-1]))
