"""What the receipt says of how a file's times were read. Nothing here changes a reading."""

import numpy as np

from veilroute.formats.options import ClockOptions
from veilroute.graph.arrays import Bools, Floats

_WHY_UNUSED = {
    "timezone": "no time lacked a zone",
    "date_order": "no date could be read in two ways",
    "time_format": "no time was text for it to read",
    "date": "no time needed a date",
    "date_column": "no time needed a date",
    "zone_column": "no time lacked a zone",
    "time_origin": "no time was a number",
    "time_unit": "no time was read as a number",
    "start_column": "no time counted from a start",
    "start_unit": "no start was a number",
    "repeated_hour": "no local time lay in an hour that came twice",
}
_REMARKS = {
    "year_last": "In dates such as 13/03/26, the last number was read as the year. The option "
    "`date_order` says otherwise.",
    "lost_zero": "Times such as 82144 were read as 08:21:44. If they count seconds from "
    "midnight, set `time_origin` to midnight.",
    "rounded": "Some times look like 1.77244E+09: a spreadsheet has rounded them by up to hours. "
    "Export them again, from a column that is formatted as text.",
    "thousands": "In times such as 15,000, the mark was read as a decimal mark. If it groups "
    "thousands, set the option `decimal` to the other mark.",
    "skipped_hour": "Some local times lie in the hour that the clocks skip in spring, and were "
    "read as the hour after it. If the file ignores summer time, set `timezone`.",
}
_LIKE_CLOCKS = (
    "The times were read as counts of seconds, but all of them could be times of day, as 82144 is "
    "08:21:44. If they are, set `time_format` to %H%M%S, and `date` if the rows have none."
)
_LIKE_DAYS = (
    "The times were read as counts of seconds, but look like a spreadsheet's days. If they are, "
    "save them as dates, or for GPS set `time_unit` to days."
)
# Six counts in ten could be a clock's digits, so this many seldom are by chance.
_TELLING_COUNT = 12
_DAYS_OF_2000_TO_2050 = (36_526, 54_789)


class TimeNotes:
    """`seen` collects the options that were used, and the keys of remarks."""

    def __init__(self, options: ClockOptions) -> None:
        self._options, self._notes = options, dict[str, None]()
        self.seen: set[str] = set()
        self._counts, self._are_clocks, self._are_days = 0, True, True

    def add(self, note: str) -> None:
        self._notes[note] = None

    def count(self, numbers: Floats, fit_a_clock: Bools) -> None:
        """Of numbers that were taken for seconds only because nothing said otherwise."""
        low, high = _DAYS_OF_2000_TO_2050
        self._counts += int((numbers >= 100).sum())
        self._are_clocks &= bool(fit_a_clock.all())
        self._are_days &= bool(((low <= numbers) & (numbers < high)).all())
        self.seen.update(["fine_fractions"] * bool((np.round(numbers, 3) != numbers).any()))

    def all(self) -> list[str]:
        notes = [*self._notes, *(text for key, text in _REMARKS.items() if key in self.seen)]
        if self._counts and self._are_days and "fine_fractions" in self.seen:
            notes.append(_LIKE_DAYS)
        elif self._counts >= _TELLING_COUNT and self._are_clocks:
            notes.append(_LIKE_CLOCKS)
        return notes + [
            f"The option `{name}` changed nothing, as {why}."
            for name, why in _WHY_UNUSED.items()
            if getattr(self._options, name, None) and name not in self.seen
        ]
