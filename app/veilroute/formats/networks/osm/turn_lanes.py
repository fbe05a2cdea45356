"""The arrows on a road's lanes, from `turn:lanes`, for the lanes that a car may use."""

from typing import NamedTuple

from veilroute.formats.networks.osm import road_tags
from veilroute.formats.networks.osm.access import ACCESS_KEYS, Access, access_of
from veilroute.formats.networks.osm.road_tags import Tags

_ARROWS = frozenset([
    "left", "slight_left", "sharp_left", "through", "right", "slight_right", "sharp_right",
    "reverse", "merge_to_left", "merge_to_right",
])  # fmt: skip
_TRANSIT = ("psv", "bus", "taxi", "share_taxi", "minibus")


class TurnLanes(NamedTuple):
    """From left to right. Some may be for buses, where the map counts those and names none."""

    arrows: tuple[str, ...] = ()
    reserved_count: int = 0

    def text(self, driving_side: str) -> str:
        """Bus lanes are taken to run along the kerb."""
        first = self.reserved_count if driving_side == "left" else 0
        return "|".join(self.arrows[first : first + len(self.arrows) - self.reserved_count])


def turn_lanes(tags: Tags, way: str) -> TurnLanes:
    def value(key: str) -> str:
        return road_tags.one_way_value(tags, key, way)

    arrows = [_arrows(lane) for lane in value("turn:lanes").split("|")]
    if not value("turn:lanes"):
        return TurnLanes()

    def by_lane(modes: tuple[str, ...]) -> list[list[str]]:
        rows = (value(f"{mode}:lanes").split("|") for mode in modes if value(f"{mode}:lanes"))
        return [row for row in rows if len(row) == len(arrows)]

    general, reserved = by_lane(ACCESS_KEYS), by_lane((*_TRANSIT, "bicycle"))
    if general or reserved:
        return TurnLanes(
            tuple(
                arrow
                for lane, arrow in enumerate(arrows)
                if _is_for_cars([row[lane] for row in general], [row[lane] for row in reserved])
            )
        )
    counts = (value(f"lanes:{mode}") for mode in _TRANSIT)
    count = next((_count(text) for text in counts if text), 0)
    # The arrows of a bus lane may have been left out already.
    are_listed = count < len(arrows) != _count(value("lanes")) - count
    return TurnLanes(tuple(arrows), count if are_listed else 0)


def _arrows(lane: str) -> str:
    words = (word.replace(" ", "_") for word in road_tags.listed(lane.casefold()))
    return ";".join(dict.fromkeys(word for word in words if word in _ARROWS)) or "none"


def _is_for_cars(general: list[str], reserved: list[str]) -> bool:
    stated = next((each for each in map(access_of, general) if each is not None), None)
    return (
        "designated" not in map(str.strip, reserved) if stated is None else stated > Access.CLOSED
    )


def _count(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 3 else 0
