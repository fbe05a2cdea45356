"""What is kept of an OpenStreetMap file: the ways that a car may use, and what is on them."""

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from veilroute.formats.networks.hours import Reading
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.closed_roads import ClosedRoads
from veilroute.formats.networks.osm.openings import Opening
from veilroute.formats.networks.osm.relations import Relations
from veilroute.formats.networks.osm.turn_lanes import TurnLanes
from veilroute.graph.arrays import Floats, Ints

_UNITS_A_DEGREE = 1e7


class Passage(NamedTuple):
    """A way in one direction of travel."""

    # At its most open hour.
    access: Access
    is_timed: bool
    opening: Opening
    speed_m_s: float
    speed_limit: int
    toll: bool
    destinations: str
    turn_lanes: TurnLanes


class Way(NamedTuple):
    """Its nodes are stored in the order of travel if `layout` is one-way."""

    id: int
    size: int
    name: str
    ref: str
    road_class: str
    roundabout: bool
    tunnel: bool
    duration_s: float | None
    passages: tuple[Passage, ...]
    # The access, each way, by which its segments merge. If it is not laid out, that of `passages`.
    layout: tuple[Access, ...]
    is_laid_out: bool

    @property
    def two_way(self) -> bool:
        return self.layout[1] != Access.CLOSED


def _numbers() -> "array[int]":
    return array("q")


@dataclass
class Roads:
    """`vertices` holds the id, x and y of each node of each way, end to end."""

    ways: list[Way] = field(default_factory=list)
    vertices: "array[int]" = field(default_factory=_numbers)
    # The same of both ends of each segment of the roads that are closed or may be left so, and
    # each segment's way and traits.
    closed_ends: "array[int]" = field(default_factory=_numbers)
    closed_traits: "array[int]" = field(default_factory=_numbers)
    # Nodes that not every car may always pass, at which edges end, and with room to turn round.
    obstacles: dict[int, Opening] = field(default_factory=dict)
    layout_ends: list[int] = field(default_factory=list)
    turning_places: list[int] = field(default_factory=list)
    relations: Relations = field(default_factory=Relations)
    # Of the ways and the nodes whose conditions were not wholly understood.
    way_readings: list[Reading] = field(default_factory=list)
    node_readings: dict[int, Reading] = field(default_factory=dict)
    closed_ways: int = 0
    other_ways: int = 0
    deleted_count: int = 0

    @property
    def rows(self) -> Ints:
        return rows_of(self.vertices)

    def points(self) -> Floats:
        """NaN where the file lacks the node."""
        return _points(self.rows)

    def gates(self, best: Access) -> list[int]:
        """The obstacles that allow this much at their most open hour."""
        return [node for node, opening in self.obstacles.items() if opening.best == best]

    def closed_roads(self, added_ways: list[int]) -> ClosedRoads:
        rows = rows_of(self.closed_ends)
        way, traits = np.frombuffer(self.closed_traits, dtype=np.int64).reshape(-1, 2).T
        traits = np.where(np.isin(way, added_ways), 0, traits)
        return ClosedRoads(rows[:, 0].reshape(-1, 2), _points(rows).reshape(-1, 2, 2), traits)


def rows_of(vertices: "array[int]") -> Ints:
    return np.frombuffer(vertices, dtype=np.int64).reshape(-1, 3)


def _points(rows: Ints) -> Floats:
    points = rows[:, 1:] / _UNITS_A_DEGREE
    points[(np.abs(points) > (180, 90)).any(axis=1)] = np.nan
    return points
