import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from tests.support.maps.town import point
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.maneuvers import maneuvers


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
    found = maneuvers(drawn_map_of(network).junctions, np.array(route), np.full(len(route), True))
    return [(each.type, each.modifier, each.exit) for each in found]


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
