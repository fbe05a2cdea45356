"""Turn-by-turn steps. Each holds one intersection: the one where its maneuver is made."""

import math
from bisect import bisect

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.guidance.drawn_map import DrawnMap
from veilroute.guidance.junctions import Kind
from veilroute.guidance.maneuvers import Maneuver, maneuvers
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import METRES_A_DEGREE, Point, bearing
from veilroute.web.osrm.geometry import geometries
from veilroute.web.osrm.measures import measures

# A place that is nearer to the road, or farther from it, is on neither side. In degrees.
_BESIDE = (5 / METRES_A_DEGREE, 300 / METRES_A_DEGREE)


def steps(
    drawn_map: DrawnMap,
    lane_weight: Floats,
    route_line: RouteLine,
    asked: tuple[Point, Point],
    form: str,
) -> list[Document]:
    lines, junctions = drawn_map.lines, drawn_map.junctions
    lanes, shares = route_line.lanes(), route_line.shares()
    turns = list(maneuvers(junctions, lanes, shares * lines.drawn_length[lanes] > 0))
    positions = [0, *(turn.junction.position for turn in turns)]
    metres = [*np.add.reduceat(lines.length[lanes] * shares, positions).tolist(), 0]
    costs = [*np.add.reduceat(lane_weight[lanes] * shares, positions).tolist(), 0]

    # Arriving is a step of its own, whose line is the last point twice.
    last = len(route_line.points) - 1
    points = np.concatenate([route_line.points, route_line.points[last:]])
    bounds = [*(route_line.counts.cumsum() - route_line.counts)[positions].tolist(), last]
    drawn = geometries(points, form, [*bounds, last + 1])
    locations = points[bounds].round(6).tolist()

    first_bearing, last_bearing = (lines.bearing(route_line.segments.item(end)) for end in (0, -1))
    moves = [
        _depart(locations[0], first_bearing, asked[0]),
        *map(_turn, locations[1:], turns),
        _arrive(locations[-1], last_bearing, asked[1]),
    ]
    named = [lanes.item(0), *(turn.onto for turn in turns), lanes.item(-1)]
    on_ferry = (junctions.kind[named] == Kind.FERRY.value).tolist()
    return [
        {
            "maneuver": maneuver,
            "name": junctions.name_of(named[number]),
            **measures(metres[number], costs[number]),
            "geometry": drawn[number],
            "mode": "ferry" if on_ferry[number] else "driving",
            "driving_side": "right",
            "intersections": [intersection],
        }
        for number, (maneuver, intersection) in enumerate(moves)
    ]


def summary(leg_steps: list[Document]) -> str:
    """The two streets that are followed farthest, in the order in which they come."""
    metres: dict[str, float] = {}
    for step in leg_steps:
        if name := step["name"]:
            metres[name] = metres.get(name, 0.0) + step["distance"]
    longest = sorted(metres, key=metres.__getitem__, reverse=True)[:2]
    return ", ".join(name for name in metres if name in longest)


def _depart(location: Point, ahead: int, asked: Point) -> tuple[Document, Document]:
    maneuver = _maneuver("depart", location, 0, ahead) | _side(location, ahead, asked)
    return maneuver, {"location": location, "bearings": [ahead], "entry": [True], "out": 0}


def _arrive(location: Point, ahead: int, asked: Point) -> tuple[Document, Document]:
    maneuver = _maneuver("arrive", location, ahead, 0) | _side(location, ahead, asked)
    behind = (ahead + 180) % 360
    return maneuver, {"location": location, "bearings": [behind], "entry": [True], "in": 0}


def _turn(location: Point, turn: Maneuver) -> tuple[Document, Document]:
    _, bearings, is_exit, behind, ahead = turn.junction
    maneuver = _maneuver(turn.type, location, (behind + 180) % 360, ahead)
    maneuver["modifier"] = turn.modifier
    if turn.exit:
        maneuver["exit"] = turn.exit
    if behind not in bearings:  # the road that it came by ended at a twin of this node
        at = bisect(bearings, behind)
        bearings.insert(at, behind)
        is_exit.insert(at, False)
    return maneuver, {
        "location": location,
        "bearings": bearings,
        "entry": is_exit,
        "in": bearings.index(behind),
        "out": bearings.index(ahead),
    }


def _maneuver(kind: str, location: Point, before: int, after: int) -> Document:
    return {"type": kind, "location": location, "bearing_before": before, "bearing_after": after}


def _side(location: Point, ahead: int, asked: Point) -> Document:
    if not _BESIDE[0] < math.dist(location, asked) < _BESIDE[1]:
        return {}
    return {"modifier": "right" if (bearing(location, asked) - ahead) % 360 < 180 else "left"}
