"""OSRM's match, on the synthetic town of tests/support/maps/town.py."""

import pytest

from tests.support.maps import town
from veilroute import limits

# Along Main Street, up East Lane, and back along North Road.
TRACE = [(0.2, 0.04), (0.8, -0.05), (1.5, 0.03), (2.04, 0.5), (1.5, 1.05), (0.5, 0.97)]
ON_ROAD = [(0.2, 0), (0.8, 0), (1.5, 0), (2, 0.5), (1.5, 1), (0.5, 1)]
TIMES = "0;8;16;26;36;50"
IN_THE_SEA = (1, 5)


def match(osrm, *points, **options):
    return osrm.ok("match", *(points or TRACE), **{"geometries": "geojson"} | options)


@pytest.mark.parametrize("options", [{}, {"timestamps": TIMES}])
def test_the_path_is_the_maps_and_the_durations_are_the_releases(osrm, options):
    reply = match(osrm, overview="full", **options)
    (found,) = reply["matchings"]
    assert [leg["duration"] for leg in found["legs"]] == pytest.approx([6, 7, 15, 20, 20], abs=0.01)
    assert (found["duration"], found["distance"]) == pytest.approx(
        (68, 4.3 * town.BLOCK_M), abs=0.1
    )
    corners = [(0.2, 0), (0.8, 0), (1, 0), (1.5, 0), (2, 0), (2, 0.5), (2, 1), (1.5, 1), (0.5, 1)]
    assert found["geometry"]["coordinates"] == [town.point(*each) for each in corners]
    assert 0.8 < found["confidence"] <= 1 and found["weight_name"] == "duration"
    assert reply["tracepoints"][3] == {
        "location": town.point(2, 0.5),
        "name": "East Lane",
        "distance": pytest.approx(4.45, abs=0.01),
        "matchings_index": 0,
        "waypoint_index": 3,
        "alternatives_count": 0,
        "hint": "",
    }


@pytest.mark.parametrize("form", ["polyline", "polyline6", "geojson"])
@pytest.mark.parametrize("overview", ["full", "by_legs", "false"])
def test_it_is_described_as_the_route_through_its_tracepoints_is(osrm, form, overview):
    options = {"steps": "true", "annotations": "true", "geometries": form, "overview": overview}
    (found,) = match(osrm, *ON_ROAD, **options)["matchings"]
    assert found == osrm.route(*ON_ROAD, **options) | {"confidence": found["confidence"]}


def test_the_overview_is_simplified_by_default(osrm):
    corners = [town.point(*each) for each in [(0.2, 0), (2, 0), (2, 1), (0.5, 1)]]
    assert match(osrm)["matchings"][0]["geometry"]["coordinates"] == corners


def test_it_costs_nothing(osrm, admin):
    before = admin.budget(osrm.dataset)
    match(osrm)
    assert admin.budget(osrm.dataset) == before


def test_waypoints_join_legs(osrm):
    reply = match(osrm, waypoints="0;3;5", steps="true")
    first, second = reply["matchings"][0]["legs"]
    assert (first["duration"], second["duration"]) == pytest.approx((28, 40), abs=0.01)
    assert [step["name"] for step in first["steps"]] == ["Main Street", "East Lane", "East Lane"]
    assert [p["waypoint_index"] for p in reply["tracepoints"]] == [0, None, None, 1, None, 2]


def test_an_outlier_has_no_tracepoint_and_lowers_the_confidence(osrm):
    points = [*TRACE[:2], IN_THE_SEA, *TRACE[2:]]
    reply = match(osrm, *points)
    assert [p and p["waypoint_index"] for p in reply["tracepoints"]] == [0, 1, None, 2, 3, 4, 5]
    assert reply["matchings"][0]["confidence"] < match(osrm)["matchings"][0]["confidence"]
    assert osrm.refusal("match", *points, waypoints="0;2;6") == "NoMatch"


