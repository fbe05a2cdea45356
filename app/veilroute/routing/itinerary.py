"""A route through several stops. How it reaches one decides how it may leave.

So for each way of standing at a stop, it keeps the cheapest way to get there.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.pacing import paced
from veilroute.graph.ragged import members
from veilroute.graph.turns import TurnGraph
from veilroute.routing.ends import LANE, ONWARD, at_vertex
from veilroute.routing.legs import Leg, Navigator, standstill
from veilroute.routing.search import COST, NOT_FOUND, VALUE
from veilroute.streets.stops import Stop

_STANDING = at_vertex(0)[0].tolist()


class _Visit(NamedTuple):
    cost: float
    leg: Leg
    before: "_Visit | None"


class NoLeg(Exception):
    """Its argument is the number of the stop that no route leads on from."""


def itinerary(navigator: Navigator, stops: Sequence[Stop], may_reverse: bool) -> list[Leg]:
    graph = navigator.graph
    if not isinstance(graph, TurnGraph) or len(stops) == 2:
        legs = [navigator.leg(*ends) for ends in paced(pairwise(stops))]
        if None in legs:
            raise NoLeg(legs.index(None))
        return [leg for leg in legs if leg]

    starts = navigator.departures(stops[0])
    befores: Sequence[_Visit | None] = [None] * len(starts)
    visits: dict[int, _Visit] = {}
    stays = []
    for number, (source, target) in enumerate(paced(pairwise(stops))):
        if source.node is not None and source.node == target.node:
            stays.append(number)
            continue
        visits = _visits(navigator, starts, befores, navigator.arrivals(target))
        if not visits:
            raise NoLeg(number)
        starts, befores = _ways_on(navigator, graph, visits, target, may_reverse)

    found, visit = [], min(visits.values(), key=lambda each: each.cost, default=None)
    while visit:
        found.append(visit.leg)
        visit = visit.before
    found.reverse()
    for number in stays:
        found.insert(number, standstill())
    return found


def going_on(navigator: Navigator, leg: Leg, onward: int, stop: Stop, may_reverse: bool) -> Floats:
    """The starts of the next leg, for one who has come to a stop by this one."""
    if not isinstance(navigator.graph, TurnGraph):
        return navigator.departures(stop)
    visits = {onward: _Visit(0.0, leg, None)}
    return _ways_on(navigator, navigator.graph, visits, stop, may_reverse)[0]


def _visits(
    navigator: Navigator, starts: Floats, befores: Sequence[_Visit | None], ends: Floats
) -> dict[int, _Visit]:
    """By the vertex that driving on would reach."""
    onwards = ends[:, ONWARD]
    choices = [navigator.best(starts, ends[onwards == each]) for each in set(onwards.tolist())]
    # A direct leg remembers what its start does, so each start's is a choice of its own.
    for row in np.flatnonzero(np.isin(starts[:, LANE], ends[:, LANE])).tolist():
        direct = navigator.best(starts[row : row + 1], ends, NOT_FOUND)
        choices.append(direct and direct._replace(start=row))
    return {
        choice.onward: _Visit(choice.cost, choice.leg, befores[choice.start])
        for choice in sorted(filter(None, choices), key=lambda choice: -choice.cost)
    }


def _ways_on(
    navigator: Navigator, graph: TurnGraph, visits: dict[int, _Visit], stop: Stop, may_reverse: bool
) -> tuple[Floats, list[_Visit]]:
    """The starts of the next leg, and the visit that each goes on from."""
    fresh = {
        int(row[LANE]): row for row in navigator.departures(stop).tolist() if row[COST] < np.inf
    }
    least, rows, befores = min(visit.cost for visit in visits.values()), [], []
    for vertex, visit in visits.items():
        if last := visit.leg.last:
            ways = [(vertex, fresh[last.lane])]
            ways += [
                (lane, row) for lane, row in fresh.items() if may_reverse and lane != last.lane
            ]
        else:
            ways = [(vertex, _STANDING)]
            # The graph has an arc for each U-turn that is not banned.
            for arc in members(graph.arcs_by_tail, vertex):
                if may_reverse and graph.reversal[arc] and graph.lane.item(arc) in fresh:
                    ways.append((graph.heads.item(arc), fresh[graph.lane.item(arc)]))
        rows += [[to, visit.cost - least + row[VALUE], *row[VALUE:]] for to, row in ways]
        befores += [visit] * len(ways)
    return np.array(rows, np.float64), befores
