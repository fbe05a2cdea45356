"""What OpenStreetMap's tags mean for a car."""

import re
from collections.abc import Mapping
from functools import lru_cache

from veilroute.formats.tables.units import METRES_A_SECOND

Tags = Mapping[str, str]

# In km/h, for roads that state no limit.
_CLASS_SPEEDS = {
    "motorway": 110, "motorway_link": 55, "trunk": 100, "trunk_link": 50,
    "primary": 80, "primary_link": 40, "secondary": 65, "secondary_link": 30,
    "tertiary": 50, "tertiary_link": 25, "unclassified": 30, "residential": 30,
    "road": 30, "living_street": 10, "service": 15,
}  # fmt: skip
CAR_CLASSES = frozenset(_CLASS_SPEEDS)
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

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
_GRANTED = {"yes", "permissive", "designated", "destination", "customers"}
_DENIED = {
    "no", "private", "agricultural", "forestry", "delivery", "emergency", "psv", "bus", "taxi",
    "military", "permit", "residents", "restricted", "official",
}  # fmt: skip
_PASSABLE_BARRIERS = {
    "no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control",
    "cattle_grid", "entrance", "sally_port", "height_restrictor", "arch", "kerb",
}  # fmt: skip

_FORWARD, _BACKWARD, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
ONEWAY_VALUES = {
    **dict.fromkeys(["yes", "true", "1", "1.0", "y", "ft"], _FORWARD),
    **dict.fromkeys(["-1", "-1.0", "reverse", "reversed", "tf"], _BACKWARD),
    **dict.fromkeys(["no", "false", "0", "0.0", "2", "n", "b", "both", "alternating"], _BOTH),
    "reversible": _NEITHER,
}


def road_class(tags: Tags) -> str:
    route = tags.get("route", "")
    return route if route in ("ferry", "shuttle_train") else tags.get("highway", "")


def is_road(tags: Tags) -> bool:
    """Whether the way is built for cars. Tracks and ferries must say that they take them."""
    kind = road_class(tags)
    if tags.get("area") == "yes" or tags.get("service") == "emergency_access":
        return False
    if kind in _OTHER_SPEEDS:
        return _access(tags, _ACCESS_KEYS[:3]) is True
    return kind in _CLASS_SPEEDS


def is_open(tags: Tags) -> bool:
    impassable = tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable"
    # Roadworks that keep a road open say so, and `construction=primary` is one being built.
    unfinished = tags.get("construction", "no") not in ("no", "minor", "widening")
    return not (impassable or unfinished) and _access(tags, _ACCESS_KEYS) is not False


def blocks_cars(node_tags: Tags) -> bool:
    access = _access(node_tags, _ACCESS_KEYS)
    if access is not None:
        return not access
    return node_tags["barrier"] not in _PASSABLE_BARRIERS and node_tags.get("bollard") != "rising"


def _access(tags: Tags, keys: tuple[str, ...]) -> bool | None:
    """The most specific tag decides."""
    for key in keys:
        if key in tags:
            values = {value.strip() for value in tags[key].split(";")}
            if values & (_GRANTED | _DENIED):
                return bool(values & _GRANTED)
    return None


def is_roundabout(tags: Tags) -> bool:
    return tags.get("junction") in ("roundabout", "circular")


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether cars may drive along the way, and against it."""
    for key in ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"):
        if stated := ONEWAY_VALUES.get(tags.get(key, "").casefold()):
            return stated
    return _FORWARD if is_roundabout(tags) or tags.get("highway") == "motorway" else _BOTH


def speed_m_s(tags: Tags, direction: str = "forward") -> float:
    limit = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
    kmh = speed_limit_kmh(limit) or class_speed_kmh(road_class(tags))
    return min(kmh, _SURFACE_LIMITS.get(tags.get("surface", ""), kmh)) * METRES_A_SECOND["km/h"]


def class_speed_kmh(kind: str) -> float:
    return _CLASS_SPEEDS.get(kind) or _OTHER_SPEEDS.get(kind, _WALKING_KMH)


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