def test_a_gap_splits_the_trace_unless_it_is_ignored(osrm):
    times = "0;8;16;1026;1036;1050"
    reply = match(osrm, timestamps=times)
    indexes = [(p["matchings_index"], p["waypoint_index"]) for p in reply["tracepoints"]]
    assert indexes == [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2)]
    assert [len(each["legs"]) for each in reply["matchings"]] == [2, 2]
    assert len(match(osrm, timestamps=times, gaps="ignore")["matchings"]) == 1


def test_tidy_leaves_out_points_that_crowd_together(osrm):
    points = [TRACE[0], (0.25, 0), (0.22, 0), *TRACE[1:]]
    (every,), tidied = match(osrm, *points)["matchings"], match(osrm, *points, tidy="true")
    assert [p is None for p in tidied["tracepoints"]] == [False, True, True, *[False] * 5]
    assert (len(every["legs"]), len(tidied["matchings"][0]["legs"])) == (7, 5)
    assert every["distance"] == tidied["matchings"][0]["distance"]


def test_radiuses_say_how_far_a_point_may_be_off(osrm):
    beside = [(0.2, -0.6), (0.4, -0.6)]
    assert osrm.refusal("match", *beside) == "NoMatch"
    assert match(osrm, *beside, radiuses="30;unlimited")["tracepoints"][0]["distance"] > 60


def test_bearings_choose_the_direction(osrm):
    standing = [(0.5, 0), (0.5, 0)]
    for bearing in (90, 270):
        reply = match(osrm, *standing, bearings=f"{bearing},20;{bearing},20", steps="true")
        (leg,) = reply["matchings"][0]["legs"]
        assert (leg["steps"][0]["maneuver"]["bearing_after"], leg["distance"]) == (bearing, 0)


def test_a_thousand_coordinates_with_their_times_and_radiuses(osrm):
    lap = [(east / 5, 0) for east in range(10)] + [(2, north / 5) for north in range(5)]
    points = (lap + [(2 - east, 1 - north) for east, north in lap]) * 34
    times = ";".join(str(1_772_438_400 + 3 * at) for at in range(len(points)))
    reply = match(osrm, *points, timestamps=times, radiuses=";".join(["5"] * len(points)))
    (found,) = reply["matchings"]
    assert len(found["legs"]) == 1019 and found["duration"] == pytest.approx(34 * 100 - 4, abs=0.1)


@pytest.mark.parametrize(
    ("points", "options", "code"),
    [
        ([IN_THE_SEA, (2, 5)], {}, "NoMatch"),
        (TRACE[:1], {}, "InvalidOptions"),
        (["0,0" + ";0,0" * limits.MAX_MATCH_POINTS], {}, "TooBig"),
        (TRACE, {"timestamps": "1;2"}, "InvalidOptions"),
        (TRACE, {"timestamps": "0;8;7;26;36;50"}, "InvalidValue"),
        (TRACE, {"timestamps": "0;8;;26;36;nan"}, "InvalidQuery"),
        (TRACE, {"waypoints": "1;5"}, "InvalidValue"),
        (TRACE, {"gaps": "fill"}, "InvalidQuery"),
        (TRACE, {"exclude": "ferry"}, "InvalidValue"),
        (TRACE[:2], {"approaches": "curb;curb"}, "InvalidQuery"),
    ],
    ids=range(10),
)
def test_refusals(osrm, points, options, code):
    assert osrm.refusal("match", *points, **options) == code


def test_a_trace_too_long_for_the_event_loop_gets_the_same_way(osrm):
    few, many = (
        match(osrm, *((0.2 + 1.6 * at / (count - 1), 0) for at in range(count)))["matchings"][0]
        for count in (5, 60)
    )
    assert (len(few["legs"]), len(many["legs"])) == (4, 59)
    assert few["geometry"] == many["geometry"]
    assert few["duration"] == pytest.approx(many["duration"], abs=0.01)
