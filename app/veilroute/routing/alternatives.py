"""Other good routes: not much slower than the best, mostly on other roads, and over a plateau.

A corridor suggests vertices to go by way of. Each suggestion's route is then checked exactly.
"""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import brief_entry, inner
from veilroute.routing.climbing import trace
from veilroute.routing.contraction import Small
from veilroute.routing.corridor import cost_through
from veilroute.routing.ends import SEGMENT, SHARE, Ways, choose
from veilroute.routing.legs import Leg, Navigator, spot_of
from veilroute.routing.plateaus import (
    ON_BEST,
    TRIED,
    cost_along_best,
    extents,
    follow,
    plateau_weight,
)
from veilroute.routing.search import VERTEX, Corridor
from veilroute.streets.stops import Stop

# As shares of the best route's duration: how much longer another may take, and its least plateau.
MOST_STRETCH = 0.25
LEAST_PLATEAU = 0.25
# What a route may share with those before it, as a share of the best, by duration and by length.
MOST_OVERLAP = 0.6
# Where it leaves the best route, it may take this many times as long as the part that it avoids.
_MOST_DETOUR = 4 / 3
# A vertex is tried if the corridor shows this share of the least plateau.
_LEAST_SHOWN = 0.2
# These bound the work on a grid of streets. Other maps seldom reach them.
_MOST_RANKED = 1024
_MOST_TRIES = 64
# The bits of `known`.
_OF_BEST, _OF_OTHER = 1, 2

# A duration, the rows of a start and an end, and the lanes.
_Offer = tuple[float, int, int, Ints]


class _Roads(NamedTuple):
    """By lane, but for `is_visited`, which is room for a mark at each node."""

    weight: Floats
    length: Floats
    heads: Ints
    known: Small
    is_visited: Small


class _Route(NamedTuple):
    """The shares are where it joins its first lane and leaves its last."""

    duration: float
    lanes: Ints
    first_share: float
    last_share: float


def alternatives(
    navigator: Navigator, stops: tuple[Stop, Stop], best: Leg, lane_length: Floats, count: int
) -> list[Leg]:
    """Up to `count` of them, the quickest first."""
    if best.duration == 0:
        return []
    starts, ends = navigator.departures(stops[0]), navigator.arrivals(stops[1])
    corridor = navigator.router.corridor(starts, ends, MOST_STRETCH * best.duration)
    lanes = navigator.lanes
    marks = np.zeros(len(lane_length), np.uint8), np.zeros(lanes.node_count, np.uint8)
    roads = _Roads(navigator.lane_weight, lane_length, lanes.heads, *marks)
    shares = best.first.share if best.first else 0.0, best.last.share if best.last else 1.0
    route = _Route(best.duration, best.lanes, *shares)
    legs = [
        Leg(duration, driven, spot_of(starts[start]), spot_of(ends[end]))
        for duration, start, end, driven in _offers(
            corridor, navigator.ways, roads, (starts, ends), route, count
        )
    ]
    return sorted(legs, key=lambda leg: leg.duration)


@brief_entry
def _offers(
    corridor: Corridor,
    ways: Ways,
    roads: _Roads,
    seeds: tuple[Floats, Floats],
    best: _Route,
    count: int,
) -> list[_Offer]:
    (starts, ends), (rank, _, heads, _, parts, labels, _, room) = seeds, corridor.arguments
    for lane in best.lanes:
        roads.known[lane] = _OF_BEST
    for lane in best.lanes[:-1]:
        corridor.marks[rank[ways.after[lane]]] |= ON_BEST
    offers, tries = [(0.0, 0, 0, best.lanes)][:0], 0
    for via in _candidates(corridor, ways, best.duration):
        if len(offers) == count or tries == _MOST_TRIES:
            break
        if corridor.marks[via] & TRIED:
            continue
        tries += 1
        start, end, filled = trace(heads, parts, labels, via, room)
        if filled < 0:
            continue
        middle, path = room[:filled], np.empty(filled + 1, np.int64)
        place = follow(corridor, ways, int(starts[start, VERTEX]), middle, via, path)
        found = (cost_through(labels, via), start, end, middle)
        _, duration, start, end, _, lanes = choose(ways.weight, ways.step, starts, ends, found)
        last_share = ends[end, SHARE] if ends[end, SEGMENT] >= 0 else 1.0
        if (
            _is_worth_offering(
                roads, _Route(duration, lanes, starts[start, SHARE], last_share), best
            )
            and plateau_weight(corridor, ways, middle, path, place) >= LEAST_PLATEAU * best.duration
        ):
            offers.append((duration, start, end, lanes))
            for lane in lanes:
                roads.known[lane] |= _OF_OTHER
    return offers


@brief_entry
def _candidates(corridor: Corridor, ways: Ways, duration: float) -> Small:
    """Vertices whose routes could be worth offering, the most promising first."""
    labels, extent = corridor.arguments[5], extents(corridor, ways)
    shown = np.nonzero(extent >= _LEAST_SHOWN * LEAST_PLATEAU * duration)[0]
    vertices, scores, count = np.empty(_MOST_RANKED, np.int32), np.empty(_MOST_RANKED), 0
    for at in shown[:: len(shown) // _MOST_RANKED + 1]:
        vertex = corridor.vertices[at]
        delay = cost_through(labels, vertex) - corridor.least
        avoided = corridor.least - cost_along_best(labels, corridor.marks, vertex)
        if avoided >= (1 - MOST_OVERLAP) * duration and delay <= (_MOST_DETOUR - 1) * avoided:
            vertices[count], scores[count] = vertex, 2 * delay - avoided - extent[at]
            count += 1
    return vertices[np.argsort(scores[:count])]


@inner
def _is_worth_offering(roads: _Roads, route: _Route, best: _Route) -> bool:
    delay = route.duration - best.duration
    avoided = best.duration - _total(roads, route, roads.weight, _OF_BEST)
    if delay > MOST_STRETCH * best.duration or delay > (_MOST_DETOUR - 1) * avoided:
        return False
    for per_lane in (roads.weight, roads.length):
        shorter = min(_total(roads, route, per_lane, 0), _total(roads, best, per_lane, 0))
        if _total(roads, route, per_lane, _OF_BEST | _OF_OTHER) > MOST_OVERLAP * shorter:
            return False
    return _revisits(roads, route) <= _revisits(roads, best)


@inner
def _total(roads: _Roads, route: _Route, per_lane: Floats, known: int) -> float:
    """Over the lanes that have one of the bits `known`, or over all if that is 0."""
    total, last = 0.0, len(route.lanes) - 1
    for at, lane in enumerate(route.lanes):
        if known == 0 or roads.known[lane] & known:
            share = (route.last_share if at == last else 1.0) - (at == 0) * route.first_share
            total += share * per_lane[lane]
    return total


@inner
def _revisits(roads: _Roads, route: _Route) -> int:
    whole, count = route.lanes[: len(route.lanes) - (route.last_share < 1)], 0
    for lane in whole:
        count += roads.is_visited[roads.heads[lane]]
        roads.is_visited[roads.heads[lane]] = 1
    for lane in whole:
        roads.is_visited[roads.heads[lane]] = 0
    return count
