"""The ways of an OpenStreetMap file that a car may use, read with osmium."""

import pickle
import re
import sys
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import osmium

from veilroute.errors import InvalidInput, Problem
from veilroute.formats.networks.draft import check_size
from veilroute.formats.networks.osm import road_tags
from veilroute.graph.arrays import Floats, Ints

_UNITS_A_DEGREE = 1e7
_READER_ERRORS = (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError)


@dataclass(frozen=True, slots=True)
class Way:
    id: int
    size: int
    name: str
    road_class: str
    roundabout: bool
    two_way: bool
    # In metres a second. A one-way road's nodes are stored in the order of travel.
    speed: float
    backward_speed: float


@dataclass
class Roads:
    """`vertices` holds the id, x and y of each node of each way, end to end."""

    ways: list[Way] = field(default_factory=list)
    vertices: "array[int]" = field(default_factory=lambda: array("q"))
    barriers: set[int] = field(default_factory=set)
    closed_ways: int = 0
    other_ways: int = 0

    @property
    def rows(self) -> Ints:
        return np.frombuffer(self.vertices, dtype=np.int64).reshape(-1, 3)

    def points(self) -> Floats:
        """NaN where the file lacks the node."""
        points = self.rows[:, 1:] / _UNITS_A_DEGREE
        points[(np.abs(points) > (180, 90)).any(axis=1)] = np.nan
        return points


def read_roads(path: str, file_format: str, name: str) -> Roads:
    try:
        return _read(osmium.io.File(path, file_format), name)
    except _READER_ERRORS as error:
        cause = re.sub(r"[^ -~]", "?", str(error).replace(path, name))[:200]
        raise InvalidInput(f"{name} is not valid OpenStreetMap data: {cause}.") from None


def report_roads(path: str, name: str) -> None:
    """A child process's whole job: write a PBF file's roads, or its problem, to the parent."""
    outcome: Roads | Problem
    try:
        outcome = read_roads(path, "pbf", name)
    except Problem as problem:
        outcome = problem
    pickle.dump(outcome, sys.stdout.buffer)


def _read(file: osmium.io.File, name: str) -> Roads:
    # Nodes get a pass of their own, because Overpass writes them after the ways.
    store = osmium.index.create_map("sparse_mem_array")
    locations = osmium.NodeLocationsForWays(store)
    locations.ignore_errors()
    nodes = _objects(file, osmium.osm.NODE, locations, osmium.filter.KeyFilter("barrier"))
    barriers = {node.id for node in nodes if road_tags.blocks_cars(_tags(node))}
    roads = _read_ways(file, name, locations)
    if (roads.rows[:, 0] < 0).any():
        _locate_new_nodes(file, roads)
    if np.isnan(roads.points()).all():
        # The ways may carry their own coordinates, which the empty store overwrote.
        roads = _read_ways(file, name)
    roads.barriers = barriers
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
        if not road_tags.is_road(tags):
            roads.other_ways += 1
        elif not (road_tags.is_open(tags) and any(road_tags.directions(tags))):
            roads.closed_ways += 1
        else:
            _add(roads, way, tags)
            check_size(name, edges=len(roads.ways), points=len(roads.vertices) // 3)
    return roads


def _add(roads: Roads, way: Any, tags: dict[str, str]) -> None:
    forward, backward = road_tags.directions(tags)
    vertices = [(node.ref, node.x, node.y) for node in way.nodes]
    speeds = [road_tags.speed_m_s(tags, direction) for direction in ("forward", "backward")]
    if not forward:
        vertices.reverse()
        speeds.reverse()
    for vertex in vertices:
        roads.vertices.extend(vertex)
    name = tags.get("name") or tags.get("ref", "")
    kind, roundabout = road_tags.road_class(tags), road_tags.is_roundabout(tags)
    two_way = forward and backward
    roads.ways.append(Way(way.id, len(vertices), name, kind, roundabout, two_way, *speeds))


def _locate_new_nodes(file: osmium.io.File, roads: Roads) -> None:
    """Editors give unsaved nodes negative ids, which osmium's store does not hold."""
    rows = roads.rows
    new = np.flatnonzero(rows[:, 0] < 0)
    places = dict(zip(rows[new, 0].tolist(), rows[new, 1:].tolist(), strict=True))
    for node in _objects(file, osmium.osm.NODE):
        if node.id in places:
            places[node.id] = [node.location.x, node.location.y]
    rows[new, 1:] = [places[node] for node in rows[new, 0].tolist()]
