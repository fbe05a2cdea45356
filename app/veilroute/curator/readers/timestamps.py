"""A row's time as Unix seconds. Each cell is read alone, by its own form and the options."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from veilroute.curator.readers.separate_numbers import read_number, read_numbers
from veilroute.formats.options import ClockOptions
from veilroute.graph.arrays import Bools, Floats
from veilroute.privacy.slots import Slots

_AMBIGUOUS = -math.inf
_DATE = re.compile(
    r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4}),?[ T]+(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)?"
    r"\s*(?:([AP])M)?\s*(?:(?:UTC|GMT)?([+-]\d\d(?::?\d\d)?)|(Z|UTC|GMT))?",
    re.IGNORECASE | re.ASCII,
)
# A number below the first is in seconds, since the same in milliseconds would lie before 1974.
_FINER_UNITS_FROM = (1e11, 1e14, 1e17)
# As milliseconds, these would be centuries ahead.
_DIGITS_OF_A_DATE = (1.97e13, 2.2e13)
_SPREADSHEET_EPOCH_DAYS = 25_569
_LATEST_S = 1e11
# An earlier time counts from the start of a drive or a day, and so names no slot.
_EARLIEST_IN_A_SLOT_S = 1e8


class Clock:
    def __init__(self, options: ClockOptions, slots: Slots | None, unit: str | None = None) -> None:
        self._options, self.unit = options, unit
        self._zone = ZoneInfo(options.timezone or (slots.timezone if slots else "UTC"))
        self._earliest = _EARLIEST_IN_A_SLOT_S if slots else -_LATEST_S
        # For the receipt alone.
        self._saw_no_zone = False

    def read(self, cells: Sequence[str]) -> tuple[Floats, dict[str, Bools]]:
        """The times, and by fault, the cells whose time means nothing."""
        joined = "".join(cells)
        if ":" in joined or "T" in joined:
            seconds = np.array(list(map(self._of_text, cells)), dtype=np.float64)
        else:  # only a short cut: `_of_text` would give each cell to `_of_number`
            numbers = read_numbers(cells, self._options.decimal).tolist()
            seconds = np.array(list(map(self._of_number, numbers)), dtype=np.float64)
        return seconds, {
            "ambiguous_date": seconds == _AMBIGUOUS,
            "bad_time": ~((self._earliest < seconds) & (seconds < _LATEST_S)),
        }

    def notes(self) -> list[str]:
        if self._saw_no_zone and not self._options.timezone:
            return [
                f"Times without a zone were read as {self._zone.key}. "
                "The option `timezone` names another."
            ]
        if self._options.timezone and not self._saw_no_zone:
            return ["The option `timezone` changed nothing, as no time lacked a zone."]
        return []

    def _of_text(self, cell: str) -> float:
        if ":" not in cell and "T" not in cell:
            return self._of_number(read_number(cell, self._options.decimal))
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

    def _of_number(self, number: float) -> float:
        unit = self.unit
        if not 0 <= number < math.inf:
            return math.nan
        if unit is None and number < _FINER_UNITS_FROM[0]:
            return number
        try:
            if unit == "days":
                as_utc = datetime.fromtimestamp((number - _SPREADSHEET_EPOCH_DAYS) * 86_400, UTC)
                return self._of_moment(as_utc.replace(tzinfo=None))
            if unit is None and _DIGITS_OF_A_DATE[0] <= number < _DIGITS_OF_A_DATE[1]:
                digits = f"{number:.0f}"
                return self._of_moment(datetime.fromisoformat(f"{digits[:8]}T{digits[8:]}"))
        except (ValueError, OverflowError, OSError):
            return math.nan
        if unit is not None:
            return number / 1000 if unit == "milliseconds" else number
        return number / 1000.0 ** sum(number >= least for least in _FINER_UNITS_FROM)

    def _of_moment(self, moment: datetime) -> float:
        if moment.tzinfo is None:
            self._saw_no_zone, moment = True, moment.replace(tzinfo=self._zone)
        return moment.timestamp()
