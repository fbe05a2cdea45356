"""Speed limits as OpenStreetMap spells them: posted, or implied by a zone such as `DE:urban`."""

import re
from functools import lru_cache
from typing import NamedTuple

from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.network import NO_SPEED_LIMIT

WALKING_KMH = 5
_UNLIMITED_KMH = 130
_NONE = NO_SPEED_LIMIT

# From the OpenStreetMap wiki's implicit values and OSRM's profile, coded as a network's limits are.
_ZONES = ("urban", "rural", "trunk", "motorway", "living_street")
_BY_COUNTRY = {
    "ar": (40, 110, 0, 130, 0), "at": (50, 100, 100, 130, 0), "au": (50, 100, 0, 0, 0),
    "be": (50, 0, 120, 120, 20), "be-bru": (30, 70, 0, 0, 0), "be-vlg": (50, 70, 0, 0, 0),
    "be-wal": (50, 90, 0, 0, 0), "bg": (50, 90, 120, 140, 20), "by": (60, 90, 0, 110, 20),
    "ca-bc": (50, 80, 0, 0, 0), "ca-mb": (50, 90, 0, 0, 0), "ca-on": (50, 80, 0, 0, 0),
    "ch": (50, 80, 100, 120, 20), "cz": (50, 90, 110, 130, 20), "de": (50, 100, 0, _NONE, 0),
    "dk": (50, 80, 80, 130, 15), "ee": (50, 90, 0, 0, 20), "es": (50, 90, 90, 120, 20),
    "fi": (50, 80, 100, 120, 20), "fr": (50, 80, 110, 130, 20), "gb": (-30, -60, 0, -70, 0),
    "gr": (50, 90, 110, 130, 20), "hr": (50, 90, 110, 130, 0), "hu": (50, 90, 110, 130, 20),
    "it": (50, 90, 110, 130, 0), "lt": (50, 90, 0, 0, 20), "lu": (50, 90, 0, 130, 20),
    "lv": (50, 90, 0, 0, 20), "nl": (50, 80, 100, 130, 15), "no": (50, 80, 0, 110, 0),
    "ph": (40, 80, 0, 100, 0), "pl": (50, 90, 0, 140, 20), "pt": (50, 90, 100, 120, 20),
    "ro": (50, 90, 100, 130, 20), "rs": (50, 80, 100, 130, 10), "ru": (60, 90, 0, 110, 20),
    "se": (50, 70, 0, 110, 0), "si": (50, 90, 110, 130, 10), "sk": (50, 90, 90, 130, 20),
    "tr": (50, 90, 110, 130, 20), "ua": (50, 90, 110, 130, 20), "uz": (0, 100, 0, 110, 0),
    "za": (60, 100, 0, 120, 0),
}  # fmt: skip
_LEGAL = {
    f"{country}:{zone}": code
    for country, codes in _BY_COUNTRY.items()
    for zone, code in zip(_ZONES, codes, strict=True)
    if code
} | {
    "gb:nsl_single": -60, "gb:nsl_dual": -70, "gb:nsl_restricted": -30,
    "gb-wls:nsl_restricted": -20, "at:bicycle_road": 30, "de:bicycle_road": 30,
    "be:cyclestreet": 30, "cz:pedestrian_zone": 20, "cz:urban_motorway": 80, "cz:urban_trunk": 80,
    "sk:motorway_urban": 90, "pl:expressway": 120, "jp:nsl": 60, "jp:express": 100,
    "ar:urban:primary": 60, "ar:urban:secondary": 60, "none": _NONE,
}  # fmt: skip
# In km/h, where the law gives no number or the country is not listed. No driver is told these.
_USUAL = {
    "walk": WALKING_KMH, "urban": 50, "rural": 90, "trunk": 100, "motorway": 120,
    "living_street": 10, "bicycle_road": 30, "nsl_single": 96, "nsl_dual": 112,
    "de:living_street": 7, "at:living_street": WALKING_KMH,
}  # fmt: skip
_POSTED = re.compile(
    r"(?:([a-z-]+):)?(?:zone:?)?(\d{1,3}(?:[.,]\d+)?) *(km/h|kmh|kph|mph|knots)?(?::zone)?"
)


class Limit(NamedTuple):
    kmh: float
    # As a network holds it. 0 if `kmh` is only what is usual in such a zone.
    code: int


def posted(number: float, unit: str) -> Limit:
    kmh = number * (METRES_A_SECOND[unit] * 3.6)
    code = -round(number) if METRES_A_SECOND[unit] == METRES_A_SECOND["mph"] else round(kmh)
    return Limit(kmh, code if kmh < NO_SPEED_LIMIT - 1 else 0)


@lru_cache(maxsize=1024)
def read_limit(text: str, bare_unit: str = "km/h") -> Limit | None:
    """Of several limits, as in `90;30` or `['30', '50']`, the lowest."""
    parts = re.split(r"[;|]|(?<!\d),|,(?!\d)", text.casefold().replace("uk:", "gb:"))
    found = (_limit(part.strip(" []'\""), bare_unit) for part in parts)
    return min((limit for limit in found if limit.kmh >= 1), default=None)


def _limit(text: str, bare_unit: str) -> Limit:
    if found := _POSTED.fullmatch(text):
        country, number, unit = found.groups()
        if country:
            bare_unit = "mph" if country[:2] in ("gb", "us") else "km/h"
        return posted(float(number.replace(",", ".")), unit or bare_unit)
    region, _, zone = text.partition(":")
    code = _LEGAL.get(text) or _LEGAL.get(f"{region.partition('-')[0]}:{zone}")
    if code == NO_SPEED_LIMIT:
        return Limit(_UNLIMITED_KMH, code)
    if code:
        return posted(abs(code), "mph" if code < 0 else "km/h")
    return Limit(_USUAL.get(text) or _USUAL.get(text.rpartition(":")[2], 0), 0)
