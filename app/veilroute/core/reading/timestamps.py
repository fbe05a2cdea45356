"""A row's time as Unix seconds. Each cell is read alone, by its own form and the options."""

import math
import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from veilroute.core.reading.cells import each_text, matches
from veilroute.core.reading.numbers import plain_numbers, read_numbers
from veilroute.core.spec import Spec
from veilroute.formats.options import ClockOptions
from veilroute.graph.arrays import Bools, Floats

_AMBIGUOUS = -math.inf
_DATE = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4}),?[ T]+(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)?"
    r"\s*(?:([AP])M)?\s*(?:(?:UTC|GMT)?([+-]\d\d(?::?\d\d)?)|(Z|UTC|GMT))?",
    re.IGNORECASE | re.ASCII,
)
# Only dates that exist in every year, so that no cell can fail the cast of another.
_ISO = (
    r"^(?:19[7-9]|2[01][0-9])[0-9]-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])"
    r"|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
    r"[T ](?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]{1,6})?"
)
_ISO_ENDS = {"UTC": r"(?:Z|[+-][01][0-9]:[0-5][0-9])$", None: "$"}
_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# Clocks change on a quarter of an hour.
_STEADY_S = 900
_EPOCH = datetime(1970, 1, 1)
# A number below the first is in seconds, since the same in milliseconds would lie before 1974.
_FINER_UNITS_FROM = (1e11, 1e14, 1e17)
# As milliseconds, these would be centuries ahead.
_DIGITS_OF_A_DATE = (1.97e13, 2.2e13)
_SPREADSHEET_EPOCH_DAYS = 25_569
_LATEST_S = 1e11
# An earlier time counts from the start of a drive or a day, and so names no slot or period.
_EARLIEST_DATED_S = 1e8


class Times(NamedTuple):
    seconds: Floats
    # The cells whose time means nothing, by reason.
    faults: dict[str, Bools]
    is_undated: Bools


