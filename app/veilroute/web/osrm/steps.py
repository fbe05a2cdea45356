"""Turn-by-turn steps, each with every intersection that it passes."""

import math
from collections.abc import Callable

import numpy as np
import orjson

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.traits import FERRY, traits_of
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.maneuvers import MODIFIERS, TYPES, maneuvers
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import METRES_A_DEGREE, Point
from veilroute.streets.snapping import side_of
from veilroute.web.osrm.geometry import geometries, geometry
from veilroute.web.osrm.measures import SCALES, measures

# A place that is nearer to the road, or farther from it, is on neither side. In degrees.
_BESIDE = (5 / METRES_A_DEGREE, 300 / METRES_A_DEGREE)
_AT_ROUNDABOUTS = (TYPES.index("roundabout"), TYPES.index("exit roundabout"))
# How the JSON of a step's intersections goes into its document.
Reading = Callable[[bytes], object]
READ: Reading = orjson.loads
# For steps that go into a reply as they are. It saves most of their time.
UNREAD: Reading = orjson.Fragment


def steps(
    network: Network,
    lane_weight: Floats,
    line: RouteLine,
    asked: tuple[Point, Point],
    form: str,
    read: Reading = READ,
) -> list[Document]:
    drawn_map = drawn_map_of(network)
    found = maneuvers(drawn_map.junctions, drawn_map.lines, lane_weight, line)
    # Arriving is a step of its own, whose line is the last point twice.
    drawn = [*geometries(line.points, form, found.bounds), _standing(line.points[-1], form)]
    rounded = (np.rint(found.measures * SCALES) / SCALES).tolist()
    rows = zip(found.facts.tolist(), found.locations.tolist(), drawn, rounded, strict=True)
    edge_of, traits = drawn_map.lines.lanes.edge.item, traits_of(network).of_lane.item
    names, refs, signs, side = network.name, network.ref, network.destinations, network.driving_side
    intersections, start = found.intersections.tobytes(), 0

    told: list[Document] = []
    for facts, location, shape, (metres, duration) in paced(rows):
        kind, modifier, lane, named, exit_number, before, after, end = facts
        edge = edge_of(named)
        step: Document = {
            "maneuver": {
                "type": TYPES[kind],
                "location": location,
                "bearing_before": before,
                "bearing_after": after,
                "modifier": MODIFIERS[modifier],
            },
            "name": names[edge] if names else "",
            "distance": metres,
            "duration": duration,
            "weight": duration,
            "geometry": shape,
            "mode": "ferry" if traits(lane) & FERRY else "driving",
            "driving_side": side,
            "intersections": read(intersections[start:end]),
        }
        if refs and refs[edge]:
            step["ref"] = refs[edge]
        if signs and signs[edge]:
            step["destinations"] = signs[edge]
        if exit_number:
            step["maneuver"]["exit"] = exit_number
        if kind in _AT_ROUNDABOUTS:
            _name_rotary(network, step, told[-1], edge_of(lane))
        told.append(step)
        start = end
    _tell_side(told[0]["maneuver"], "bearing_after", asked[0])
    _tell_side(told[-1]["maneuver"], "bearing_before", asked[1])
    return told


def with_uturn_first(leg_steps: list[Document], form: str) -> list[Document]:
    """For a leg that leaves a waypoint by the way that the one before it came."""
    depart, *rest = leg_steps
    (start, *passed), maneuver = depart["intersections"], depart["maneuver"]
    came = (maneuver["bearing_after"] + 180) % 360
    standing = depart | measures(0.0, 0.0)
    standing["geometry"] = _standing(np.array(start["location"]), form)
    standing["maneuver"] = maneuver | {"bearing_after": came}
    standing["maneuver"].pop("modifier", None)
    standing["intersections"] = [start | {"bearings": [came]}]
    turning: Document = depart | {"intersections": [start | {"in": 0}, *passed]}
    turning["maneuver"] = maneuver | {"type": "continue", "modifier": "uturn"}
    turning["maneuver"]["bearing_before"] = came
    return [standing, turning, *rest]


def summary(leg_steps: list[Document]) -> str:
    """The two streets that are followed farthest, in the order in which they come."""
    metres: dict[str, float] = {}
    for step in leg_steps:
        if name := step["name"]:
            metres[name] = metres.get(name, 0.0) + step["distance"]
    longest = sorted(metres, key=metres.__getitem__, reverse=True)[:2]
    return ", ".join([name for name in metres if name in longest])


def _standing(point: Floats, form: str) -> str | Document:
    return geometry(np.array((point, point)), form)


def _tell_side(maneuver: Document, heading: str, asked: Point) -> None:
    """The modifier of departing and arriving is the side of the road that the place is on."""
    location = maneuver["location"]
    if _BESIDE[0] < math.dist(location, asked) < _BESIDE[1]:
        maneuver["modifier"] = side_of(location, maneuver[heading], asked)
    else:
        del maneuver["modifier"]


def _name_rotary(network: Network, step: Document, before: Document, edge: int) -> None:
    """A rotary is a roundabout with a name of its own. The step begins on `edge`."""
    maneuver = step["maneuver"]
    if maneuver["type"] == "roundabout":
        name, ref = (texts[edge] if texts else "" for texts in (network.name, network.ref))
        is_rotary = name not in ("", ref, before["name"], step["name"] * ("exit" in maneuver))
        step |= {"rotary_name": name} if is_rotary else {}
    else:
        is_rotary = "rotary_name" in before
    # Networks that were stored without turns keep the types that they have always given.
    if is_rotary and network.has_turns:
        maneuver["type"] = maneuver["type"].replace("roundabout", "rotary")
