"""What the name of a column of times says about them: their zone, their unit, their digits."""

import re
from dataclasses import dataclass

from veilroute.core.columns.file_names import BY_NAME
from veilroute.core.reading.times.zones import ABBREVIATIONS, UNIVERSAL
from veilroute.formats.options.times import time_zones
from veilroute.formats.tables.headers import plain, units_in, words
from veilroute.formats.tables.roles import mentions
from veilroute.formats.tables.units import SECONDS, unit_name

_OFFSET = re.compile(r"(?:UTC|GMT) ?[+\u2212-]\d\d?(?::?\d\d)?|[+-]\d\d:\d\d", re.IGNORECASE)
_REGION = re.compile(r"[A-Z][a-zA-Z]+(?:/[A-Z][\w+-]*){1,2}")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*")
_GLUED = re.compile(
    r"^(?:utc|gmt)(?=time|date)|(?:(?<=time)|(?<=date)|(?<=stamp))(?:utc|gmt)$", re.I
)
# As in `time_est`, these are zones only where brackets or their capitals set them apart.
_ALSO_WORDS = frozenset(
    ["EST", "WEST", "WET", "EAT", "CAT", "ART", "MET", "PET", "COT", "BOT", "VET", "WIT", "IST",
     "AMT", "ET", "PT", "Z", "UT", "ADT", "ECT"]
)  # fmt: skip
_FINE_UNITS = {
    "microseconds": mentions("microseconds micros usec μs"),
    "nanoseconds": mentions("nanoseconds nanos nsec ns"),
}
_COUNTS = mentions("elapsed offset relative rel since")
_OF_THE_DAY = re.compile(r"midnight|(?:sec|secs|seconds?|ms|minutes?)ofday")


@dataclass(frozen=True)
class Stated:
    """What a header or a format says of every time in a column."""

    zone: str = ""
    # The column whose name gives the zone, or "" where the format does.
    zone_source: str = ""
    unit: str | None = None
    counts: bool = False
    is_from_midnight: bool = False
    # 6 for HHMMSS, and 4 for HHMM.
    digits: int = 0
    dates_are_paths: bool = False


def stated_by(time: str, date: str = "", zone: str | None = None) -> Stated:
    """From the names of the two columns, and the `zone` of the format."""
    source = next((name for name in (time, date) if split_zone(name)[0]), "")
    unit, bare = _unit(time), plain(time)
    return Stated(
        zone=split_zone(source)[0] or zone or "",
        zone_source=source,
        unit=unit,
        counts=bool(unit) or _COUNTS(time),
        is_from_midnight=bool(_OF_THE_DAY.search(bare) or (unit and "timeofday" in bare)),
        digits=6 if "hhmmss" in bare else 4 if "hhmm" in bare else 0,
        dates_are_paths=date in BY_NAME,
    )


def split_zone(name: str) -> tuple[str, str]:
    """The zone that a name states or "", and the rest of the name."""
    name = name[:200]
    found = [
        *_OFFSET.finditer(name),
        *(each for each in _REGION.finditer(name) if _is_region(each[0])),
        *_GLUED.finditer(name),
        *(each for each in _WORD.finditer(name) if _is_zone(each, name)),
    ]
    if not found or ("local" in words(name) and found[0][0].upper() in UNIVERSAL):
        return "", name
    return found[0][0], f"{name[: found[0].start()]} {name[found[0].end() :]}"


def _is_region(name: str) -> bool:
    return name in ABBREVIATIONS or name in time_zones()


def _is_zone(word: re.Match[str], name: str) -> bool:
    stands_out = word[0].isupper() and (not name.isupper() or name[: word.start()].endswith("("))
    return word[0].upper() in ABBREVIATIONS and (stands_out or word[0].upper() not in _ALSO_WORDS)


def _unit(name: str) -> str | None:
    if plain(name) in ("daynum", "daynumber") or "days" in words(name):
        return "days"
    if fine := [unit for unit, fits in _FINE_UNITS.items() if fits(name)]:
        return fine[0]
    if words(name)[-1:] == ("us",) and "us" in name:
        return "microseconds"
    found = units_in(name, SECONDS)
    # In `time_15_min` and `Time (h:m:s)`, they are no unit.
    return unit_name(SECONDS, found.pop()) if len(found) == 1 and ":" not in name else None
