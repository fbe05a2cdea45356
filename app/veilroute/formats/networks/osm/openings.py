"""A car's access to a way or past a node, through the week."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from veilroute.formats.networks.draft import Restriction, TimedRule
from veilroute.formats.networks.hours import ALL_WEEK, Reading, read_hours
from veilroute.formats.networks.osm import access, conditions, road_tags
from veilroute.formats.networks.osm.access import ACCESS_KEYS, Access
from veilroute.formats.networks.osm.road_tags import ONEWAY_KEYS, WAYS, Tags

_DIRECTED_KEYS = tuple(f"{key}:{way}" for key in ACCESS_KEYS for way in WAYS)
_WAY_KEYS = (*ACCESS_KEYS, *_DIRECTED_KEYS, *ONEWAY_KEYS)
_NODE_KEYS = (*ACCESS_KEYS, *_DIRECTED_KEYS, "locked")
# A node without any of these is no obstacle.
OBSTACLE_KEYS = frozenset([*access.NODE_KEYS, *(key + conditions.SUFFIX for key in _NODE_KEYS)])


class Opening(NamedTuple):
    """The minutes in which it is closed, and those in which it is closed to through traffic."""

    closed: int
    restricted: int
    without_clock: Access

    @classmethod
    def of(cls, plain: Access, timed: Iterable[tuple[Access, int]]) -> "Opening":
        """`timed` gives the minutes in which each may hold. Of several, the strictest does."""
        closed = restricted = 0
        for allowed, minutes in timed:
            closed |= minutes if allowed == Access.CLOSED else 0
            restricted |= minutes if allowed < Access.OPEN else 0
        # The plain tags hold without a clock, unless conditions overrule them all week.
        least = Access((not closed) + (not restricted))
        most = Access((closed != ALL_WEEK) + (restricted != ALL_WEEK))
        return cls(closed, restricted, min(max(plain, least), most))

    @property
    def best(self) -> Access:
        return Access((self.closed != ALL_WEEK) + (self.restricted != ALL_WEEK))

    @property
    def is_timed(self) -> bool:
        return self not in STEADY

    def with_another(self, other: "Opening") -> "Opening":
        """Of a passage through both."""
        without_clock = min(self.without_clock, other.without_clock)
        return Opening(
            self.closed | other.closed, self.restricted | other.restricted, without_clock
        )


# By access.
STEADY = tuple(Opening.of(each, [(each, ALL_WEEK)]) for each in Access)


def closures(move: int, opening: Opening) -> Iterator[TimedRule]:
    closed, restricted, without_clock = opening
    lane = Restriction(False, [(move,)])
    if closed:
        yield TimedRule(lane, closed, without_clock == Access.CLOSED)
    if restricted != closed or without_clock == Access.LOCAL:
        yield TimedRule(lane, restricted, without_clock == Access.LOCAL, is_local=True)


def of_way(tags: Tags) -> tuple[list[Opening], Reading]:
    """Forward and backward, and how much of its conditions was understood."""
    plain = [access.way_access(tags, way) for way in WAYS]
    week = conditions.variants(tags, _WAY_KEYS, _is_known)
    if week is None:
        return [STEADY[each] for each in plain], Reading.WHOLE
    return [
        Opening.of(usual, ((access.way_access(each, way), minutes) for each, minutes in week.tags))
        for usual, way in zip(plain, WAYS, strict=True)
    ], week.reading


def of_node(tags: Tags) -> tuple[Opening, Reading]:
    plain = access.node_access(tags)
    week = conditions.variants(tags, _NODE_KEYS, _is_known_at_node)
    variants, reading = week or ([(tags, ALL_WEEK)], Reading.WHOLE)
    timed = [(access.node_access(each), minutes) for each, minutes in variants]
    if "barrier" in tags and "opening_hours" in tags:
        shut = read_hours(tags["opening_hours"]).opposite()
        timed.append((Access.CLOSED, shut.possibly))
        reading = max(reading, shut.reading)
    return Opening.of(plain, timed), reading


def _is_known(key: str, value: str) -> bool:
    if key in ONEWAY_KEYS:
        return value.casefold() in road_tags.ONEWAY_VALUES
    return value in ("yes", "no") if key == "locked" else access.access_of(value) is not None


def _is_known_at_node(key: str, value: str) -> bool:
    """A node has no forward."""
    return key not in _DIRECTED_KEYS and _is_known(key, value)
