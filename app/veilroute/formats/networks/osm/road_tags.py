"""What OpenStreetMap's tags say of a road: its class, direction, speed and signs."""

import re
from collections.abc import Mapping
from functools import lru_cache

from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.traits import FERRY_CLASSES

Tags = Mapping[str, str]
# Along the order of a way's nodes, and against it.
WAYS = ("forward", "backward")

# In km/h, for roads that state no limit.
_CLASS_SPEEDS = {
    "motorway": 110, "motorway_link": 55, "trunk": 100, "trunk_link": 50,
    "primary": 80, "primary_link": 40, "secondary": 65, "secondary_link": 30,
    "tertiary": 50, "tertiary_link": 25, "unclassified": 30, "residential": 30,
    "road": 30, "living_street": 10, "service": 15, "winter_road": 20, "ice_road": 15,
}  # fmt: skip
CAR_CLASSES = frozenset(_CLASS_SPEEDS)
# Open unless a tag says otherwise.
OPEN_CLASSES = CAR_CLASSES | FERRY_CLASSES
_WALKING_KMH = 5
_OTHER_SPEEDS = {"track": 12, "ferry": 10, "shuttle_train": 30}
_ZONE_LIMITS = {
    "walk": _WALKING_KMH, "none": 130, "urban": 50, "rural": 90, "trunk": 100, "motorway": 120,
    "living_street": 10, "bicycle_road": 30, "nsl_single": 96, "nsl_dual": 112,
    "de:rural": 100, "at:rural": 100, "de:motorway": 130, "at:motorway": 130, "fr:motorway": 130,
    "fr:rural": 80, "ch:rural": 80, "nl:rural": 80, "ru:urban": 60, "gb:motorway": 112,
}  # fmt: skip
_SURFACE_LIMITS = {
    **dict.fromkeys(["unpaved", "gravel", "ground", "dirt", "grass", "sett", "cobblestone"], 40),
    **dict.fromkeys(["earth", "sand", "mud"], 20),
}
_LIMIT = re.compile(r"(?:[a-z-]+:zone:?)?(\d{1,3}(?:[.,]\d+)?) *(km/h|kmh|kph|mph|knots)?")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?")
_ISO_DURATION = re.compile(r"P(?:(\d{1,2})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?)?")

_FORWARD, _BACKWARD, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
ONEWAY_VALUES = {
    **dict.fromkeys(["yes", "true", "1", "1.0", "y", "ft"], _FORWARD),
    **dict.fromkeys(["-1", "-1.0", "reverse", "reversed", "tf"], _BACKWARD),
    **dict.fromkeys(["no", "false", "0", "0.0", "2", "n", "b", "both", "alternating"], _BOTH),
    "reversible": _NEITHER,
}


def road_class(tags: Tags) -> str:
    route = tags.get("route", "")
    return route if route in FERRY_CLASSES else tags.get("highway", "")


def listed(text: str) -> list[str]:
    return [word for part in text.split(";") if (word := part.strip())]


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether cars may drive along the way, and against it."""
    for key in ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"):
        value = tags.get(key, "").casefold()
        # Taking turns is no leave to drive against a motorway or a roundabout.
        if value in ONEWAY_VALUES and value != "alternating":
            return ONEWAY_VALUES[value]
    return _FORWARD if is_roundabout(tags) or tags.get("highway") == "motorway" else _BOTH


def speed_m_s(tags: Tags, direction: str = "forward") -> float:
    limit = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
    kmh = limit_on_class_kmh(limit, road_class(tags)) or class_speed_kmh(road_class(tags))
    return min(kmh, _SURFACE_LIMITS.get(tags.get("surface", ""), kmh)) * METRES_A_SECOND["km/h"]


def duration_s(tags: Tags) -> float | None:
    """Of a crossing: minutes, `hh:mm`, `hh:mm:ss` or ISO 8601."""
    if road_class(tags) not in FERRY_CLASSES and tags.get("bridge") != "movable":
        return None
    text = tags.get("duration", "").strip()
    if not (found := _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)):
        return None
    parts = zip(found.groups("0")[::-1], (1, 60, 3600, 86_400), strict=False)
    return sum(int(count) * seconds for count, seconds in parts) or None


def has_toll(tags: Tags, way: str) -> bool:
    keys = ("toll:motorcar", "toll:motor_vehicle", f"toll:{way}", "toll")
    return next((tags[key] for key in keys if key in tags), "no") == "yes"


def destinations(tags: Tags, way: str) -> str:
    """What the signs say, in OSRM's form: `A1, A2: North, South`."""
    is_one_way = sum(directions(tags)) == 1

    def sign(key: str) -> str:
        text = tags.get(f"{key}:{way}") or (tags.get(key, "") if is_one_way else "")
        return ", ".join(listed(text))

    parts = filter(None, (sign("destination:ref"), sign("destination")))
    return ": ".join(parts) or sign("destination:street")


def class_speed_kmh(kind: str) -> float:
    return _CLASS_SPEEDS.get(kind) or _OTHER_SPEEDS.get(kind, _WALKING_KMH)


def limit_on_class_kmh(text: str, kind: str, bare_unit: str = "km/h") -> float | None:
    """That a lane has no limit does not make it a motorway."""
    if "none" in text.casefold() and kind not in ("motorway", "trunk", "primary", ""):
        text = text.casefold().replace("none", "")
    return speed_limit_kmh(text, bare_unit)


@lru_cache(maxsize=1024)
def speed_limit_kmh(text: str, bare_unit: str = "km/h") -> float | None:
    """Of several limits, as in `90;30` or `['30', '50']`, the lowest."""
    found = []
    for part in re.split(r"[;|]|(?<!\d),|,(?!\d)", text.casefold()):
        part = part.strip(" []'\"")
        if match := _LIMIT.fullmatch(part):
            factor = METRES_A_SECOND[match[2] or bare_unit] * 3.6
            found.append(float(match[1].replace(",", ".")) * factor)
        else:
            found.append(_ZONE_LIMITS.get(part) or _ZONE_LIMITS.get(part.rpartition(":")[2], 0))
    return min((kmh for kmh in found if kmh >= 1), default=None)
