"""Who may drive where: what the tags of a way or a node say about a private car."""

import re
from collections.abc import Iterator
from enum import IntEnum

from veilroute.formats.networks.osm import road_tags
from veilroute.formats.networks.osm.road_tags import Tags


class Access(IntEnum):
    CLOSED = 0
    LOCAL = 1  # for the ends of a route only
    OPEN = 2


# From the most specific to the most general.
VEHICLE_KEYS = ("motorcar", "motor_vehicle", "vehicle")
_ACCESS_KEYS = (*VEHICLE_KEYS, "access")
_VALUES = {
    **dict.fromkeys(["yes", "permissive", "designated", *VEHICLE_KEYS], Access.OPEN),
    **dict.fromkeys(
        ["destination", "delivery", "residents", "customers", "hov", "discouraged", "unknown"],
        Access.LOCAL,
    ),
    **dict.fromkeys(
        [
            "no", "private", "permit", "restricted", "official", "military", "police", "employees",
            "agricultural", "forestry", "emergency", "emergency_vehicle", "psv", "bus", "minibus",
            "school_bus", "tourist_bus", "taxi", "share_taxi", "hgv", "goods", "disabled",
            "motorcycle", "moped", "bicycle", "horse", "foot",
        ],
        Access.CLOSED,
    ),
}  # fmt: skip

# On these, `access=yes` speaks to the people they are built for, and not to drivers.
_PATHS = {"footway", "path", "pedestrian", "cycleway", "bridleway", "corridor", "platform"}
_NEVER = {"", "steps", "elevator", "construction", "proposed", "planned", "abandoned", "razed"}
_PASSABLE_BARRIERS = {
    "no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control",
    "cattle_grid", "entrance", "sally_port", "height_restrictor", "arch",
}  # fmt: skip

# A large family car, as in OSRM's profile: metres, and tonnes. It needs more than its width.
CAR_SIZE = {"height": 2.0, "width": 1.9, "length": 4.8, "weight": 2.0}
_NEEDED_WIDTH = CAR_SIZE["width"] + 0.0001
_CAR = {
    ("maxheight:physical", "maxheight"): CAR_SIZE["height"],
    ("maxwidth:physical", "maxwidth"): _NEEDED_WIDTH,
    ("maxlength",): CAR_SIZE["length"],
    ("maxweightrating", "maxweight"): CAR_SIZE["weight"],
}
_WIDTH = {("width", "est_width"): _NEEDED_WIDTH}
_AMOUNT = re.compile(r"(\d{1,9}(?:[.,]\d+)?) *([a-z]*|')(?: *(\d{1,2}(?:\.\d+)?) *(?:\"|''|in))?")
_UNITS = {
    "": 1.0, "m": 1.0, "cm": 0.01, "'": 0.3048, "ft": 0.3048,
    "t": 1.0, "kg": 0.001, "lbs": 0.000453592, "st": 0.907185,
}  # fmt: skip
_INCH_M = 0.0254

# A node without any of these is no obstacle.
NODE_KEYS = ("barrier", *_ACCESS_KEYS, *(key for keys in _CAR for key in keys))


def is_for_cars(tags: Tags) -> bool:
    """Whether the way is built for cars, or a tag opens it to them."""
    kind = road_tags.road_class(tags)
    if kind in _NEVER or tags.get("area") == "yes" or tags.get("service") == "emergency_access":
        return False
    return kind in road_tags.OPEN_CLASSES or any(_by_class(tags, way) for way in road_tags.WAYS)


def carries_others(tags: Tags) -> bool:
    """Of a way that no car may use: whether buses, taxis or its owner's vehicles are seen on it."""
    kind = road_tags.road_class(tags)
    is_hidden = tags.get("tunnel", "no") != "no" or tags.get("area") == "yes"
    if kind in _NEVER or is_hidden or tags.get("service") in ("driveway", "parking_aisle"):
        return False
    is_for_buses = any(tags.get(key) in ("yes", "designated") for key in ("bus", "psv", "taxi"))
    return kind in road_tags.CAR_CLASSES or kind in ("busway", "bus_guideway") or is_for_buses


def way_access(tags: Tags, way: str) -> Access:
    """Of a way that is for cars, `forward` or `backward`."""
    impassable = "impassable" in (tags.get("smoothness"), tags.get("status"))
    # Roadworks that keep a road open say so, and `construction=primary` is one being built.
    unfinished = tags.get("construction", "no") not in ("no", "minor", "widening")
    if impassable or unfinished or tags.get("impassable") == "yes":
        return Access.CLOSED
    if not road_tags.directions(tags)[way == "backward"] or _is_too_small(tags, way, _CAR | _WIDTH):
        return Access.CLOSED
    lanes = next(_values(tags, ("hov:lanes",), way), "")
    is_car_pool = tags.get("hov") == "designated" or set(lanes.split("|")) == {"designated"}
    return min(_by_class(tags, way), Access.LOCAL if is_car_pool else Access.OPEN)


def node_access(tags: Tags) -> Access:
    if _is_too_small(tags, "", _CAR):
        return Access.CLOSED
    stated = _stated(tags, _ACCESS_KEYS, "")
    if stated is not None:
        return stated
    barrier = tags.get("barrier", "no")
    # A crossing's kerb belongs to the pavement, though it is often drawn on the road.
    is_low = tags.get("kerb") in ("lowered", "flush", "no") or tags.get("highway") == "crossing"
    is_passable = (
        barrier in _PASSABLE_BARRIERS
        or tags.get("bollard") == "rising"
        or (barrier == "kerb" and is_low)
        or (barrier == "fence" and tags.get("sensory") in ("audible", "audio"))
    )
    return Access.OPEN if is_passable else Access.CLOSED


def _by_class(tags: Tags, way: str) -> Access:
    kind, stated = road_tags.road_class(tags), _stated(tags, _ACCESS_KEYS, way)
    if kind in road_tags.OPEN_CLASSES:
        return Access.OPEN if stated is None else stated
    to_vehicles = _stated(tags, VEHICLE_KEYS, way)
    if kind == "track" and to_vehicles is not None:
        return to_vehicles
    is_opened = (to_vehicles if kind in _PATHS else stated) == Access.OPEN
    return Access.OPEN if is_opened else Access.CLOSED


def _stated(tags: Tags, keys: tuple[str, ...], way: str) -> Access | None:
    """The most specific tag that is understood decides, and of a list its most open value."""
    for text in _values(tags, keys, way):
        if known := [_VALUES[word] for word in road_tags.listed(text) if word in _VALUES]:
            return max(known)
    return None


def _values(tags: Tags, keys: tuple[str, ...], way: str) -> Iterator[str]:
    return (text for key in keys if (text := tags.get(f"{key}:{way}") or tags.get(key)))


def _is_too_small(tags: Tags, way: str, needs: dict[tuple[str, ...], float]) -> bool:
    for keys, needed in needs.items():
        for text in _values(tags, keys, way):
            found = _AMOUNT.fullmatch(text.strip().casefold())
            if found and found[2] in _UNITS:
                amount = float(found[1].replace(",", ".")) * _UNITS[found[2]]
                if 0 < amount + float(found[3] or 0) * _INCH_M < needed:
                    return True
    return False
