"""Running each compiled loop of a query once, so that the event loop never waits for the compiler.

`veilroute compile` fills the cache on disk, for every later process. `serve` runs this module.
"""

import gc
import threading
from contextlib import suppress
from functools import cache, partial
from types import SimpleNamespace

import numpy as np

from veilroute import logs
from veilroute.errors import Unavailable
from veilroute.graph import compiled
from veilroute.graph.network import Network
from veilroute.graph.timed_rules import NO_RULES
from veilroute.graph.topology import Topology
from veilroute.guidance import journey, maneuvers, polyline, simplify
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.guidance.matched_line import MatchedLine
from veilroute.guidance.route_line import line_of
from veilroute.routing.alternatives import alternatives
from veilroute.routing.bounded_routes import ReleasedPaths, total_along
from veilroute.routing.ends import between
from veilroute.routing.legs import Leg, Summands
from veilroute.routing.roadmap import Roadmap
from veilroute.routing.timed_search import Course
from veilroute.routing.tours import MOST_EXACT_STOPS, best_order
from veilroute.service.queries.id_lists import IdList
from veilroute.service.queries.matches import Trace, match_trace
from veilroute.streets.snapping import Wish
from veilroute.streets.stops import Stop, packed

_CANNOT_ROUTE = (
    "This server cannot answer routes, as it could neither load nor compile its searches. "
    "Its log has the cause, under cannot_compile. It keeps trying."
)
_has_failed, _retrying = threading.Event(), threading.Lock()


def _street() -> Network:
    topology = Topology(3, np.array([0, 1]), np.array([1, 2]), directed=False)
    return Network(topology, [*"abc"], [*"de"], np.array([0, 1e-3, 2e-3]), np.zeros(3))


def _search() -> None:
    roadmap = Roadmap(_street(), np.arange(3))
    navigator, ends = roadmap.navigator(np.ones(2)), (Stop(0), Stop(2))
    leg = navigator.leg(*ends)
    assert leg is not None
    leg.total(np.ones(4))
    navigator.table(ends, ends, np.ones(4))
    next(navigator.tables(ends, ends, Summands(np.ones((4, 2)), np.ones(2))))
    navigator.router.spread(navigator.departures(ends[0]), navigator.lane_weight)
    navigator.best(navigator.departures(ends[0]), navigator.arrivals(ends[1]))
    between(navigator.ways, packed(ends))
    IdList([*"de"]).json(leg.lanes)
    arrays = dict.fromkeys(("weight", "low", "high", "shared", "bias", "spread"), np.ones(2))
    route = ReleasedPaths(roadmap, arrays).route(*ends)
    assert route is not None
    total_along(np.ones(2), route.edges, route.shares)
    alternatives(navigator, ends, leg, np.ones(4), 1)
    for stops in (2, MOST_EXACT_STOPS + 2):
        best_order(np.ones((stops, stops)), 0, 0)


def _draw() -> None:
    drawn_map = DrawnMap(_street())
    ends = drawn_map.snapper.snap([(0.0, 0.0), (2e-3, 0.0)], [Wish(1.0)] * 2)
    drawn_map.snapper.snap([(0.0, 0.0)], [Wish(1.0, (90, 90))])
    line = line_of(drawn_map.lines, Leg(0.0, np.arange(2)), *ends)
    polyline.encode(simplify.simplify(line.points, 0.0), 5)
    maneuvers.maneuvers(drawn_map.junctions, drawn_map.lines, np.ones(4), line)


def _travel() -> None:
    street = _street()
    navigator = Roadmap(street, np.arange(3)).navigator(np.ones(2))
    journey.journey(DrawnMap(street), navigator, (0.0, 0.0), (2e-3, 0.0))


def _drive() -> None:
    roadmap = Roadmap(_street())
    navigator, penalties = roadmap.navigator(np.ones(2)), partial(roadmap.penalties, 0, False)
    course = Course(
        navigator, navigator.departures(Stop(0)), navigator.arrivals(Stop(2)), penalties
    )
    course.drive([SimpleNamespace(begins=0.0, ends=9.0, rules=NO_RULES, weight=np.ones(2))])


def _match() -> None:
    street, trace = _street(), Trace([(2e-4, 0.0), (18e-4, 0.0)], [], [5.0] * 2, [])
    (path,) = match_trace(street, trace, splits_at_gaps=False, excluded=0)
    MatchedLine(drawn_map_of(street).lines, np.ones(4), path.steps, path.places)


@cache
def warm_up() -> None:
    """All but the matcher and the search through slots, which many servers never need."""
    try:
        _search()
        _draw()
        _travel()
    except Exception as error:
        _has_failed.set()
        logs.log("error", "cannot_compile", **logs.describe(error))
        raise Unavailable(_CANNOT_ROUTE) from None
    _has_failed.clear()
    # What has been loaded by now stays. To look through it would stop every full collection, and
    # so every request, for a fifth of a second.
    gc.collect()
    gc.freeze()


def require_no_failure() -> None:
    """After one, it tries again in the background, as a server that is not ready gets no routes."""
    if _has_failed.is_set():
        if _retrying.acquire(blocking=False):
            threading.Thread(target=_retry, daemon=True).start()
        raise Unavailable(_CANNOT_ROUTE)


def _retry() -> None:
    with suppress(Unavailable):
        warm_up()
    _retrying.release()


def is_on_disk() -> bool:
    return all(map(compiled.is_on_disk, compiled.entries()))


def compile_all() -> None:
    # Not in the order of `warm_up`, so that a server that cannot wait shares the work with this.
    _draw()
    _search()
    _travel()
    _drive()
    _match()


if __name__ == "__main__":
    compile_all()
