"""Who may drive where: what the tags of a way or a node say about a private car.

Edges are laid out by `layout_access` and `ends_layout`. Users' files name those edges, so what the
two say must not change. A better rule goes into `way_access` or `node_access`.
"""

from collections.abc import Iterator
from enum import IntEnum

from veilroute.formats.networks.osm import road_tags, sizes
from veilroute.formats.networks.osm.road_tags import Tags
from veilroute.formats.networks.osm.sizes import CAR_SIZE


class Access(IntEnum):
    CLOSED = 0
    LOCAL = 1  # for the ends of a route only
    OPEN = 2


# From the most specific to the most general.
VEHICLE_KEYS = ("motorcar", "motor_vehicle", "vehicle")
ACCESS_KEYS = (*VEHICLE_KEYS, "access")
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
_LAYOUT_GATES = {
    "no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control",
    "cattle_grid", "entrance", "sally_port", "height_restrictor", "arch",
}  # fmt: skip
_GATES = _LAYOUT_GATES | {"bump_gate", "hampshire_gate", "sliding_beam", "coupure"}
_LEAVE = ("yes", "designated", "permissive")

# A car needs more than its width.
_NEEDED_WIDTH = CAR_SIZE["width"] + 0.0001
_CAR = {
    ("maxheight:physical", "maxheight"): CAR_SIZE["height"],
    ("maxwidth:physical", "maxwidth"): _NEEDED_WIDTH,
    ("maxlength",): CAR_SIZE["length"],
    ("maxweightrating", "maxweight"): CAR_SIZE["weight"],
}
_WIDTH = {("width", "est_width"): _NEEDED_WIDTH}

NODE_KEYS = ("barrier", "locked", *ACCESS_KEYS, *(key for keys in _CAR for key in keys))


def access_of(text: str) -> Access | None:
    """Of a list, its most open value."""
    return max((_VALUES[word] for word in road_tags.listed(text) if word in _VALUES), default=None)


def is_never_driven(tags: Tags) -> bool:
    return road_tags.road_class(tags) in _NEVER or tags.get("area") == "yes"


def is_for_cars(tags: Tags) -> bool:
    """Whether the way is built for cars, or a tag opens it to them."""
    if is_never_driven(tags) or tags.get("service") == "emergency_access":
        return False
    is_built = road_tags.road_class(tags) in road_tags.OPEN_CLASSES
    return is_built or any(_by_class(tags, way) for way in road_tags.WAYS)


def way_access(tags: Tags, way: str) -> Access:
    """`forward` or `backward`."""
    return Access.CLOSED if _is_foot_ferry(tags, way) else _way_access(tags, way, sizes.amount)


def layout_access(tags: Tags, way: str) -> Access:
    return _way_access(tags, way, sizes.plain_amount)


def _is_foot_ferry(tags: Tags, way: str) -> bool:
    """One that lists whom it carries, and no cars among them."""
    if tags.get("route") != "ferry" or _stated(tags, ACCESS_KEYS, way) is not None:
        return False
    kinds = {tags.get("ferry"), tags.get("highway")}
    if tags.get("hgv") in _LEAVE or kinds & road_tags.CAR_CLASSES:
        return False
    # On its own, `bicycle=yes` is as likely to be a note on a car ferry.
    return bool(kinds & _PATHS) or tags.get("foot") in _LEAVE or tags.get("bicycle") == "designated"


def _way_access(tags: Tags, way: str, read: sizes.Reader) -> Access:
    if not is_for_cars(tags) or not road_tags.directions(tags)[way == "backward"]:
        return Access.CLOSED
    impassable = "impassable" in (tags.get("smoothness"), tags.get("status"))
    # Roadworks that keep a road open say so, and `construction=primary` is one being built.
    unfinished = tags.get("construction", "no") not in ("no", "minor", "widening")
    if impassable or unfinished or tags.get("impassable") == "yes":
        return Access.CLOSED
    if _is_too_small(tags, way, _CAR | _WIDTH, read):
        return Access.CLOSED
    lanes = next(_values(tags, ("hov:lanes",), way), "")
    is_car_pool = tags.get("hov") == "designated" or set(lanes.split("|")) == {"designated"}
    return min(_by_class(tags, way), Access.LOCAL if is_car_pool else Access.OPEN)


def node_access(tags: Tags) -> Access:
    # A lock stops even those who have the right to pass.
    if tags.get("locked") == "yes":
        return Access.CLOSED
    kinds = road_tags.listed(tags.get("barrier", "no"))
    is_gate = bool(kinds) and _GATES.issuperset(kinds)
    is_mountable = kinds == ["kerb"] and tags.get("kerb") == "rolled"
    return _node_access(tags, is_gate or is_mountable, sizes.amount)


def ends_layout(tags: Tags) -> bool:
    """Whether edges end at this node, as at a barrier."""
    is_gate = tags.get("barrier", "no") in _LAYOUT_GATES
    return _node_access(tags, is_gate, sizes.plain_amount) == Access.CLOSED


def _node_access(tags: Tags, is_gate: bool, read: sizes.Reader) -> Access:
    if _is_too_small(tags, "", _CAR, read):
        return Access.CLOSED
    stated = _stated(tags, ACCESS_KEYS, "")
    if stated is not None:
        return stated
    barrier = tags.get("barrier", "no")
    # A crossing's kerb belongs to the pavement, though it is often drawn on the road.
    is_low = tags.get("kerb") in ("lowered", "flush", "no") or tags.get("highway") == "crossing"
    is_passable = (
        is_gate
        or tags.get("bollard") == "rising"
        or (barrier == "kerb" and is_low)
        or (barrier == "fence" and tags.get("sensory") in ("audible", "audio"))
    )
    return Access.OPEN if is_passable else Access.CLOSED


def _by_class(tags: Tags, way: str) -> Access:
    kind, stated = road_tags.road_class(tags), _stated(tags, ACCESS_KEYS, way)
    if kind in road_tags.OPEN_CLASSES:
        return Access.OPEN if stated is None else stated
    to_vehicles = _stated(tags, VEHICLE_KEYS, way)
    if kind == "track" and to_vehicles is not None:
        return to_vehicles
    is_opened = (to_vehicles if kind in _PATHS else stated) == Access.OPEN
    return Access.OPEN if is_opened else Access.CLOSED


def _stated(tags: Tags, keys: tuple[str, ...], way: str) -> Access | None:
    """The most specific tag that is understood decides."""
    return next(
        (each for each in map(access_of, _values(tags, keys, way)) if each is not None), None
    )


def _values(tags: Tags, keys: tuple[str, ...], way: str) -> Iterator[str]:
    return (text for key in keys if (text := tags.get(f"{key}:{way}") or tags.get(key)))


def _is_too_small(
    tags: Tags, way: str, needs: dict[tuple[str, ...], float], read: sizes.Reader
) -> bool:
    return any(
        0 < (read(text) or 0) < needed
        for keys, needed in needs.items()
        for text in _values(tags, keys, way)
    )
