"""A date in figures or with a month's name. Where its order is in doubt, it is not read."""

import re
import unicodedata
from datetime import date

from veilroute.core.reading.times.parts import Fault, Written, day_number

# In English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAYS = {name[:n]: at for at, name in enumerate(_DAY_NAMES) for n in range(3, len(name) + 1)}
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLERS = frozenset([*WEEKDAYS, "t", "at", "of", "de", "um", "st", "nd", "rd", "th", "er"])
_WORD = re.compile(r"[a-z]+")
_IN_FIGURES = re.compile(r"(\d{1,4})([-/.:_ ]|\. )(\d\d?)\2(\d{1,4})", re.ASCII)
_TWO_NUMBERS = re.compile(r"(\d{1,4})[-/.,' _]+(\d{1,4})", re.ASCII)
_IN_A_PATH = re.compile(
    r"(?<!\d)((?:19|20)\d\d)(?:(\d\d)(\d\d)(?:\d\d){0,3}"
    r"|[-_./](?:month=)?(\d\d?)[-_./](?:day=)?(\d\d?))(?!\d)",
    re.ASCII,
)
_MARKS = " ,.:_-/@["
_UNREADABLE, _AMBIGUOUS = Written(fault=Fault.BAD_TIME), Written(fault=Fault.AMBIGUOUS_DATE)
SPREADSHEET_EPOCH_DAYS = 25_569
# No date in five digits looks like these, which are a spreadsheet's days from 2018 to 2036.
_SPREADSHEET_DAYS = range(43_200, 50_000)


class Dates:
    """`seen` is told what the receipt should mention."""

    def __init__(self, order: str | None, seen: set[str]) -> None:
        self._order, self._seen = order, seen

    def read(self, text: str) -> Written:
        """Blank for a text that holds nothing but a weekday."""
        text = re.sub("[年月]", "-", _folded(text)).replace("日", "")
        months = [month_number(word) for word in _WORD.findall(text) if word not in _FILLERS]
        figures = _WORD.sub(" ", text).strip(_MARKS)
        if months:
            found = _TWO_NUMBERS.fullmatch(figures)
            is_date = found and len(months) == 1
            return self._named(months[0], *found.groups()) if found and is_date else _UNREADABLE
        if found := _IN_FIGURES.fullmatch(figures):
            return self._in_figures(*found.groups())
        if re.fullmatch("[0-9]{5,8}", figures):
            return self.in_digits(figures)
        return _UNREADABLE if figures else Written()

    def in_digits(self, digits: str) -> Written:
        """Six or eight, of which a spreadsheet may have dropped a leading zero."""
        if int(digits) in _SPREADSHEET_DAYS and len(digits) == 5:
            return Written(int(digits) - SPREADSHEET_EPOCH_DAYS)
        digits = digits.zfill(len(digits) + len(digits) % 2)
        if len(digits) == 6:
            return self._one_of(digits[:2], digits[2:4], digits[4:], ["dmy", "mdy", "ymd"])
        if digits[4:6] in ("19", "20"):
            return self._one_of(digits[:2], digits[2:4], digits[4:], ["dmy", "mdy"])
        is_year = digits[:2] in ("19", "20")
        return calendar_day(digits[:4], digits[4:6], digits[6:]) if is_year else _UNREADABLE

    def _named(self, month: int, first: str, last: str) -> Written:
        if len(first) == 4 or (self._order == "ymd" and len(last) < 4):
            self._seen.update(["date_order"] * (len(first) < 4))
            return calendar_day(first, month, last)
        return calendar_day(last, month, first)

    def _in_figures(self, first: str, mark: str, second: str, third: str) -> Written:
        if len(first) == 4:
            return calendar_day(first, second, third)
        if mark == ":":
            return _UNREADABLE
        likely = ["dmy"] if "." in mark else ["dmy", "mdy"]
        if len(third) == 4:
            return self._one_of(first, second, third, ["dmy", "mdy"], likely)
        # With slashes or dots the year is usually last, but 26/03/02 is hardly from 2002.
        if mark[0] not in "./" or (int(first) >= 20 and int(third) < 10):
            likely = [*likely, "ymd"]
        day = self._one_of(first, second, third, ["dmy", "mdy", "ymd"], likely)
        if not (self._order or day.fault or calendar_day(first, second, third).fault):
            self._seen.update(["year_last"] * ("ymd" not in likely))
        return day

    def _one_of(
        self,
        first: str,
        second: str,
        third: str,
        orders: list[str],
        likely: list[str] | None = None,
    ) -> Written:
        """By the option if it is among the `orders`, or else the one day that is `likely`."""
        readings = {
            "dmy": (third, second, first),
            "mdy": (third, first, second),
            "ymd": (first, second, third),
        }
        if self._order in orders:
            self._seen.add("date_order")
            return calendar_day(*readings[self._order])
        found = [calendar_day(*readings[order]) for order in likely or orders]
        days = {each.day for each in found if not each.fault}
        return _AMBIGUOUS if len(days) > 1 else Written(days.pop()) if days else _UNREADABLE


def calendar_day(year: str, month: str | int, day: str | int) -> Written:
    """A year in two digits is one from 1969 to 2068, as for strptime."""
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    try:
        found = date(century + int(year), int(month), int(day))
    except ValueError:
        return _UNREADABLE
    return Written(day_number(found)) if len(year) in (2, 4) else _UNREADABLE


def month_number(name: str) -> int:
    """0 for any other word."""
    return _MONTHS.get(_folded(name).rstrip("."), 0)


def date_in_path(path: str) -> Written:
    """The one date, year first, in a name such as fleet/2026-03-02/van7.csv."""
    found = [calendar_day(*filter(None, each)) for each in _IN_A_PATH.findall(path)]
    days = {each.day for each in found if not each.fault}
    return Written(days.pop()) if len(days) == 1 else Written(fault=Fault.BAD_DATE)


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(each for each in letters if not unicodedata.combining(each))
