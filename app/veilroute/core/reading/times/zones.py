"""Time zones by name, abbreviation or offset, and the moments that their clocks' readings mean."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from veilroute.core.reading.times.parts import SECOND_US, Fault
from veilroute.formats.options.times import time_zones
from veilroute.graph.arrays import Floats, Ints

UNIVERSAL = frozenset(["Z", "UT", "UTC", "GMT", "ZULU"])
_ONE_MEANING = {
    -10: "HST", -9: "AKST HDT", -8: "AKDT", -7: "PDT MST", -6: "MDT", -5: "EST COT PET",
    -4: "EDT CLT VET BOT", -3.5: "NST", -3: "ADT BRT ART CLST UYT", -2.5: "NDT", -2: "BRST",
    0: "WET", 1: "CET MEZ MET WEST WAT", 2: "CEST MESZ MEST EET SAST CAT", 3: "EEST EAT IDT TRT",
    3.5: "IRST", 5: "PKT", 5.75: "NPT", 7: "WIB ICT", 8: "HKT SGT MYT PHT AWST WITA",
    9: "JST KST WIT", 9.5: "ACST", 10: "AEST", 10.5: "ACDT", 11: "AEDT", 12: "NZST", 13: "NZDT",
}  # fmt: skip
_HOURS = {name: hours for hours, names in _ONE_MEANING.items() for name in names.split()}
_REGIONS = {
    "ET": "America/New_York", "EST/EDT": "America/New_York", "PT": "America/Los_Angeles",
    "PST/PDT": "America/Los_Angeles", "MSK": "Europe/Moscow", "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin", "EET/EEST": "Europe/Athens", "GMT/BST": "Europe/London",
}  # fmt: skip
# Each is in use in several zones. The hours are those for which the zone database has no letters.
_SEVERAL_MEANINGS: dict[str, tuple[float, ...]] = {
    "IST": (), "CST": (), "CDT": (), "PST": (), "BST": (6,), "AST": (3,), "SST": (8,),
    "GST": (4, -2), "AMT": (4, -4), "ECT": (-5,),
}  # fmt: skip
ABBREVIATIONS = frozenset([*UNIVERSAL, *_HOURS, *_REGIONS, *_SEVERAL_MEANINGS])
_OFFSET = re.compile(r"(?:UTC?|GMT)? ?([+-])([01]?\d|2[0-3])(?::?([0-5]\d))?", re.ASCII)
# Clocks change on a quarter of an hour.
_STEADY_S = 900
_EPOCH = datetime(1970, 1, 1)
# Within the years that `datetime` has.
_CALENDAR_S = (-6e10, 2e11)


def zone_of(text: str, home: tzinfo) -> tzinfo | Fault:
    """`home` settles an abbreviation that it uses itself."""
    name = text.strip().upper().replace("\u2212", "-")
    if name in UNIVERSAL:
        return UTC
    if offset := _OFFSET.fullmatch(name):
        sign, hours, minutes = offset.groups("0")
        return timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
    if name in _HOURS:
        return timezone(timedelta(hours=_HOURS[name]))
    if name in _SEVERAL_MEANINGS:
        own = abbreviations_of(home).get(name)
        return Fault.AMBIGUOUS_ZONE if own is None else timezone(own)
    key = _REGIONS.get(name) or ("/" in name and _keys().get(name))
    return ZoneInfo(key) if key else Fault.BAD_ZONE


@cache
def abbreviations_of(zone: tzinfo) -> dict[str, timedelta]:
    seasons = [datetime(year, month, 15) for year in range(2000, 2030) for month in (1, 7)]
    own = {zone.tzname(day) or "": zone.utcoffset(day) or timedelta() for day in seasons}
    latest = zone.utcoffset(seasons[-1]) or timedelta()
    hours = latest / timedelta(hours=1)
    return {name: latest for name, each in _SEVERAL_MEANINGS.items() if hours in each} | own


def agree(one: tzinfo, other: tzinfo) -> bool:
    seasons = [datetime(2025, month, 15) for month in (1, 7)]
    return all(one.utcoffset(day) == other.utcoffset(day) for day in seasons)


@cache
def _keys() -> dict[str, str]:
    return {key.upper(): key for key in time_zones()}


class Zones:
    """A code for each zone that is met, so that arrays can hold it. 0 stands for `home`."""

    def __init__(self, home: tzinfo) -> None:
        self.home, self._zones = home, [home]
        self._codes: dict[tzinfo | None, int] = {None: 0}

    def code(self, zone: tzinfo | None) -> int:
        if zone is not None and zone not in self._codes:
            self._codes[zone] = len(self._zones)
            self._zones.append(zone)
        return self._codes[zone]

    def moments(self, clock_us: Floats, code: Ints) -> tuple[Floats, Floats]:
        """Unix seconds, by the offset before a change of the clocks and by the one after it.

        They are equal for most readings. The second is later in an hour that comes twice, and
        earlier in one that is skipped.
        """
        before, after, is_given = clock_us.copy(), clock_us.copy(), np.isfinite(clock_us)
        for each in np.flatnonzero(np.bincount(code[is_given])):
            if (zone := self._zones[each]) is not UTC:
                rows = is_given & (code == each)
                offsets = _offsets(clock_us[rows] / SECOND_US, zone) * SECOND_US
                before[rows] -= offsets[0]
                after[rows] -= offsets[1]
        return before / SECOND_US, after / SECOND_US


def _offsets(clock_s: Floats, zone: tzinfo) -> Floats:
    if (fixed := zone.utcoffset(None)) is not None:
        return np.full((2, 1), fixed.total_seconds())
    steps, step = np.unique(np.floor(clock_s.clip(*_CALENDAR_S) / _STEADY_S), return_inverse=True)
    starts = [_EPOCH + timedelta(seconds=each * _STEADY_S) for each in steps.tolist()]
    found = [[zone.utcoffset(each.replace(fold=fold)) for each in starts] for fold in (0, 1)]
    seconds = np.array([[each.total_seconds() if each else 0.0 for each in row] for row in found])
    return seconds.take(step, axis=1)
