"""The turn restrictions of an OpenStreetMap file that bind a car, as their relations state them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from veilroute import limits
from veilroute.formats.networks.hours import ALL_WEEK, ALWAYS, UNREAD, Reading, When, read_hours
from veilroute.formats.networks.osm import conditions
from veilroute.formats.networks.osm.access import VEHICLE_KEYS
from veilroute.formats.networks.osm.road_tags import Tags, listed

_KEYS = (*(f"restriction:{vehicle}" for vehicle in VEHICLE_KEYS), "restriction")
_TYPES = frozenset([*_KEYS, *(key + conditions.SUFFIX for key in _KEYS)])
_OLD_KEYS = ("hour_on", "hour_off", "day_on", "day_off", "date_on", "time")
# These tell a driver how to take a turn, and leave it open.
_NO_BANS = ("none", "give_way", "stop", "yield")

# Its role, its type (n, w or r) and its id.
Member = tuple[str, str, int]


class Relation(NamedTuple):
    is_only: bool
    from_ways: list[int]
    via_node: int | None
    via_ways: list[int]
    to_ways: list[int]
    minutes: int
    # Whether a tag without a condition states it.
    is_plain: bool


@dataclass
class Relations:
    # One relation may forbid a turn at some hours, and order it at others.
    by_id: dict[int, list[Relation]] = field(default_factory=dict)
    readings: dict[int, Reading] = field(default_factory=dict)
    broken: set[int] = field(default_factory=set)

    def add(self, relation_id: int, tags: Tags, members: list[Member]) -> None:
        is_excepted = not set(VEHICLE_KEYS).isdisjoint(listed(tags.get("except", "")))
        if is_excepted or tags["type"] not in _TYPES:
            return
        week = conditions.variants(tags, _KEYS, _is_known)
        variants, reading = week or ([(tags, ALL_WEEK)], Reading.WHOLE)
        hours = _old_hours(tags)
        limit = ALL_WEEK if hours.reading == Reading.FAILED else hours.possibly
        by_value: dict[str, int] = defaultdict(int)
        for each, minutes in variants:
            if (value := _ban(each)) is not None and minutes & limit:
                by_value[value] |= minutes & limit
        plain = _ban(tags) if tags["type"] in _KEYS else None
        found = [
            _relation(value, members, minutes, value == plain)
            for value, minutes in by_value.items()
        ]
        if None in found or not any(key.startswith("restriction") for key in tags):
            self.broken.add(relation_id)
        else:
            self.by_id[relation_id] = [each for each in found if each]
            self.readings[relation_id] = max(reading, hours.reading)


def _ban(tags: Tags) -> str | None:
    value = next((tags[key].strip() for key in _KEYS if key in tags), "none")
    return None if value in _NO_BANS or value.endswith("_on_red") else value


def _is_known(key: str, value: str) -> bool:
    return value in _NO_BANS or value.startswith(("no_", "only_"))


def _old_hours(tags: Tags) -> When:
    """From the keys that came before `restriction:conditional`."""
    if tags.keys().isdisjoint(_OLD_KEYS):
        return ALWAYS
    ranges = []
    for unit in ("day", "hour"):
        starts, ends = (listed(tags.get(f"{unit}_{end}", "")) for end in ("on", "off"))
        if len(starts) != len(ends):
            return UNREAD
        ranges.append(",".join(map("-".join, zip(starts, ends, strict=True))))
    days, hours = ranges
    when = read_hours(f"{days} {hours or tags.get('time', '').replace(';', ',')}")
    if "date_on" in tags and when.reading == Reading.WHOLE:
        return When(0, when.possibly, Reading.PARTIAL)
    return when


def _relation(value: str, members: list[Member], minutes: int, is_plain: bool) -> Relation | None:
    def ids(role: str, kind: str) -> list[int]:
        return list(dict.fromkeys(ref for *member, ref in members if member == [role, kind]))

    from_ways, to_ways = ids("from", "w"), ids("to", "w")
    via_nodes, via_ways = ids("via", "n"), ids("via", "w")
    is_whole = (
        value.startswith(("no_", "only_"))
        and len(members) <= limits.MAX_RESTRICTION_EDGES
        and (len(from_ways) == 1 or (from_ways and value == "no_entry"))
        and (len(to_ways) == 1 or (to_ways and value == "no_exit"))
        and (via_ways or len(via_nodes) == 1)
    )
    if not is_whole:
        return None
    via_node = None if via_ways else via_nodes[0]
    is_only = value.startswith("only_")
    return Relation(is_only, from_ways, via_node, via_ways, to_ways, minutes, is_plain)
