"""A synthetic city: a bent grid with a river, parks, one-way streets and a ring motorway."""

import cmath
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import igraph

from veilroute.graph.geodesy import EARTH_RADIUS_M
from veilroute.lab.synthetic.street_names import street_names

# In the North Sea, so that nobody takes it for a real place.
_CENTRE_LON, _CENTRE_LAT = 3.0, 56.0
_BLOCK_M = 125.0

# A place is a complex number: blocks east and north of the centre, before the grid is bent.
_REACH = 34
_RING_RADIUS = 22.5
_RING_NODES = 96
_RIVER_HALF_WIDTH = 0.9
_PARKS = ((10 + 10j, 2.3), (-14 + 5j, 2.6), (4 - 16j, 2.2), (-9 - 27j, 2.8), (27 + 9j, 2.4))
_ONE_WAY_RADIUS = 12

# Free-flow km/h, and vehicles an hour in one direction.
_CLASSES = {
    "motorway": (90, 4000),
    "motorway_link": (45, 1500),
    "primary": (55, 1800),
    "secondary": (45, 1200),
    "tertiary": (40, 800),
    "residential": (30, 400),
}


@dataclass(frozen=True)
class _Road:
    start: complex
    end: complex
    name: str
    road_class: str
    one_way: bool = False


def synthetic_city(seed: int = 1, radius_blocks: float = math.inf) -> dict[str, Any]:
    """The body of POST /v1/networks, but for its id. Every node can reach every other."""
    draw = random.Random(seed)
    names = street_names(draw)
    roads = [*_grid(draw, names), *_embankments(), *_boulevards(names)]
    roads += _ring([road for road in roads if road.road_class == "primary"])
    roads = [road for road in roads if max(abs(road.start), abs(road.end)) < radius_blocks]
    arcs = [(road.start, road.end, road) for road in roads]
    arcs += [(road.end, road.start, road) for road in roads if not road.one_way]

    graph = igraph.Graph.TupleList([arc[:2] for arc in arcs], directed=True)
    places = graph.connected_components("strong").giant().vs["name"]
    ids = {place: str(number) for number, place in enumerate(places)}
    metres = {place: _bent(place, draw) for place in places}
    return {
        "directed": True,
        "nodes": [{"id": ids[place], **_degrees(metres[place])} for place in places],
        "edges": [
            {"source": ids[tail], "target": ids[head]}
            | _facts(road, abs(metres[head] - metres[tail]))
            for tail, head, road in arcs
            if tail in ids and head in ids
        ],
    }


def _river(east: float) -> float:
    return -4 + 3.2 * math.sin(east / 8 + 0.6) + 0.12 * east


def _is_land(place: complex) -> bool:
    angle = cmath.phase(place)
    outskirts = _REACH * (0.88 + 0.07 * math.sin(3 * angle + 1) + 0.05 * math.sin(5 * angle))
    return abs(place) < outskirts and abs(place.imag - _river(place.real)) > _RIVER_HALF_WIDTH


def _crosses_river(start: complex, end: complex) -> bool:
    return (start.imag > _river(start.real)) != (end.imag > _river(end.real))


def _line(origin: complex, step: complex) -> list[complex]:
    places = (origin + step * count for count in range(-_REACH, _REACH + 1))
    return [place for place in places if _is_land(place)]


def _grid(draw: random.Random, names: Iterator[str]) -> Iterator[_Road]:
    for step in (1 + 0j, 1j):
        for line in range(-_REACH, _REACH + 1):
            road_class = _class_of(line)
            stem = next(names)
            places = _line(line * step * 1j, step)
            # Neighbouring one-way streets run in opposite directions.
            for start, end in pairwise(places if line % 2 else places[::-1]):
                if _crosses_river(start, end):
                    if step == 1j and line % 6 == 0:
                        yield _Road(start, end, f"{stem} Bridge", road_class)
                elif abs(end - start) == 1 and _is_built(start, end, road_class, draw):
                    one_way = road_class == "residential" and abs(start) < _ONE_WAY_RADIUS
                    name = f"{stem} {_suffix(road_class, step)}"
                    yield _Road(start, end, name, road_class, one_way)


