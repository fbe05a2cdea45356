"""When a row says that it was observed, which decides whether it belongs to a period."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.reading.cells import as_text, each_text, matches
from veilroute.core.reading.timestamps import Clock, Times
from veilroute.core.spec import Spec
from veilroute.graph.arrays import Bools, Floats

_UNDATED = (
    "Some rows state no date, so it is taken on trust that they were observed in the period of "
    "`observed_at`."
)
_WHOLE_DAY = (
    "Some rows state only a day, which reaches beyond the period, so it is taken on trust that "
    "they were observed within it. Do not send them under another `observed_at` too."
)
_DAY = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})|((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_SMALL_NUMBER = re.compile(r"\d{1,8}(?:[.,]\d*)?|\d\d?:[\d:.,]+", re.ASCII)
_OF_A_DATE = re.compile(
    r"\d{4}|\d[-/.]\d+[-/.]\d|\d/\d|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I
)


class When(NamedTuple):
    seconds: Floats
    # The earliest and latest that each row can mean, or NaN where it states no date.
    span: tuple[Floats, Floats]
    faults: dict[str, Bools]


class Observer:
    def __init__(self, clock: Clock, spec: Spec) -> None:
        self._clock, self._period = clock, spec.period
        self._saw_no_date = self._saw_whole_day = False  # for the receipt alone

    def read(self, cells: pa.RecordBatch, role: str, needs_time: bool) -> When:
        """From the cells of `role` and of `date`, where it has them. Unless it `needs_time`, a row
        may state a day alone, or nothing."""
        given = [cells[name] for name in (role, "date") if name in cells.schema.names]
        if not given:
            unknown = np.full(len(cells), np.nan)
            return When(unknown, (unknown, unknown), {})
        times = self._clock.read(_with_dates(*given) if len(given) > 1 else given[0])
        if not (period := self._period):
            return When(times.seconds, (times.seconds, times.seconds), times.faults)
        span, faults = self._span(times, given)
        if needs_time:
            faults = {reason: rows | times.faults[reason] for reason, rows in faults.items()}
        is_kept = ~(faults["bad_time"] | faults["ambiguous_date"])
        self._saw_no_date |= bool((is_kept & np.isnan(span[0])).any())
        reaches_beyond = (span[0] < period.start) | (span[1] > period.end)
        self._saw_whole_day |= bool((is_kept & reaches_beyond & ~period.excludes(*span)).any())
        return When(times.seconds, span, faults)

    def notes(self) -> list[str]:
        trusted = [_UNDATED] * self._saw_no_date + [_WHOLE_DAY] * self._saw_whole_day
        return self._clock.notes() + trusted

    def _span(
        self, times: Times, columns: list[pa.Array]
    ) -> tuple[tuple[Floats, Floats], dict[str, Bools]]:
        """Without a moment, a row's first cell with a date counts. A bare date is all its day."""
        is_left = times.is_undated | times.faults["bad_time"]
        earliest = np.where(is_left, np.nan, times.seconds)
        latest, is_ambiguous = earliest.copy(), times.faults["ambiguous_date"].copy()
        is_unreadable = np.zeros(len(earliest), dtype=bool)
        for column in columns:
            if not len(rows := np.flatnonzero(is_left)):
                break
            texts = _days(column.take(rows))
            days = pa.array(each_text(_day, texts, object), pa.string())
            is_bare = matches(days, ".")
            first, last = (
                self._clock.read(
                    pc.if_else(is_bare, pc.binary_join_element_wise(days, time, " "), texts)
                )
                for time in ("00:00:00", "23:59:59.999999")
            )
            is_day = ~(first.faults["bad_time"] | first.is_undated)
            earliest[rows], latest[rows] = np.where(is_day, [first.seconds, last.seconds], np.nan)
            is_left[rows] = ~is_day
            is_ambiguous[rows] |= first.faults["ambiguous_date"]
            is_unreadable[rows] |= each_text(_may_be_date, texts, bool)
        faults = {"ambiguous_date": is_ambiguous & is_left, "bad_time": is_unreadable & is_left}
        return (earliest, latest), faults


def _with_dates(times: pa.Array, dates: pa.Array) -> pa.Array:
    """Puts its row's date before each time of day."""
    if not pa.types.is_string(times.type):
        return times
    joined = pc.binary_join_element_wise(_days(dates), pc.utf8_trim_whitespace(times), " ")
    return pc.if_else(matches(times, r"^\s*\d\d?:"), pc.utf8_trim_whitespace(joined), times)


def _days(dates: pa.Array) -> pa.Array:
    # A spreadsheet's date is its midnight.
    texts = pc.utf8_trim_whitespace(as_text(dates))
    return pc.replace_substring_regex(texts, r" 00:00:00(?:\.0+)?$", "")


def _day(text: str) -> str:
    found = _DAY.fullmatch(text)
    return (found[1] or "-".join(found.groups()[1:])) if found else ""


def _may_be_date(text: str) -> bool:
    """Not a gap, a time of day, a slot's number or a word such as Monday."""
    return bool(_OF_A_DATE.search(text)) and not _SMALL_NUMBER.fullmatch(text)
