from urllib.parse import quote

import numpy as np
import pytest
from routingpy.utils import decode_polyline5, decode_polyline6

from tests.support.maps.town import BLOCK_M, NODES, point, text
from veilroute.guidance import polyline

ON_MAIN, ON_NORTH = (0.5, -0.1), (1.5, 1.1)
LOW_ON_EAST, HIGH_ON_EAST = (2.1, 0.25), (2.1, 0.75)


def near(value):
    return pytest.approx(value, abs=0.06)


def line(route):
    return route["geometry"]["coordinates"]


def blocks(*places):
    return [point(*NODES.get(place, place)) for place in places]


def test_a_route_runs_between_the_nearest_points_of_edges(osrm):
    reply = osrm.ok("route", ON_MAIN, ON_NORTH, overview="full", geometries="geojson")
    (route,) = reply["routes"]
    assert line(route) == blocks((0.5, 0), "b", "c", "h", (1.5, 1))
    assert (route["duration"], route["distance"]) == near((5 + 10 + 20 + 10, 3 * BLOCK_M))
    assert (route["weight"], route["weight_name"]) == (route["duration"], "duration")
    assert route["legs"] == [
        {key: route[key] for key in ("distance", "duration", "weight")}
        | {"steps": [], "summary": ""}
    ]
    assert reply["waypoints"] == [
        {"location": point(0.5, 0), "name": "Main Street", "distance": 11.12, "hint": ""},
        {"location": point(1.5, 1), "name": "North Road", "distance": 11.12, "hint": ""},
    ]


def test_two_points_on_a_one_way_street_work_in_either_order(osrm):
    along = osrm.route(LOW_ON_EAST, HIGH_ON_EAST, overview="full")
    assert (line(along), along["duration"]) == (blocks((2, 0.25), (2, 0.75)), near(10))
    around = osrm.route(HIGH_ON_EAST, LOW_ON_EAST, overview="full")
    assert line(around) == blocks((2, 0.75), *"hgabc", (2, 0.25))
    assert around["duration"] == near(90)


def test_each_way_of_a_street_has_its_own_time(osrm):
    ends = [(0.25, 0), (0.75, 0)]
    assert [osrm.route(*each)["duration"] for each in (ends, ends[::-1])] == near([5, 6])


def test_a_junction_is_left_by_any_of_its_streets(osrm):
    assert osrm.route(NODES["c"], NODES["a"])["duration"] == near(24)


@pytest.mark.parametrize("place", [ON_MAIN, NODES["c"]])
def test_a_route_to_where_it_began(osrm, place):
    route = osrm.route(place, place, steps="true", annotations="true")
    assert (route["duration"], route["distance"], len(line(route))) == (0, 0, 2)
    assert [step["maneuver"]["type"] for step in route["legs"][0]["steps"]] == ["depart", "arrive"]
    assert route["legs"][0]["annotation"]["speed"] == [0]


@pytest.mark.parametrize("overview", ["full", "simplified"])
def test_each_waypoint_is_a_vertex(osrm, overview):
    places = [(0.2, 0), (0.6, 0), NODES["b"], NODES["b"], (1.5, 0), ON_NORTH, (0.2, 0)]
    reply = osrm.ok("route", *places, geometries="geojson", overview=overview)
    (route,) = reply["routes"]
    vertices = iter(line(route))
    assert all(waypoint["location"] in vertices for waypoint in reply["waypoints"])
    assert [leg["duration"] for leg in route["legs"]] == near([4, 4, 0, 5, 35, 52])
    assert route["duration"] == near(100)


def test_overview_simplifies_moves_or_drops_the_line(osrm):
    ends = (ON_MAIN, ON_NORTH)
    assert line(osrm.route(*ends)) == blocks((0.5, 0), "c", "h", (1.5, 1))
    assert "geometry" not in osrm.route(*ends, overview="false")
    assert line(osrm.route(*ends, overview="by_legs")["legs"][0]) == line(
        osrm.route(*ends, overview="full")
    )


@pytest.mark.parametrize(
    ("form", "decode"), [("polyline", decode_polyline5), ("polyline6", decode_polyline6)]
)
def test_polylines_hold_the_same_points_as_geojson(osrm, form, decode):
    def lines(form):
        route = osrm.route(
            ON_MAIN, ON_NORTH, (0, 0.5), geometries=form, overview="full", steps="true"
        )
        return [route["geometry"], *(s["geometry"] for leg in route["legs"] for s in leg["steps"])]

    for encoded, plain in zip(lines(form), lines("geojson"), strict=True):
        assert np.array(decode(encoded)) == pytest.approx(np.array(plain["coordinates"]), abs=1e-9)


def test_coordinates_in_every_spelling(osrm):
    plain, points = text(ON_MAIN, ON_NORTH), np.array(blocks(ON_MAIN, ON_NORTH))
    for spelling in (
        f"{plain}.json",
        quote(plain),
        quote(f"polyline({polyline.encode(points, 5)})"),
        quote(f"polyline6({polyline.encode(points, 6)})"),
    ):
        assert osrm.route(spelling) == osrm.route(plain)


