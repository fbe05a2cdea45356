"""The ways of an OpenStreetMap file that a car may use, read with osmium."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import osmium

from veilroute.errors import InvalidInput
from veilroute.formats.networks.draft import check_size
from veilroute.formats.networks.osm import access, road_tags
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.relations import Relations
from veilroute.graph.arrays import Floats, Ints

_UNITS_A_DEGREE = 1e7
_MOST_CLOSED_SEGMENTS = 2_000_000
_TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
_LABELS = ("name", "ref", "source", "tiger:", "wiki", "note")
_READER_ERRORS = (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError)


class Passage(NamedTuple):
    """A way in one direction of travel."""

    speed_m_s: float
    local: bool
    toll: bool
    destinations: str


@dataclass(frozen=True, slots=True)
class Way:
    """A one-way road's nodes are stored in the order of travel, and its one passage twice."""

    id: int
    size: int
    name: str
    ref: str
    road_class: str
    roundabout: bool
    tunnel: bool
    two_way: bool
    duration_s: float | None
    passages: tuple[Passage, Passage]


@dataclass
class Roads:
    """`vertices` holds the id, x and y of each node of each way, end to end."""

    ways: list[Way] = field(default_factory=list)
    vertices: "array[int]" = field(default_factory=lambda: array("q"))
    # The same of both ends of each segment of the roads that only other vehicles may use.
    closed_ends: "array[int]" = field(default_factory=lambda: array("q"))
    # Nodes that no car may pass, that only local traffic may, and that have room to turn round.
    barriers: list[int] = field(default_factory=list)
    local_gates: list[int] = field(default_factory=list)
    turning_places: list[int] = field(default_factory=list)
    relations: Relations = field(default_factory=Relations)
    closed_ways: int = 0
    other_ways: int = 0
    deleted_count: int = 0

    @property
    def rows(self) -> Ints:
        return _rows(self.vertices)

    def points(self) -> Floats:
        """NaN where the file lacks the node."""
        return _points(self.rows)

    def closed_segments(self) -> Floats | None:
        segments = _points(_rows(self.closed_ends)).reshape(-1, 2, 2)
        segments = segments[~np.isnan(segments).any(axis=(1, 2))]
        return segments if len(segments) else None


def _rows(vertices: "array[int]") -> Ints:
    return np.frombuffer(vertices, dtype=np.int64).reshape(-1, 3)


def _points(rows: Ints) -> Floats:
    points = rows[:, 1:] / _UNITS_A_DEGREE
    points[(np.abs(points) > (180, 90)).any(axis=1)] = np.nan
    return points


def read_roads(path: str, file_format: str, name: str) -> Roads:
    try:
        return _read(osmium.io.File(path, file_format), name)
    except _READER_ERRORS as error:
        cause = re.sub(r"[^ -~]", "?", str(error).replace(path, name))[:200]
        raise InvalidInput(f"{name} is not valid OpenStreetMap data: {cause}.") from None


def read_pbf(name: str, path: str) -> Roads:
    return read_roads(path, "pbf", name)


def _read(file: osmium.io.File, name: str) -> Roads:
    # Nodes get a pass of their own, because Overpass writes them after the ways.
    store = osmium.index.create_map("sparse_mem_array")
    locations = osmium.NodeLocationsForWays(store)
    locations.ignore_errors()
    by_access: dict[Access, list[int]] = {each: [] for each in Access}
    turning_places = []
    wanted = osmium.filter.KeyFilter("highway", *access.NODE_KEYS)
    for node in _objects(file, osmium.osm.NODE, locations, wanted):
        tags = _tags(node)
        by_access[access.node_access(tags)].append(node.id)
        if tags.get("highway") in _TURNING_PLACES:
            turning_places.append(node.id)
    roads = _read_ways(file, name, locations)
    for vertices in (roads.vertices, roads.closed_ends):
        if (_rows(vertices)[:, 0] < 0).any():
            _locate_new_nodes(file, _rows(vertices))
    if np.isnan(roads.points()).all():
        # The ways may carry their own coordinates, which the empty store overwrote.
        roads = _read_ways(file, name)
    roads.barriers, roads.local_gates = by_access[Access.CLOSED], by_access[Access.LOCAL]
    roads.turning_places = turning_places
    for relation in _objects(file, osmium.osm.RELATION, osmium.filter.KeyFilter("type")):
        if relation.visible and relation.tags["type"].startswith("restriction"):
            members = [(member.role, member.type, member.ref) for member in relation.members]
            roads.relations.add(relation.id, _tags(relation), members)
    return roads


