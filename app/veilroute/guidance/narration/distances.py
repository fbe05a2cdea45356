"""Distances as people say them."""

from typing import NamedTuple

_FOOT, _MILE = 0.3048, 1609.344
_QUARTERS = ("quarter_mile", "half_mile", "three_quarter_mile")


class Round(NamedTuple):
    """A round distance: how long it is, and the key and the number of its phrase."""

    metres: float
    key: str
    number: int = 0

    def said(self, phrases: dict[str, str]) -> str:
        return phrases[self.key].format(number=self.number)


def rounded(metres: float, units: str) -> Round:
    if units == "imperial":
        feet, miles = metres / _FOOT, metres / _MILE
        if feet < 1050:
            number = _nearest(feet, 50 if feet < 300 else 100)
            return Round(number * _FOOT, "feet", number)
        if (quarters := round(4 * miles)) < 4:
            return Round(quarters * _MILE / 4, _QUARTERS[quarters - 1])
        return _in_halves(miles, _MILE, "mile")
    if metres < 950:
        number = _nearest(metres, 10 if metres < 100 else 50 if metres < 500 else 100)
        return Round(number, "meters", number)
    return _in_halves(metres / 1000, 1000, "kilometer")


def _nearest(amount: float, step: int) -> int:
    return max(round(amount / step), 1) * step


def _in_halves(amount: float, unit_m: float, unit: str) -> Round:
    whole, half = divmod(round(2 * amount), 2) if amount < 5 else (round(amount), 0)
    key = unit + "s" * (whole > 1) + "_and_a_half" * half
    return Round((whole + half / 2) * unit_m, key, whole)
