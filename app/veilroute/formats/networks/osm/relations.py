"""The turn restrictions of an OpenStreetMap file that bind a car, as their relations state them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from veilroute import limits
from veilroute.formats.networks.osm.access import VEHICLE_KEYS
from veilroute.formats.networks.osm.road_tags import Tags, listed

_KEYS = (*(f"restriction:{vehicle}" for vehicle in VEHICLE_KEYS), "restriction")
_TYPES = frozenset(_KEYS)
_HOURS = ("hour_on", "day_on", "date_on", "time")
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


@dataclass
class Relations:
    by_id: dict[int, Relation] = field(default_factory=dict)
    # Ids of those that hold at some times only: obeyed never, and obeyed always.
    conditional: set[int] = field(default_factory=set)
    timed: set[int] = field(default_factory=set)
    broken: set[int] = field(default_factory=set)

    def add(self, relation_id: int, tags: Tags, members: list[Member]) -> None:
        is_excepted = not set(VEHICLE_KEYS).isdisjoint(listed(tags.get("except", "")))
        if is_excepted or tags["type"] not in _TYPES:
            return
        value = next((tags[key].strip() for key in _KEYS if key in tags), None)
        is_conditional = any(f"{key}:conditional" in tags for key in _KEYS)
        if value is None or value in _NO_BANS or value.endswith("_on_red"):
            if is_conditional:
                self.conditional.add(relation_id)
            elif not any(key.startswith("restriction") for key in tags):
                self.broken.add(relation_id)
        elif relation := _relation(value, members):
            self.by_id[relation_id] = relation
            if is_conditional or any(key in tags for key in _HOURS):
                self.timed.add(relation_id)
        else:
            self.broken.add(relation_id)


def _relation(value: str, members: list[Member]) -> Relation | None:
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
    via_node = None if via_ways or not via_nodes else via_nodes[0]
    relation = Relation(value.startswith("only_"), from_ways, via_node, via_ways, to_ways)
    return relation if is_whole else None
