"""The statement's numbers, times and names as text. Each number rounds against the spender."""

import math
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from zoneinfo import ZoneInfo

from veilroute.privacy.accounting import Budget, Charge, Spent, delta_warnings, exact

_DIGITS = 6
_LONGEST_NAME = 32
# A limit under which a guess may be right more often than this is called weak. That is ε over 4.6.
_NEARLY_CERTAIN = 0.99

Terms = Budget | Charge | Spent


def up(number: float | Fraction) -> str:
    return _rounded(number, ROUND_CEILING)


def down(number: float | Fraction) -> str:
    return _rounded(number, ROUND_FLOOR)


def percent(share: float) -> str:
    return f"{math.ceil(exact(share) * 1000) / 10:g}%"


def best_guess(terms: Terms) -> float:
    """How often anyone can at most tell two equally likely neighbours apart.

    Their two chances of error, a and b, have a + e^ε·b ≥ 1 − δ, and the same with a and b swapped.
    So the mean of a and b is at least (1 − δ) ÷ (1 + e^ε).
    """
    odds = math.exp(-terms.epsilon)
    error = max(1 - float(terms.delta), 0) * odds / (1 + odds)
    return min(math.nextafter(1 - error, 1), 1)


def has_large_epsilon(terms: Terms) -> bool:
    return best_guess(Charge(float(terms.epsilon))) > _NEARLY_CERTAIN


def has_large_delta(terms: Terms) -> bool:
    return bool(delta_warnings("", float(terms.delta)))


def minute(moment: str) -> str:
    """From a stored time, which is in UTC."""
    return f"{moment[:10]} {moment[11:16]}"


def period_start(name: str, budget: Budget) -> str:
    """By the budget's clock. An hour has its offset, as the clock may show it twice."""
    start = datetime.fromisoformat(name).astimezone(ZoneInfo(budget.timezone))
    text = start.isoformat(" ", "minutes")
    if budget.period != "hour":
        return text[:16].removesuffix(" 00:00")
    return text[:16] if budget.timezone == "UTC" else f"{text[:16]} (UTC{text[16:]})"


def short_name(name: str) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in name)
    return shown if len(shown) <= _LONGEST_NAME else f"{shown[: _LONGEST_NAME - 1]}…"


def _rounded(number: float | Fraction, rounding: str) -> str:
    ratio = number if isinstance(number, Fraction) else exact(number)
    short = Context(_DIGITS, rounding).divide(ratio.numerator, ratio.denominator).normalize()
    return f"{short:,f}" if -9 <= short.adjusted() <= 9 else f"{short:e}"
