"""The ways of an OpenStreetMap file that a car may use, read with osmium."""

import re
from collections.abc import Iterator
from copy import deepcopy
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import osmium

from veilroute.errors import InvalidInput
from veilroute.formats.networks.draft import check_size
from veilroute.formats.networks.hours import Reading
from veilroute.formats.networks.osm import access, closed_roads, openings, road_tags
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.openings import OBSTACLE_KEYS, STEADY, Opening
from veilroute.formats.networks.osm.road_tags import WAYS, Tags
from veilroute.formats.networks.osm.roads import Passage, Roads, Way, rows_of
from veilroute.formats.networks.osm.turn_lanes import turn_lanes
from veilroute.graph.arrays import Ints

_MOST_CLOSED_SEGMENTS = 4_000_000
_TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
_LABELS = ("name", "ref", "source", "tiger:", "wiki", "note")
_READER_ERRORS = (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError)


class _Kind(NamedTuple):
    """What a way's tags say, forward and backward."""

    is_for_cars: bool
    is_open: bool
    passages: tuple[Passage, ...]
    layout: tuple[Access, ...]
    reading: Reading
    closed_traits: int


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
    wanted = osmium.filter.KeyFilter("highway", *OBSTACLE_KEYS)
    marked = Roads()
    for node in _objects(file, osmium.osm.NODE, locations, wanted):
        _add_node(marked, node.id, _tags(node))
    roads = _read_ways(file, name, marked, locations)
    for vertices in (roads.vertices, roads.closed_ends):
        if (rows_of(vertices)[:, 0] < 0).any():
            _locate_new_nodes(file, rows_of(vertices))
    if np.isnan(roads.points()).all():
        # The ways may carry their own coordinates, which the empty store overwrote.
        roads = _read_ways(file, name, marked)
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


def _add_node(roads: Roads, node: int, tags: Tags) -> None:
    if tags.get("highway") in _TURNING_PLACES:
        roads.turning_places.append(node)
    if OBSTACLE_KEYS.isdisjoint(tags):
        return
    opening, reading = openings.of_node(tags)
    if opening != STEADY[Access.OPEN]:
        roads.obstacles[node] = opening
    if reading != Reading.WHOLE:
        roads.node_readings[node] = reading
    if access.ends_layout(tags):
        roads.layout_ends.append(node)


def _read_ways(file: osmium.io.File, name: str, marked: Roads, *handlers: Any) -> Roads:
    """`marked` holds what the nodes say, and no ways."""
    roads = deepcopy(marked)
    seen: set[int] = set()
    wanted = osmium.filter.KeyFilter("highway", "route")
    for way in _objects(file, osmium.osm.WAY, wanted, *handlers):
        tags = _tags(way)
        if way.id in seen or not way.visible:
            continue
        seen.add(way.id)
        kind = _kind(tuple(tag for tag in tags.items() if not _is_label(tag[0])))
        if kind.is_open or any(kind.layout):
            _add(roads, way, tags, kind)
            check_size(name, edges=len(roads.ways), points=len(roads.vertices) // 3)
        if kind.reading != Reading.WHOLE and (kind.is_open or kind.is_for_cars):
            roads.way_readings.append(kind.reading)
        if not kind.is_open:
            roads.closed_ways += kind.is_for_cars
            roads.other_ways += not kind.is_for_cars
        if kind.closed_traits and len(roads.closed_ends) < 6 * _MOST_CLOSED_SEGMENTS:
            for start, end in pairwise((node.ref, node.x, node.y) for node in way.nodes):
                roads.closed_ends.extend(start + end)
                roads.closed_traits.extend((way.id, kind.closed_traits))
    return roads


@lru_cache(maxsize=4096)
def _is_label(key: str) -> bool:
    return key.startswith(_LABELS) and not key.startswith("source:maxspeed")


@lru_cache(maxsize=4096)
def _kind(pairs: tuple[tuple[str, str], ...]) -> _Kind:
    """Without their labels, most ways are alike."""
    tags = dict(pairs)
    by_way, reading = openings.of_way(tags)
    passages = tuple(_passage(tags, *each) for each in zip(WAYS, by_way, strict=True))
    layout = tuple(access.layout_access(tags, way) for way in WAYS)
    is_open = any(each.access for each in passages)
    traits = 0 if is_open and any(layout) else closed_roads.traits_of(tags)
    return _Kind(access.is_for_cars(tags), is_open, passages, layout, reading, traits)


def _passage(tags: Tags, way: str, opening: Opening) -> Passage:
    limit = road_tags.speed_limit(tags, way)
    # One that its conditions close all week stays, with that rule, as to drop it could cut an edge.
    best = opening.best or access.way_access(tags, way)
    return Passage(
        best,
        opening != STEADY[best],
        opening,
        road_tags.speed_m_s(tags, way),
        limit.code if limit else 0,
        road_tags.has_toll(tags, way),
        road_tags.destinations(tags, way),
        turn_lanes(tags, way),
    )


def _add(roads: Roads, way: Any, tags: Tags, kind: _Kind) -> None:
    is_laid_out = any(kind.layout)
    layout = kind.layout if is_laid_out else tuple(each.access for each in kind.passages)
    step = 1 if layout[0] else -1
    vertices = [(node.ref, node.x, node.y) for node in way.nodes]
    for vertex in vertices[::step]:
        roads.vertices.extend(vertex)
    roads.ways.append(
        Way(
            way.id,
            len(vertices),
            name=tags.get("name") or tags.get("ref", ""),
            ref="; ".join(road_tags.listed(tags.get("ref", ""))),
            road_class=road_tags.road_class(tags),
            roundabout=road_tags.is_roundabout(tags),
            tunnel=tags.get("tunnel", "no") != "no",
            duration_s=road_tags.duration_s(tags),
            passages=kind.passages[::step],
            layout=layout[::step],
            is_laid_out=is_laid_out,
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