class Clock:
    def __init__(self, options: ClockOptions, spec: Spec, unit: str | None = None) -> None:
        slots, local = spec.policy.slots, spec.policy.slots or spec.period
        self._options, self._unit = options, unit
        self._zone = ZoneInfo(options.timezone or (local.timezone if local else "UTC"))
        self._earliest = _EARLIEST_DATED_S if slots else -_LATEST_S
        # For the receipt alone.
        self._saw_no_zone = False

    def read(self, cells: pa.Array) -> Times:
        is_undated = np.zeros(len(cells), dtype=bool)
        if pa.types.is_timestamp(cells.type):
            seconds = self._of_timestamps(cells)
        else:
            numbers, is_plain = plain_numbers(cells, self._options.decimal)
            seconds = np.full(len(cells), np.nan)
            if not is_plain.all():
                texts = cells.filter(~is_plain)
                seconds[~is_plain], numbers[~is_plain] = self._of_texts(texts)
            is_number = ~np.isnan(numbers)
            seconds[is_number] = self._of_numbers(numbers[is_number])
            is_undated = is_number & (seconds < _EARLIEST_DATED_S)
        faults = {
            "ambiguous_date": seconds == _AMBIGUOUS,
            "bad_time": ~((self._earliest < seconds) & (seconds < _LATEST_S)),
        }
        return Times(seconds, faults, is_undated)

    def notes(self) -> list[str]:
        if self._saw_no_zone and not self._options.timezone:
            return [
                f"Times without a zone were read as {self._zone.key}. "
                "The option `timezone` names another."
            ]
        if self._options.timezone and not self._saw_no_zone:
            return ["The option `timezone` changed nothing, as no time lacked a zone."]
        return []

    def _of_timestamps(self, cells: pa.Array) -> Floats:
        is_given = cells.is_valid().to_numpy(zero_copy_only=False)
        ticks, scale = cells.view(pa.int64()).fill_null(0).to_numpy(), cells.type.unit
        whole, rest = np.divmod(ticks, _TICKS_A_SECOND[scale])
        is_given &= (whole > -_LATEST_S / 2) & (whole < _LATEST_S)
        if cells.type.tz is None:
            steps, step = np.unique(whole[is_given] // _STEADY_S * _STEADY_S, return_inverse=True)
            starts = [self._of_moment(_EPOCH + timedelta(seconds=s)) for s in steps.tolist()]
            whole[is_given] += (np.array(starts, np.int64) - steps)[step]
        # In microseconds, as a time in text would be.
        micros = whole * is_given * 10**6 + rest * 10**6 // _TICKS_A_SECOND[scale]
        return np.where(is_given, micros / 10**6, np.nan)

    def _of_texts(self, texts: pa.Array) -> tuple[Floats, Floats]:
        """The seconds of those that are dates, and the numbers of the others."""
        seconds, numbers = np.full((2, len(texts)), np.nan)
        is_left = np.ones(len(texts), dtype=bool)
        # Only a short cut, for the commonest forms.
        for zone, end in _ISO_ENDS.items():
            if is_left.any():
                is_iso = matches(texts, _ISO + end)
                moments = texts.filter(is_iso).cast(pa.timestamp("us", zone))
                seconds[is_iso], is_left[is_iso] = self._of_timestamps(moments), False
        others = texts.filter(is_left)
        seconds[is_left] = each_text(self._of_text, others, np.float64)
        is_left &= np.isnan(seconds)
        numbers[is_left] = read_numbers(texts.filter(is_left), self._options.decimal)
        return seconds, numbers

    def _of_text(self, cell: str) -> float:
        if ":" not in cell and "T" not in cell:
            return math.nan
        try:
            return self._of_moment(datetime.fromisoformat(cell.strip()))
        except ValueError:
            parts = _DATE.fullmatch(cell.strip())
        try:
            return self._of_parts(parts) if parts else math.nan
        except ValueError:
            return math.nan

    def _of_parts(self, parts: re.Match[str]) -> float:
        first, mark, second, third, hours, minutes, seconds, half, offset, utc = parts.groups("")
        if len(first) == 4:
            year, month, day = int(first), int(second), int(third)
        else:
            year, month, day = int(third) + 2000 * (len(third) == 2), int(second), int(first)
            order = self._options.date_order or ("dmy" if mark == "." else None)
            if order is None and day != month and max(day, month) <= 12:
                return _AMBIGUOUS
            if order == "mdy" or (order is None and month > 12):
                day, month = month, day
        hour = int(hours) % 12 + 12 * (half.upper() == "P") if half else int(hours)
        zone = "Z" if utc else offset
        iso = f"{year:04}-{month:02}-{day:02}T{hour:02}:{minutes}{seconds}{zone}"
        return self._of_moment(datetime.fromisoformat(iso))

    def _of_numbers(self, numbers: Floats) -> Floats:
        numbers = np.where((numbers >= 0) & (numbers < math.inf), numbers, np.nan)
        if self._unit == "days":
            return np.array(list(map(self._of_calendar_number, numbers.tolist())), np.float64)
        if self._unit:
            return numbers / 1000 if self._unit == "milliseconds" else numbers
        seconds = numbers / 1000.0 ** np.searchsorted(_FINER_UNITS_FROM, numbers, side="right")
        is_date = (_DIGITS_OF_A_DATE[0] <= numbers) & (numbers < _DIGITS_OF_A_DATE[1])
        seconds[is_date] = list(map(self._of_calendar_number, numbers[is_date].tolist()))
        return seconds

    def _of_calendar_number(self, number: float) -> float:
        """A spreadsheet's days, or digits such as 20260302080000."""
        try:
            if self._unit == "days":
                as_utc = datetime.fromtimestamp((number - _SPREADSHEET_EPOCH_DAYS) * 86_400, UTC)
                return self._of_moment(as_utc.replace(tzinfo=None))
            digits = f"{number:.0f}"
            return self._of_moment(datetime.fromisoformat(f"{digits[:8]}T{digits[8:]}"))
        except (ValueError, OverflowError, OSError):
            return math.nan

    def _of_moment(self, moment: datetime) -> float:
        if moment.tzinfo is None:
            self._saw_no_zone, moment = True, moment.replace(tzinfo=self._zone)
        return moment.timestamp()
