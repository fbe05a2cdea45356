import numpy as np
import pytest

from tests.support.maps.drawn import SIGNED, Drawn
from tests.support.maps.graphs import network_of
from tests.support.maps.town import point
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.maneuvers import MODIFIERS, TYPES, maneuvers
from veilroute.guidance.route_line import line_of
from veilroute.routing.legs import Leg
from veilroute.streets.stops import Stop


def test_steps_name_each_turn(osrm):
    (leg,) = osrm.route((0.5, -0.1), (-0.1, 0.5), steps="true")["legs"]
    told = [
        (
            m["type"],
            m["modifier"],
            m["bearing_before"],
            m["bearing_after"],
            m["location"],
            s["name"],
        )
        for s in leg["steps"]
        for m in [s["maneuver"]]
    ]
    assert told == [
        ("depart", "right", 0, 90, point(0.5, 0), "Main Street"),
        ("new name", "left", 90, 0, point(2, 0), "East Lane"),
        ("new name", "left", 0, 270, point(2, 1), "North Road"),
        ("new name", "left", 270, 180, point(0, 1), "West Lane"),
        ("arrive", "right", 180, 0, point(0, 0.5), "West Lane"),
    ]
    assert [step["duration"] for step in leg["steps"]] == pytest.approx([15, 20, 40, 10, 0])
    assert leg["summary"] == "Main Street, North Road"
    assert leg["steps"][1]["intersections"] == [
        {"location": point(2, 0), "bearings": [0, 270], "entry": [True, True], "in": 1, "out": 0}
    ]


def told(ends, edges, route, **attributes):
    lon, lat = np.array([point(*end) for end in ends]).T
    network = network_of(len(ends), edges, True, lon=lon, lat=lat, **attributes)
    drawn_map, leg = drawn_map_of(network), Leg(0.0, np.array(route))
    line = line_of(drawn_map.lines, leg, Stop(edges[route[0]][0]), Stop(edges[route[-1]][1]))
    found = maneuvers(drawn_map.junctions, drawn_map.lines, np.ones(len(edges)), line)
    rows = found.facts[1:-1].tolist()
    return [(TYPES[kind], MODIFIERS[side], number) for kind, side, _, _, number, *_ in rows if kind]


@pytest.mark.parametrize(
    ("branches", "words"),
    [
        ({"B": (1, 0), "A": (0, 1)}, ("turn", "right")),
        ({"B": (-1, -2), "A": (0, 1)}, ("turn", "sharp left")),
        ({"B": (-1, 0), "C": (1, 0)}, ("end of road", "left")),
        ({"A": (1, 0), "B": (0, 1)}, ("continue", "right")),
        ({"B": (-1, 4), "C": (1, 4)}, ("fork", "slight left")),
        ({"B": (0, 1), "C": (1, 0)}, ("new name", "straight")),
        ({"B": (1, 2)}, ("new name", "slight right")),
        ({"A": (0, 1), "B": (1, 2)}, None),
        ({"A": (1, 0)}, None),
        ({"": (0, 1)}, None),
    ],
)
def test_coming_north_on_a_and_taking_the_first_branch(branches, words):
    edges = [(0, 1), *((1, 2 + number) for number in range(len(branches)))]
    found = told([(0, -1), (0, 0), *branches.values()], edges, [0, 1], name=["A", *branches])
    assert found == ([(*words, 0)] if words else [])


def test_roundabout_exits_are_counted():
    ring, arms = [(0, -1), (1, 0), (0, 1), (-1, 0)], [(0, -3), (3, 0), (0, 3), (-3, 0)]
    # The northern arm only leads in, so it is no exit.
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 0), (1, 5), (6, 2), (3, 7)]
    on_ring = np.arange(8) < 4
    assert told(ring + arms, edges, [4, 0, 1, 2, 7], roundabout=on_ring) == [
        ("roundabout", "right", 2),
        ("exit roundabout", "right", 2),
    ]
    assert told(ring + arms, edges, [4, 0, 1], roundabout=on_ring) == [("roundabout", "right", 0)]


def test_ramps_and_ferries():
    classes = ["primary", "motorway_link", "motorway", "motorway_link", "primary", "ferry"]
    ends, edges = [(0, north) for north in range(7)], [(n, n + 1) for n in range(6)]
    found = told(ends, edges, range(6), road_class=classes)
    assert [kind for kind, *_ in found] == ["on ramp", "merge", "off ramp", "notification"]


@pytest.mark.parametrize("via", ["1", "b"])
@pytest.mark.parametrize("waypoints", ["0;1;2", "0;2"])
def test_a_reversal_at_a_waypoint_is_a_u_turn(via, waypoints):
    drawn = Drawn("a-1-b---c\n    |\n    d", {"abc": "", "bd": ""})
    steps = drawn.served().steps(f"a{via}a", waypoints=waypoints)
    (turn,) = (step["maneuver"] for step in steps if step["maneuver"].get("modifier") == "uturn")
    assert turn["location"] == pytest.approx(drawn.places[via], abs=1e-6)
    assert (turn["type"], turn["bearing_before"], turn["bearing_after"]) == ("continue", 90, 270)
    assert [step["maneuver"]["type"] for step in steps[-2:]] == ["continue", "arrive"]


def test_driving_on_past_a_waypoint_is_no_u_turn():
    steps = Drawn("a-1-b", "ab").served().steps("a1b")
    assert [step["maneuver"]["type"] for step in steps] == ["depart", "arrive"] * 2


def test_steps_carry_what_the_signs_say():
    steps = SIGNED.served().steps("az")
    assert [(s["maneuver"]["type"], s["name"], s.get("ref")) for s in steps] == [
        ("depart", "High Street", None),
        ("rotary", "Mill Road", "B 7; B 9"),
        ("exit rotary", "Mill Road", "B 7; B 9"),
        ("on ramp", "", None),
        ("merge", "Coast Way", "A 1"),
        ("arrive", "Coast Way", "A 1"),
    ]
    assert [step.get("rotary_name") for step in steps[:2]] == [None, "Market Circus"]
    assert [step.get("destinations") for step in steps[2:4]] == [None, "A 1: Harbour, Airport"]
    assert [each.get("classes") for each in steps[4]["intersections"]] == [
        ["motorway"],
        ["toll", "motorway", "tunnel"],
    ]


def test_a_banned_turn_is_no_way_out_of_an_intersection():
    picture = "    n\n    |\nw---j---e\n    |\n    s"
    turn = Drawn(picture, "sj jn jw je", ["no_left_turn sj j jw"]).served().steps("se")[1]
    (crossing,) = turn["intersections"]
    assert (crossing["bearings"], crossing["entry"]) == ([0, 90, 180, 270], [True] * 3 + [False])
