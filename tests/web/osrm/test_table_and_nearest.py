import pytest

from tests.support.maps.town import BLOCK_M, NODES, point

PLACES = [(0.5, -0.1), (2.1, 0.25), (2.1, 0.75), NODES["c"], (1.5, 1.1), (0.25, 0)]
TWO_TOWNS = {"ab": ("Main Street", 10, 10), "xy": ("Island Way", 10, 10)}


def test_a_cell_equals_its_route(osrm):
    table = osrm.ok("table", *PLACES, annotations="duration,distance")
    routes = [[osrm.route(source, target) for target in PLACES] for source in PLACES]
    assert table["durations"] == [[route["duration"] for route in row] for row in routes]
    assert table["distances"] == [[route["distance"] for route in row] for row in routes]


def test_sources_and_destinations_pick_rows_and_columns(osrm):
    whole = osrm.ok("table", *PLACES, sources="all")
    part = osrm.ok("table", *PLACES, sources="4;0", destinations="1;1;5")
    assert part["durations"] == [[whole["durations"][r][c] for c in (1, 1, 5)] for r in (4, 0)]
    assert [source["name"] for source in part["sources"]] == ["North Road", "Main Street"]
    assert part["destinations"][2] == whole["destinations"][5]
    assert "distances" not in part
    assert "durations" not in osrm.ok("table", *PLACES, annotations="distance")


def test_no_route_is_null_unless_a_fallback_speed_is_given(osrm_of):
    osrm, ends = osrm_of(streets=TWO_TOWNS), [(1, 1), (4, 1)]
    assert osrm.refusal("route", *ends) == "NoRoute"
    table = osrm.ok("table", *ends, annotations="duration,distance")
    assert table["durations"] == table["distances"] == [[0, None], [None, 0]]
    table = osrm.ok("table", *ends, fallback_speed=3, scale_factor=2)
    assert table["durations"][0] == pytest.approx([0, 2 * BLOCK_M], abs=0.01)
    assert table["fallback_speed_cells"] == [[0, 1], [1, 0]]
    table = osrm.ok("table", *ends, fallback_speed=1, fallback_coordinate="snapped")
    assert table["durations"][0][1] == pytest.approx(10**0.5 * BLOCK_M, abs=0.01)


def test_nearest_lists_segments_by_distance(osrm):
    found = osrm.ok("nearest", (1.8, 0.3), number=3)["waypoints"]
    assert [(each["name"], each["location"]) for each in found] == [
        ("East Lane", point(2, 0.3)),
        ("Main Street", point(1.8, 0)),
        ("North Road", point(1.8, 1)),
    ]
    assert [each["distance"] / BLOCK_M for each in found] == pytest.approx([0.2, 0.3, 0.7], 1e-3)
    assert len(osrm.ok("nearest", (1.8, 0.3), number=3, radiuses=40)["waypoints"]) == 2
    assert osrm.ok("nearest", (1.8, 0.3), bearings="180,20")["waypoints"][0]["name"] == "West Lane"


@pytest.mark.parametrize(("place", "snapped"), [((1, -0.9), (1, 0)), ((4.5, 1), (2, 1))])
def test_a_dead_stub_and_an_island_are_passed_over(osrm, place, snapped):
    assert osrm.ok("nearest", place)["waypoints"][0]["location"] == point(*snapped)
    assert osrm.ok("route", place, place)["waypoints"][1]["location"] == point(*snapped)
