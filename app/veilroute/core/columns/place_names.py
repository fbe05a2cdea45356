"""What the name of a column of places says about its cells."""

import re

from veilroute.core.columns.spellings import WHOSE
from veilroute.formats.options.places import AxisOrder, CoordinateUnit
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Names

# Patterns, for names as `plain` spells them.
LON, LAT = "(?:longitude|long|lon|lng)", "(?:latitude|lat)"
_WHOSE = f"(?:{WHOSE.replace(' ', '|')}|geo)?"
_UNITS: dict[CoordinateUnit, str] = {
    "e5": "x?(?:1|10)?e5|polyline5",
    "e6": "x?(?:1|10)?e6|micro(?:deg(?:rees?)?)?|[uμ]deg|polyline6",
    "e7": "x?(?:1|10)?e7",
    "semicircles": "semicircles?",
    "milliarcseconds": "mas|milliarcsec(?:ond)?s?",
    "arcseconds": "arcsec(?:ond)?s?",
    "radians": "rad(?:ians?)?",
    "nmea": "nmea|d?ddmm+",
    "ddmmss": "d?ddmmss+",
}
_ANY_UNIT = "|".join(_UNITS.values())
REMARKS = (
    f"(?:in|deg|degrees?|decimal|dd|dms|ddm|wgs84|ns|ew|we|north|south|east|west|{_ANY_UNIT})"
    "{1,3}"
)
_PAIRS: dict[AxisOrder, str] = {"lon_lat": f"{LON}{LAT}|^xy$", "lat_lon": f"{LAT}{LON}|^yx$"}
ANY_PAIR = f"{LON}{LAT}|{LAT}{LON}|xy|yx"
_MEMBERS = {
    axis: re.compile(f"{names}(?:deg|degrees)?|{letter}")
    for axis, names, letter in [("lon", LON, "x|easting"), ("lat", LAT, "y|northing")]
} | {"time": re.compile("t|ts|time|timestamp|datetime")}


def shaped(pattern: str) -> Names:
    """Names that fit it, after any word such as `gps`."""
    whole = re.compile(f"{_WHOSE}(?:{pattern})")
    return lambda name: whole.fullmatch(plain(name)[:100]) is not None


def stated_unit(name: str) -> CoordinateUnit | None:
    """As in `latitudeE7` and `position_lat (semicircles)`."""
    before = f"(?:{LON}|{LAT}|polyline|^[xy]|^)(?:in|deg|degrees)?"
    found = (
        unit
        for unit, marks in _UNITS.items()
        if re.search(f"{before}(?:{marks})(?:ns|ew)?$", plain(name))
    )
    return next(found, None)


def stated_order(name: str) -> AxisOrder | None:
    """As in `latlng` and `Position (lon, lat)`."""
    return next((order for order, pair in _PAIRS.items() if re.search(pair, plain(name))), None)


def stated_hemisphere(name: str) -> str:
    """W for `Longitude (°W)` and S for `latitude_south`. A bare `lat_s` could be a start."""
    if re.search(r"north|east|[ne] ?/", name := name.casefold()):
        return ""
    found = re.search(r"[(\[°] ?([ws]) ?[)\]]?$|[\W_](west|south)\W?$", name)
    return (found[1] or found[2])[0].upper() if found else ""


def member_role(name: str) -> str | None:
    """Whether a member of a structure or of a JSON object is its `lon`, its `lat` or its `time`."""
    return next((role for role, names in _MEMBERS.items() if names.fullmatch(plain(name))), None)