def _class_of(line: int) -> str:
    for spacing, road_class in ((12, "primary"), (6, "secondary"), (3, "tertiary")):
        if line % spacing == 0:
            return road_class
    return "residential"


def _suffix(road_class: str, step: complex) -> str:
    if road_class in ("primary", "secondary"):
        return "Avenue" if step == 1j else "Road"
    return "Lane" if step == 1j else "Street"


def _is_built(start: complex, end: complex, road_class: str, draw: random.Random) -> bool:
    if road_class in ("primary", "secondary"):
        return True
    if any(abs(place - centre) < radius for centre, radius in _PARKS for place in (start, end)):
        return False
    # Blocks grow, and dead ends appear, towards the outskirts.
    return road_class == "tertiary" or draw.random() > 0.06 + 0.4 * (abs(start) / _REACH) ** 2


def _embankments() -> Iterator[_Road]:
    crossings = [
        pair
        for east in range(-_REACH, _REACH + 1)
        for pair in pairwise(_line(east + 0j, 1j))
        if _crosses_river(*pair)
    ]
    for side, name in enumerate(("South Quay", "North Quay")):
        for start, end in pairwise(pair[side] for pair in crossings):
            if start.imag != end.imag:  # elsewhere a street of the grid follows the bank
                yield _Road(start, end, name, "tertiary")


def _boulevards(names: Iterator[str]) -> Iterator[_Road]:
    for origin, step in ((0j, -1 + 1j), (-12j, 1 - 1j)):
        name = f"{next(names)} Boulevard"
        outward = [place for place in _line(origin, step) if ((place - origin) / step).real >= 0]
        yield from (_Road(start, end, name, "primary") for start, end in pairwise(outward))


def _ring(main_roads: list[_Road]) -> list[_Road]:
    """Two carriageways, with slip roads wherever they pass a main road."""
    turns = [cmath.rect(1, math.tau * number / _RING_NODES) for number in range(_RING_NODES)]
    exits = [
        min(road.start, road.end, key=abs)
        for road in main_roads
        if (abs(road.start) < _RING_RADIUS) != (abs(road.end) < _RING_RADIUS)
    ]
    roads = []
    for offset, order in ((0.12, turns), (-0.12, turns[::-1])):
        loop = [turn * (_RING_RADIUS + offset) for turn in order]
        for start, end in pairwise([*loop, loop[0]]):
            roads.append(_Road(start, end, "Ring Motorway", "motorway", one_way=True))
        for place in exits:
            _, nearest = min((abs(node - place), number) for number, node in enumerate(loop))
            for ends in ((loop[nearest - 1], place), (place, loop[(nearest + 1) % len(loop)])):
                roads.append(_Road(*ends, "Ring Motorway slip road", "motorway_link", one_way=True))
    return roads


def _bent(place: complex, draw: random.Random) -> complex:
    """Metres from the centre. Streets curve gently, and the grid's junctions stray a little."""
    east, north = place.real, place.imag
    bend = complex(
        1.7 * math.sin(north / 9 + 1) + 0.7 * math.sin(east / 4.3) + 0.5 * math.sin(north / 3.7),
        1.5 * math.sin(east / 11 - 2) + 0.6 * math.sin(north / 3.9 + east / 9),
    )
    on_grid = east.is_integer() and north.is_integer()
    stray = complex(draw.gauss(0, 0.07), draw.gauss(0, 0.07)) if on_grid else 0
    return (place + bend + stray) * cmath.rect(_BLOCK_M, 0.2)


def _degrees(metres: complex) -> dict[str, float]:
    north = math.degrees(metres.imag / EARTH_RADIUS_M)
    east = math.degrees(metres.real / EARTH_RADIUS_M) / math.cos(math.radians(_CENTRE_LAT))
    return {"lon": round(_CENTRE_LON + east, 6), "lat": round(_CENTRE_LAT + north, 6)}


def _facts(road: _Road, length_m: float) -> dict[str, Any]:
    speed_kmh, capacity = _CLASSES[road.road_class]
    return {
        "name": road.name,
        "road_class": road.road_class,
        "length": round(length_m, 1),
        "baseline": round(length_m / speed_kmh * 3.6, 2),
        "capacity": capacity,
    }