def test_a_polyline_may_hold_a_bare_question_mark(osrm):
    encoded = polyline.encode(np.array(blocks("a", "c")), 5)
    assert encoded.count("?") == 2
    url = f"/osrm/{osrm.dataset}/route/v1/driving/polyline({encoded})?geometries=geojson"
    assert osrm.api.get(url).json()["routes"] == [osrm.route(NODES["a"], NODES["c"])]


def test_annotations_describe_each_segment(osrm):
    (leg,) = osrm.route(ON_MAIN, ON_NORTH, annotations="true")["legs"]
    annotation = leg["annotation"]
    assert annotation["duration"] == annotation["weight"] == near([5, 10, 20, 10])
    assert annotation["distance"] == near([BLOCK_M / 2, BLOCK_M, BLOCK_M, BLOCK_M / 2])
    assert annotation["speed"] == [11.1, 11.1, 5.6, 5.6]
    assert (len(annotation["nodes"]), annotation["datasources"]) == (5, [0] * 4)
    (leg,) = osrm.route(ON_MAIN, ON_NORTH, annotations="speed,distance")["legs"]
    assert set(leg["annotation"]) == {"speed", "distance"}


def test_coordinates_that_are_not_waypoints_are_only_passed_through(osrm):
    places = [(0.2, 0), (0.5, 0), (1.5, 0), (1.2, 0)]
    reply = osrm.ok("route", *places, waypoints="0;3", steps="true", annotations="duration")
    (leg,) = reply["routes"][0]["legs"]
    assert len(reply["waypoints"]) == 2
    assert leg["annotation"]["duration"] == near([3, 5, 5, 3.6])
    assert [(step["maneuver"].get("modifier"), step["duration"]) for step in leg["steps"]] == [
        (None, near(13)),
        ("uturn", near(3.6)),
        (None, 0),
    ]


def test_a_bearing_picks_the_direction_of_departure(osrm):
    ends = [(0.5, 0), (0.75, 0)]
    assert osrm.route(*ends, bearings="90,10;")["duration"] == near(2.5)
    assert osrm.route(*ends, bearings="270,10;")["duration"] == near(6 + 7.5)
    reply = osrm.ok("route", *ends, bearings="355,10;")
    assert reply["waypoints"][0]["name"] == "East Lane"


def test_options_that_this_route_already_meets_change_nothing(osrm):
    met = {
        "hints": "KSoKADRY-_==;",
        "alternatives": "7",
        "continue_straight": "true",
        "approaches": "curb;",
        "exclude": "",
        "snapping": "any",
        "radiuses": ";unlimited",
    }
    assert osrm.route(ON_MAIN, ON_NORTH, **met) == osrm.route(ON_MAIN, ON_NORTH)


def test_hints_and_waypoints_can_be_left_out(osrm):
    assert "hint" not in osrm.ok("route", ON_MAIN, ON_NORTH, generate_hints="false")["waypoints"][0]
    assert "waypoints" not in osrm.ok("route", ON_MAIN, ON_NORTH, skip_waypoints="true")


def test_an_undirected_edge_is_driven_either_way(osrm_of):
    streets = {"ab": ("Main Street", 10, None), "bc": ("High Street", 20, None)}
    route = osrm_of(streets=streets, directed=False).route((1.5, 0), (0.5, 0), overview="full")
    assert (line(route), route["duration"]) == (blocks((1.5, 0), "b", (0.5, 0)), near(15))


def test_a_route_passes_a_node_without_coordinates_and_an_edge_without_length(osrm_of):
    nodes = {
        "a": (0, 0),
        "b": (1, 0),
        "c": (1, 0),
        "d": (1, 1),
        "e": None,
        "f": (1, 3),
        "g": (2, 3),
    }
    streets = {ends: (ends, 10, 10) for ends in ("ab", "bc", "cd", "de", "ef", "fg")}
    route = osrm_of(nodes, streets).route((0, 0), (2, 3), steps="true", annotations="true")
    assert line(route) == blocks((0, 0), (1, 0), (1, 3), (2, 3))
    assert (route["duration"], route["distance"]) == near((60, 5 * BLOCK_M))
    (leg,) = route["legs"]
    assert sum(leg["annotation"]["duration"]) == near(60)
    assert leg["steps"][1]["maneuver"]["modifier"] == "left"


def test_a_route_crosses_the_antimeridian(osrm_of):
    osrm = osrm_of({"a": (169_999, 0), "b": (-189_999, 0)}, {"ab": ("Date Line", 10, 10)})
    route = osrm.route("179.9995,0;-179.9995,0.0001", steps="true")
    assert line(route) == [[179.9995, 0], [-179.9995, 0]]
    assert (route["duration"], route["distance"]) == near((5, BLOCK_M))
    assert route["legs"][0]["steps"][0]["maneuver"]["bearing_after"] == 90


def test_weights_of_very_different_sizes(osrm_of):
    streets = {"ab": ("A", 1, 1), "bc": ("B", 1, 1), "ch": ("Closed", 1e12, 1e12)}
    osrm, ends = osrm_of(streets=streets), [(0.5, 0), (1.75, 0)]
    assert osrm.route(*ends, steps="true")["duration"] == 1.25
    assert osrm.ok("table", *ends, annotations="duration,distance")["durations"][0] == [0, 1.25]