def _objects(file: osmium.io.File, kind: Any, *handlers: Any) -> Iterator[Any]:
    with osmium.io.Reader(file, kind) as reader:
        yield from osmium.OsmFileIterator(reader, *handlers)


def _tags(entity: Any) -> dict[str, str]:
    return dict(iter(entity.tags))


def _read_ways(file: osmium.io.File, name: str, *handlers: Any) -> Roads:
    roads = Roads()
    seen: set[int] = set()
    wanted = osmium.filter.KeyFilter("highway", "route")
    for way in _objects(file, osmium.osm.WAY, wanted, *handlers):
        tags = _tags(way)
        if way.id in seen or not way.visible:
            continue
        seen.add(way.id)
        passages = _passages(tuple(tag for tag in tags.items() if not tag[0].startswith(_LABELS)))
        if passages is None:
            roads.other_ways += 1
        elif passages:
            _add(roads, way, tags, passages)
            check_size(name, edges=len(roads.ways), points=len(roads.vertices) // 3)
        else:
            roads.closed_ways += 1
        has_room = len(roads.closed_ends) < 6 * _MOST_CLOSED_SEGMENTS
        if not passages and has_room and access.carries_others(tags):
            for start, end in pairwise((node.ref, node.x, node.y) for node in way.nodes):
                roads.closed_ends.extend(start + end)
    return roads


@lru_cache(maxsize=4096)
def _passages(pairs: tuple[tuple[str, str], ...]) -> dict[str, Passage] | None:
    """By direction; None if it is not for cars. Without their labels, most ways are alike."""
    tags = dict(pairs)
    if not access.is_for_cars(tags):
        return None
    return {
        way: Passage(
            road_tags.speed_m_s(tags, way),
            allowed == Access.LOCAL,
            road_tags.has_toll(tags, way),
            road_tags.destinations(tags, way),
        )
        for way in road_tags.WAYS
        if (allowed := access.way_access(tags, way))
    }


def _add(roads: Roads, way: Any, tags: dict[str, str], passages: dict[str, Passage]) -> None:
    vertices = [(node.ref, node.x, node.y) for node in way.nodes]
    for vertex in vertices if "forward" in passages else reversed(vertices):
        roads.vertices.extend(vertex)
    in_order = list(passages.values())
    roads.ways.append(
        Way(
            way.id,
            len(vertices),
            name=tags.get("name") or tags.get("ref", ""),
            ref="; ".join(road_tags.listed(tags.get("ref", ""))),
            road_class=road_tags.road_class(tags),
            roundabout=road_tags.is_roundabout(tags),
            tunnel=tags.get("tunnel", "no") != "no",
            two_way=len(passages) == 2,
            duration_s=road_tags.duration_s(tags),
            passages=(in_order[0], in_order[-1]),
        )
    )


def _locate_new_nodes(file: osmium.io.File, rows: Ints) -> None:
    """Editors give unsaved nodes negative ids, which osmium's store does not hold."""
    new = np.flatnonzero(rows[:, 0] < 0)
    places = dict(zip(rows[new, 0].tolist(), rows[new, 1:].tolist(), strict=True))
    for node in _objects(file, osmium.osm.NODE):
        if node.id in places:
            places[node.id] = [node.location.x, node.location.y]
    rows[new, 1:] = [places[node] for node in rows[new, 0].tolist()]
