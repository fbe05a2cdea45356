"""Limits on a vehicle's size and weight, and whether our car is within them."""

import re
from collections.abc import Callable

# A large family car, as in OSRM's profile: metres, and tonnes.
CAR_SIZE = {"height": 2.0, "width": 1.9, "length": 4.8, "weight": 2.0}

# From a limit's text to metres or tonnes, or to None.
Reader = Callable[[str], float | None]

_INCH_M, _FOOT_M, _POUND_T = 0.0254, 0.3048, 0.00045359237
_PLAIN_UNITS = {
    "": 1.0, "m": 1.0, "cm": 0.01, "'": _FOOT_M, "ft": _FOOT_M,
    "t": 1.0, "kg": 0.001, "lbs": _POUND_T, "st": 2000 * _POUND_T,
}  # fmt: skip
UNITS = _PLAIN_UNITS | {
    **dict.fromkeys(["meter", "meters", "metre", "metres", "tonne", "tonnes", "mt"], 1.0),
    **dict.fromkeys(["foot", "feet"], _FOOT_M),
    **dict.fromkeys(['"', "in", "inch", "inches"], _INCH_M),
    **dict.fromkeys(["lb", "pounds"], _POUND_T),
    # A ton may be short, long or metric, and the short one is the least.
    **dict.fromkeys(["ton", "tons"], 2000 * _POUND_T),
    "mm": 0.001, "lt": 2240 * _POUND_T, "cwt": 112 * _POUND_T,
}  # fmt: skip
_PLAIN = re.compile(r"(\d{1,9}(?:[.,]\d+)?) *([a-z]*|')(?: *(\d{1,2}(?:\.\d+)?) *(?:\"|''|in))?")
_AMOUNT = re.compile(
    r"(\d{0,9}[.,]?\d{1,9}) *([a-z]*|['\"])\.?"
    r"(?:(?<=[a-z'.])[ -]*(\d{1,2}(?:\.\d+)?) *(?:\"|in|inch|inches)?)?"
)
# In such small units, three digits after a mark are thousands. In `3,500 t` they are decimals.
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[.,' ]\d{3})+(?= *(?:lb|pounds|kg|mm))")
_MARKS = str.maketrans("′’‘´″”“\xa0\u202f", "''''\"\"\"  ")


def amount(text: str) -> float | None:
    """Of a list, the least."""
    found = []
    for part in text.casefold().translate(_MARKS).replace("''", '"').split(";"):
        part = _THOUSANDS.sub(lambda digits: re.sub(r"\D", "", digits[0]), part)
        found.append(_measured(_AMOUNT.fullmatch(part.strip()), UNITS))
    return min(filter(None, found), default=None)


def plain_amount(text: str) -> float | None:
    """The reading by which edges are laid out. It knows few spellings, and no thousands."""
    return _measured(_PLAIN.fullmatch(text.strip().casefold()), _PLAIN_UNITS)


def _measured(found: re.Match[str] | None, units: dict[str, float]) -> float | None:
    if not found or found[2] not in units:
        return None
    return float(found[1].replace(",", ".")) * units[found[2]] + float(found[3] or 0) * _INCH_M
