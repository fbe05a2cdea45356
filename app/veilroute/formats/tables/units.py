"""Units and their usual spellings, as factors to seconds, metres and metres a second."""

import re

Units = dict[str, float]


def _spelt(factor: float, spellings: str) -> Units:
    return dict.fromkeys(spellings.split(), factor)


SECONDS = (
    _spelt(1.0, "seconds second secs sec s sek")
    | _spelt(60.0, "minutes minute mins min")
    | _spelt(3600.0, "hours hour hrs hr h")
    | _spelt(0.001, "milliseconds millis msecs msec ms")
)
METRES = (
    _spelt(1.0, "m metre metres meter meters")
    | _spelt(1000.0, "km kms kilometre kilometres kilometer kilometers")
    | _spelt(0.3048, "ft foot feet")
    | _spelt(1609.344, "mi mile miles")
    | _spelt(0.9144, "yd yard yards")
)
METRES_A_SECOND = (
    _spelt(1 / 3.6, "km/h kmh kph kmph km/hr kmhr")
    | _spelt(0.44704, "mph mi/h")
    | _spelt(1.0, "m/s ms mps")
    | _spelt(1852 / 3600, "knots")
)

# What stands for the unit of a cell such as 0:01:23, and of one such as 1:23.
CLOCK, SHORT_CLOCK = "h:mm:ss", "m:ss or h:mm"
_WITH_UNIT = re.compile(r"([+-]?[\d.,'’ \xa0]{0,30}\d)\s*([a-z/]{1,12})\.?", re.ASCII)
_CLOCK = re.compile(r"(?:(\d{1,3}) days?,? )?(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
_IN_PARTS = re.compile(
    r"(?:pt)?(?:(\d{1,3}) ?h(?:rs?)? ?)?(?:(\d{1,4}) ?m(?:ins?)? ?)?"
    r"(?:(\d{1,6}(?:\.\d{1,9})?) ?s(?:ecs?)?)?"
)


def unit_name(units: Units, factor: float) -> str:
    return next(name for name in units if units[name] == factor)


def split_unit(cell: str, units: Units, decimal: str | None) -> tuple[str, str]:
    """A cell's number and the unit that it states, if any. A clock's number is in seconds."""
    text = cell.strip().casefold().replace("\xa0", " ")
    if (found := _WITH_UNIT.fullmatch(text)) and found[2] in units:
        return found[1], found[2]
    if "seconds" not in units:
        return cell, ""
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, last = clock.groups("0")
        if clock[4] is None:
            return (cell, "") if clock[1] else (str(60 * int(hours) + int(minutes)), SHORT_CLOCK)
    elif (parts := _IN_PARTS.fullmatch(text)) and (
        sum(map(bool, parts.groups())) > 1 or (text.startswith("pt") and parts.lastindex)
    ):
        days, (hours, minutes, last) = "0", parts.groups("0")
    else:
        return cell, ""
    seconds = 60 * (60 * (24 * int(days) + int(hours)) + int(minutes))
    number = f"{seconds + float(last.replace(',', '.')):.9f}".rstrip("0").rstrip(".")
    return number.replace(".", "," if decimal == "comma" else "."), CLOCK


def cell_factor(stated: str, units: Units, of_column: float | None) -> float | None:
    """For a unit from `split_unit`. None where the column does not say what 1:23 means."""
    if stated == SHORT_CLOCK:
        return of_column and (60.0 if of_column == SECONDS["hours"] else 1.0)
    return 1.0 if stated == CLOCK else units[stated]
