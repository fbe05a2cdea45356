"""Every intersection that a step passes, and the exits of roundabouts."""

from dataclasses import replace

import numpy as np
import pytest

from tests.formats.reading import load_paths
from tests.support.cases import case_map
from tests.support.in_process import InProcess
from tests.support.maps.drawn import Drawn
from tests.support.requirements import shared_file

PRIVATE = "access=private"
STREET = Drawn(
    """
        n       p   q
        |       |   |
    a-1-b---c-2-d-3-e---f
        |   |       |
        s   t       u
    """,
    {"abcdef": "", "nbs": "", "ct": PRIVATE, "dp": PRIVATE, "eq": PRIVATE, "eu": "oneway=-1"},
)


def passed(steps):
    """The mark of each but the route's ends, with its bearings. Those with entry have a star."""
    marks = {tuple(np.round(place, 6)): mark for mark, place in STREET.places.items()}
    return [
        marks[tuple(each["location"])]
        + "".join(f" {b}{'*' * e}" for b, e in zip(each["bearings"], each["entry"], strict=True))
        for step in steps
        for each in step["intersections"]
    ][1:-1]


EASTWARDS = ["b 0* 90* 180* 270*", "c 90* 180 270", "d 0 90* 270", "e 0 90* 180 270*"]


@pytest.mark.parametrize(
    ("marks", "options", "expected"),
    [
        ("af", {}, EASTWARDS),
        ("12", {}, EASTWARDS[:2]),
        ("23", {}, EASTWARDS[2:3]),
        ("a2f", {"waypoints": "0;2"}, EASTWARDS),
        ("adf", {"waypoints": "0;2"}, EASTWARDS),
        ("31", {}, ["d 0 90 270*", "c 90 180 270*", "b 0* 90* 180* 270*"]),
    ],
)
def test_a_step_lists_the_side_roads_that_it_passes_open_or_not(marks, options, expected):
    steps = STREET.served().steps(marks, **options)
    assert [step["maneuver"]["type"] for step in steps] == ["depart", "arrive"]
    assert passed(steps) == expected


def test_a_match_lists_them_too():
    (found,) = STREET.served().ask("match", "a123f", steps="true", waypoints="0;4")["matchings"]
    assert passed(found["legs"][0]["steps"]) == EASTWARDS


def test_narrated_steps_have_the_same():
    served = STREET.served()
    assert passed(served.steps("af", banner_instructions="true")) == passed(served.steps("af"))


def exits(network, coordinates):
    (route,) = InProcess(network).ask("route", coordinates, steps="true")["routes"]
    return [step["maneuver"].get("exit") for step in route["legs"][0]["steps"][1:-1]]


def test_a_private_road_is_an_exit_of_a_roundabout_but_not_on_a_stored_network():
    network, ends = case_map("r6-roundabout-private-exit.osm"), "3,55.998203;3,56.001797"
    assert exits(network, ends) == [2, 2]
    assert exits(replace(network, closed_arms=None), ends) == [1, 1]


@pytest.mark.parametrize(
    ("arms", "number"),
    [
        ({"cx": PRIVATE}, 2),
        ({"cx": f"{PRIVATE}&oneway=-1"}, 1),
        ({"cx": f"{PRIVATE}&highway=service&service=driveway"}, 1),
        ({"cx": PRIVATE, "cv": ""}, 3),
        ({"dz": PRIVATE}, 1),
        ({"ew": PRIVATE, "by": ""}, 2),
        ({"ew": PRIVATE, "by": "oneway=-1"}, 1),
    ],
)
def test_exits_are_counted_as_a_driver_sees_them(arms, number):
    picture = """
            n   z
            d       v
        w e   c     x
            b     y
            s
    """
    drawn = Drawn(picture, {"bcdeb": "junction=roundabout", "sb": "", "dn": "", **arms})
    assert exits(drawn.imported().network, drawn.text("sn")) == [number] * 2


@pytest.mark.parametrize("name", ["andorra.osm.pbf", "West-Oakland.osm.bz2"])
def test_on_a_real_map_each_is_well_formed_and_in_its_place(name):
    rng = np.random.default_rng(0)
    network = load_paths([shared_file(f"osm/{name}")]).network
    served, nodes, count = InProcess(network), np.column_stack([network.lon, network.lat]), 0
    for ends in rng.choice(nodes, (40, 3)) + rng.normal(0, 1e-4, (40, 3, 2)):
        text = ";".join(f"{lon},{lat}" for lon, lat in ends)
        reply = served.ask("route", text, steps="true", geometries="geojson", waypoints="0;2")
        for step in reply["routes"][0]["legs"][0]["steps"] if reply["code"] == "Ok" else ():
            assert step["intersections"][0]["location"] == step["maneuver"]["location"]
            ahead = iter(step["geometry"]["coordinates"])
            for each in step["intersections"]:
                bearings, count = each["bearings"], count + 1
                assert each["location"] in ahead
                assert bearings == sorted(set(bearings)) and 0 <= bearings[0] <= bearings[-1] < 360
                assert len(each["entry"]) == len(bearings) > each.get("in", 0)
                assert each["entry"][each.get("out", 0)]
                assert any(lane["valid"] for lane in each.get("lanes", [{"valid": True}]))
    assert count > 500
