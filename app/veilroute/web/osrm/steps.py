"""Turn-by-turn steps. Their intersections are maneuvers, and changes of `classes`."""

import math

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.traits import FERRY, TRAITS, traits_of
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.maneuvers import MODIFIERS, TYPES, maneuvers
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import METRES_A_DEGREE, Point
from veilroute.streets.snapping import side_of
from veilroute.web.osrm.geometry import geometries, geometry
from veilroute.web.osrm.measures import SCALES, measures

# A place that is nearer to the road, or farther from it, is on neither side. In degrees.
_BESIDE = (5 / METRES_A_DEGREE, 300 / METRES_A_DEGREE)
_CLASSES = [
    [name for name, bit in TRAITS.items() if bits & bit] for bits in range(4 * max(TRAITS.values()))
]


def steps(
    network: Network, lane_weight: Floats, line: RouteLine, asked: tuple[Point, Point], form: str
) -> list[Document]:
    drawn_map = drawn_map_of(network)
    found = maneuvers(drawn_map.junctions, drawn_map.lines, lane_weight, line)
    bearings, is_exit = found.bearings.tolist(), found.is_exit.tolist()
    # Arriving is a step of its own, whose line is the last point twice.
    drawn = [*geometries(line.points, form, found.bounds), _standing(line.points[-1], form)]
    parts = zip(drawn, (np.rint(found.measures * SCALES) / SCALES).tolist(), strict=True)
    edge_of, traits = drawn_map.lines.lanes.edge.item, traits_of(network).of_lane.item
    names, refs, signs = network.name, network.ref, network.destinations

    told: list[Document] = []
    for row, location in zip(paced(found.facts.tolist()), found.locations.tolist(), strict=True):
        kind, modifier, lane, named, exit_number, behind, ahead, way_in, way_out, first, end = row
        intersection: Document = {
            "location": location,
            "bearings": bearings[first:end],
            "entry": is_exit[first:end],
            "in": way_in,
            "out": way_out,
        }
        if bits := traits(lane):
            intersection["classes"] = _CLASSES[bits]
        if not kind:
            told[-1]["intersections"].append(intersection)
            continue
        (shape, (metres, duration)), edge = next(parts), edge_of(named)
        step: Document = {
            "maneuver": {
                "type": TYPES[kind],
                "location": location,
                "bearing_before": (behind + 180) % 360,
                "bearing_after": ahead,
                "modifier": MODIFIERS[modifier],
            },
            "name": names[edge] if names else "",
            "distance": metres,
            "duration": duration,
            "weight": duration,
            "geometry": shape,
            "mode": "ferry" if bits & FERRY else "driving",
            "driving_side": network.driving_side,
            "intersections": [intersection],
        }
        if refs and refs[edge]:
            step["ref"] = refs[edge]
        if signs and signs[edge]:
            step["destinations"] = signs[edge]
        if exit_number:
            step["maneuver"]["exit"] = exit_number
        if TYPES[kind].endswith("roundabout"):
            _name_rotary(network, step, told[-1], edge_of(lane))
        told.append(step)
    _make_end(told[0], "bearing_before", "in", asked[0])
    _make_end(told[-1], "bearing_after", "out", asked[1])
    told[-1]["intersections"][0].pop("classes", None)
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


def _make_end(step: Document, no_bearing: str, no_branch: str, asked: Point) -> None:
    """Departing has no way in, and arriving no way out. Their modifier is the place's side."""
    maneuver = step["maneuver"]
    location, ahead = maneuver["location"], maneuver["bearing_before"]
    if no_branch == "in":
        ahead = maneuver["bearing_after"]
    maneuver[no_bearing] = 0
    del step["intersections"][0][no_branch], maneuver["modifier"]
    if _BESIDE[0] < math.dist(location, asked) < _BESIDE[1]:
        maneuver["modifier"] = side_of(location, ahead, asked)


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
