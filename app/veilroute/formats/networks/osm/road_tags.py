"""What OpenStreetMap's tags say of a road: its class, direction, speed and signs."""

import re
from collections.abc import Mapping

from veilroute.formats.networks.osm.speed_limits import WALKING_KMH, Limit, read_limit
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
_OTHER_SPEEDS = {"track": 12, "ferry": 10, "shuttle_train": 30}
# From the most particular to the most general.
_ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
# Nobody drives these at the limit of the town or the country around them.
_SLOW_CLASSES = ("living_street", "service", "winter_road", "ice_road")
_SURFACE_LIMITS = {
    **dict.fromkeys(["unpaved", "gravel", "ground", "dirt", "grass", "sett", "cobblestone"], 40),
    **dict.fromkeys(["earth", "sand", "mud"], 20),
}
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4})(?::(\d\d))?")
_ISO_DURATION = re.compile(r"P(?:(\d{1,2})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?)?")

_FORWARD, _BACKWARD, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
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
    for key in ONEWAY_KEYS:
        value = tags.get(key, "").casefold()
        # Taking turns is no leave to drive against a motorway or a roundabout.
        if value in ONEWAY_VALUES and value != "alternating":
            return ONEWAY_VALUES[value]
    return _FORWARD if is_roundabout(tags) or tags.get("highway") == "motorway" else _BOTH


def one_way_value(tags: Tags, key: str, way: str) -> str:
    """Of a key that says nothing of a two-way road, unless it names the direction."""
    is_only_way = directions(tags) == (way == "forward", way == "backward")
    return tags.get(f"{key}:{way}") or (tags.get(key, "") if is_only_way else "")


def speed_limit(tags: Tags, way: str) -> Limit | None:
    posted = _posted(tags, way)
    return read_limit(posted) or read_limit(_zone(tags, way, posted))


def _posted(tags: Tags, way: str) -> str:
    return tags.get(f"maxspeed:{way}") or tags.get("maxspeed", "")


def _zone(tags: Tags, way: str, posted: str) -> str:
    if posted in ("signals", "variable"):
        return ""
    # These have limits of their own, in a town or outside it.
    has_own = road_class(tags) in ("motorway", "living_street")
    for key in _ZONE_KEYS:
        text = tags.get(f"{key}:{way}") or tags.get(key, "")
        is_area = key == "zone:traffic" and text.casefold().endswith(("urban", "rural"))
        if read_limit(text) and not (has_own and is_area):
            return text
    return ""


def speed_m_s(tags: Tags, way: str) -> float:
    kind, posted = road_class(tags), _posted(tags, way)
    kmh = limit_on_class_kmh(posted, kind)
    if not kmh:
        usual = class_speed_kmh(kind)
        kmh = limit_on_class_kmh(_zone(tags, way, posted), kind) or usual
        if kind in _SLOW_CLASSES or kind not in CAR_CLASSES:
            kmh = min(kmh, usual)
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

    def sign(key: str) -> str:
        return ", ".join(listed(one_way_value(tags, key, way)))

    parts = filter(None, (sign("destination:ref"), sign("destination")))
    return ": ".join(parts) or sign("destination:street")


def class_speed_kmh(kind: str) -> float:
    return _CLASS_SPEEDS.get(kind) or _OTHER_SPEEDS.get(kind, WALKING_KMH)


def limit_on_class_kmh(text: str, kind: str, bare_unit: str = "km/h") -> float | None:
    """That a lane has no limit does not make it a motorway."""
    if "none" in text.casefold() and kind not in ("motorway", "trunk", "primary", ""):
        text = text.casefold().replace("none", "")
    limit = read_limit(text, bare_unit)
    return limit.kmh if limit else None
