"""Other good routes: not much slower than the best, mostly on other roads, and over a plateau."""

import numpy as np

from veilroute.graph.arrays import Bools, Floats
from veilroute.graph.pacing import paced
from veilroute.graph.turns import TurnGraph
from veilroute.routing.ends import at_vertex
from veilroute.routing.legs import Leg, Navigator
from veilroute.routing.plateaus import find_plateaus
from veilroute.routing.search import Found
from veilroute.streets.stops import Stop

# As shares of the best route's duration: how much longer another may take, and its least plateau.
MOST_STRETCH = 0.25
LEAST_PLATEAU = 0.25
# What a route may share with those before it, as a share of the best, by duration and by length.
MOST_OVERLAP = 0.6
# Where it leaves the best route, it may take this many times as long as the part that it avoids.
_MOST_DETOUR = 1.3
_MOST_TRIES = 8


def alternatives(
    navigator: Navigator, stops: tuple[Stop, Stop], best: Leg, lane_length: Floats, count: int
) -> list[Leg]:
    """Up to `count` of them, the quickest first."""
    starts, ends = navigator.departures(stops[0]), navigator.arrivals(stops[1])
    is_known, found = np.zeros(len(lane_length), dtype=bool), []
    is_known[best.lanes] = True
    for vertex in paced(_candidates(navigator, starts, ends, best, is_known)):
        leg = _by_way_of(navigator, starts, vertex, ends)
        if leg and _is_worth_offering(navigator, leg, best, is_known, lane_length):
            found.append(leg)
            is_known[leg.lanes] = True
            if len(found) == count:
                break
    return sorted(found, key=lambda leg: leg.duration)


def _candidates(
    navigator: Navigator, starts: Floats, ends: Floats, best: Leg, is_known: Bools
) -> list[int]:
    """A vertex on each promising route, the most promising first."""
    graph, duration = navigator.graph, best.duration
    least = navigator.router.search(starts, ends).cost
    if duration == 0 or least == np.inf:
        return []
    most = least + MOST_STRETCH * duration
    corridor = navigator.router.corridor(starts, ends, most)
    arcs = (*graph.arcs_by_tail, graph.heads, graph.lane, navigator.costs.of_arcs)
    on_nodes = not isinstance(graph, TurnGraph)
    found = find_plateaus(*arcs, *corridor, is_known, most, LEAST_PLATEAU * duration, on_nodes)
    vertices, cost, length, shared = found.T
    delay = cost - least
    is_fit = (shared <= MOST_OVERLAP * duration) & (
        delay <= (_MOST_DETOUR - 1) * (duration - shared)
    )
    order = np.argsort(2 * delay + shared - length, kind="stable")
    chosen: list[int] = vertices[order[is_fit[order]][:_MOST_TRIES]].astype(np.int64).tolist()
    return chosen


def _by_way_of(navigator: Navigator, starts: Floats, vertex: int, ends: Floats) -> Leg | None:
    via = at_vertex(vertex)
    there = navigator.router.search(starts, via)
    onward = navigator.router.search(via, ends)
    lanes = np.append(there.lanes, onward.lanes)
    choice = navigator.best(
        starts, ends, Found(there.cost + onward.cost, there.start, onward.end, lanes)
    )
    return choice.leg if choice else None


def _is_worth_offering(
    navigator: Navigator, leg: Leg, best: Leg, is_known: Bools, lane_length: Floats
) -> bool:
    def revisits(route: Leg) -> int:
        nodes = navigator.lanes.heads[route.lanes[: -1 if route.last else None]].tolist()
        return len(nodes) - len(set(nodes))

    if leg.duration > (1 + MOST_STRETCH) * best.duration or revisits(leg) > revisits(best):
        return False
    shared = leg.shares() * is_known[leg.lanes]
    return all(
        shared @ each[leg.lanes] <= MOST_OVERLAP * min(leg.total(each), best.total(each))
        for each in (navigator.lane_weight, lane_length)
    )
