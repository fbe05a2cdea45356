"""Running each compiled loop of a query once, so that the event loop never waits for the compiler.

`python -m veilroute.service.queries.warm_up` fills the cache on disk, for every later process.
"""

from functools import cache

import numpy as np

from veilroute.graph import compiled
from veilroute.graph.network import Network
from veilroute.graph.topology import Topology
from veilroute.guidance import journey, maneuvers, polyline, simplify
from veilroute.guidance.drawn_map import DrawnMap
from veilroute.guidance.route_line import line_of
from veilroute.routing.alternatives import alternatives
from veilroute.routing.legs import Leg
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.snapping import Wish
from veilroute.streets.stops import Stop


def _street() -> Network:
    topology = Topology(3, np.array([0, 1]), np.array([1, 2]), directed=False)
    return Network(topology, [*"abc"], [*"de"], np.array([0, 1e-3, 2e-3]), np.zeros(3))


def _search() -> None:
    navigator, ends = Roadmap(_street(), np.arange(3)).navigator(np.ones(2)), (Stop(0), Stop(2))
    leg = navigator.leg(*ends)
    assert leg is not None
    navigator.table(ends, ends, np.ones(4))
    alternatives(navigator, ends, leg, np.ones(4), 1)


def _draw() -> None:
    drawn_map = DrawnMap(_street())
    ends = drawn_map.snapper.snap([(0.0, 0.0), (2e-3, 0.0)], [Wish(1.0)] * 2)
    line = line_of(drawn_map.lines, Leg(0.0, np.arange(2)), *ends)
    polyline.encode(simplify.simplify(line.points, 0.0), 5)
    maneuvers.maneuvers(drawn_map.junctions, drawn_map.lines, np.ones(4), line)


def _travel() -> None:
    street = _street()
    navigator = Roadmap(street, np.arange(3)).navigator(np.ones(2))
    journey.journey(DrawnMap(street), navigator, (0.0, 0.0), (2e-3, 0.0))


@cache
def warm_up() -> None:
    _search()
    _draw()
    _travel()


def is_on_disk() -> bool:
    return compiled.is_on_disk(journey)


if __name__ == "__main__":
    # In the other order, so that a server that cannot wait for this shares the work with it.
    _draw()
    _search()
    _travel()
