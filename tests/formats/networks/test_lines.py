"""Where lines join: levels, near misses, and tables that have only geometry."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.reading import STEP_M, collection, ends, line, load, refusal, warned

WEST, MIDDLE, EAST, SOUTH, NORTH = [0, 0], [0.001, 0], [0.002, 0], [0.001, -0.001], [0.001, 0.001]
ROAD = line([WEST, MIDDLE, EAST])
METRE = 0.001 / STEP_M


def parts(*features, **options):
    network = load(collection(*features), **options).network
    return len(network.topology.graph.connected_components("weak"))


@pytest.mark.parametrize(
    "tags", [{"layer": 1}, {"LEVEL": "-1"}, {"bridge": "yes"}, {"tunnel": "T"}, {"IS_BRIDGE": 1}]
)
def test_a_line_on_another_level_passes_over_but_joins_at_its_ends(tags):
    assert parts(ROAD, line([SOUTH, MIDDLE, NORTH], **tags)) == 2
    assert parts(ROAD, line([SOUTH, MIDDLE], **tags), line([MIDDLE, NORTH], **tags)) == 2
    assert parts(ROAD, line([SOUTH, MIDDLE], **tags)) == 1
    assert parts(ROAD, line([SOUTH, MIDDLE, NORTH], **tags), crossings="join") == 1


def test_the_levels_of_ends_decide():
    def arm(start, level):
        return line([start, MIDDLE], F_ZLEV=0, T_ZLEV=level)

    assert parts(arm(WEST, 0), arm(EAST, 0), arm(SOUTH, 1), arm(NORTH, 1)) == 2
    assert parts(arm(WEST, 0), arm(EAST, 0), arm(SOUTH, 1)) == 2
    assert parts(arm(WEST, 1), arm(EAST, 1), arm(SOUTH, 1)) == 1


@pytest.mark.parametrize(("height", "count"), [(407, 2), (400.4, 1), (0, 1)])
def test_heights_decide(height, count):
    road = line([[*point, 400] for point in (WEST, MIDDLE, EAST)])
    assert parts(road, line([[*point, height] for point in (SOUTH, MIDDLE, NORTH)])) == count


def test_a_rank_of_roads_is_no_level_unless_the_option_says_so():
    roads = line([WEST, MIDDLE, EAST], level=2), line([SOUTH, MIDDLE, NORTH], level=3)
    assert (parts(*roads), parts(*roads, level_column="level")) == (1, 2)


def test_lines_that_run_together_are_cut_only_where_they_part():
    shared = [[0.001 * n, 0] for n in range(1, 6)]
    imported = load(collection(line([WEST, *shared]), line([NORTH, *shared])), directed=False)
    assert (len(imported.network.node_ids), len(imported.network.edge_ids)) == (4, 4)


@pytest.mark.parametrize("gap_m", [0.3, -0.3])
def test_an_end_joins_the_side_of_a_line_that_it_nearly_touches(gap_m):
    road, side = line([WEST, EAST]), line([NORTH, [0.001, gap_m * METRE]])
    assert (parts(road, side, tolerance_m=0.2), parts(road, side, tolerance_m=0.5)) == (2, 1)
    network = load(collection(road, side), tolerance_m=0.5, directed=False).network
    assert network.length == pytest.approx([STEP_M] * 3, abs=0.01)
    assert parts(road, line(side["geometry"]["coordinates"], layer=1), tolerance_m=0.5) == 2


def test_short_lines_do_not_collapse():
    chain = [line([[n * METRE, 0], [(n + 1) * METRE, 0]]) for n in range(20)]
    assert len(load(collection(*chain), tolerance_m=1.5).network.node_ids) == 21


def test_the_tolerance_is_in_metres_whatever_the_system():
    feet = line([[1e6, 2e5], [1e6 + 99, 2e5]]), line([[1e6 + 102, 2e5], [1e6 + 200, 2e5]])
    assert [parts(*feet, crs="EPSG:2263", tolerance_m=m) for m in (0.8, 1)] == [2, 1]
    assert "`crs`" in refusal(parts, *feet, tolerance_m=1)


@given(st.randoms(use_true_random=False))
def test_a_grid_drawn_with_a_shaky_hand_is_the_same_grid(rng):
    def near(x, y):
        return [0.001 * each + rng.uniform(-0.3, 0.3) * METRE for each in (x, y)]

    streets = [line([near(x, y), near(x + 1, y)]) for x in range(2) for y in range(3)]
    streets += [line([near(x, y), near(x, y + 1)]) for x in range(3) for y in range(2)]
    network = load(collection(*streets), tolerance_m=1, directed=False).network
    assert (len(network.node_ids), len(network.edge_ids)) == (9, 12)


@pytest.mark.parametrize(
    "text",
    [
        'WKT\n"LINESTRING (0 0, 1 0)"\n"LINESTRING Z (1 0 5, 1 1 5)"\n',
        'WKT,\n"LINESTRING (0 0, 1 0)",\n"LINESTRING (1 0, 1 1)",\n',
        "Streets\n\ngeom;length_km\nLINESTRING(0 0,1 0);111,2\n"
        "LINESTRING(1 0,1 1);111,2\nTotal;222\n",
        "x1,y1,x2,y2\n0,0,1,0\n1,0,1,1\n",
    ],
)
def test_a_table_with_only_geometry(text):
    network = load(text).network
    assert ends(network) == [("0", "1"), ("1", "0"), ("1", "2"), ("2", "1")]
    assert network.length == pytest.approx([111_200] * 4, rel=1e-3)


def test_cross_streets_in_a_table_are_not_end_nodes():
    rows = (
        f'Ave {x},Ave {x + 1},"LINESTRING({x} {5 * y}, {x + 1} {5 * y})"'
        for x in range(5)
        for y in range(5)
    )
    imported = load("\n".join(["from,to,the_geom", *rows]))
    assert len(imported.network.node_ids) == 30 and warned(imported, "do not meet")


def test_tmc_segments_are_one_way_and_may_nearly_meet():
    text = "tmc,direction,start_latitude,start_longitude,end_latitude,end_longitude\n"
    text += "1+1,EASTBOUND,0,0,0,0.01\n1+2,EASTBOUND,0,0.01001,0,0.02\n"
    imported = load(text, tolerance_m=2)
    assert ends(imported.network) == [("0", "1"), ("1", "2")] and not warned(imported, "Not used")


@pytest.mark.parametrize(
    ("old", "new"),
    [("2024-01-01", "2025-01-01"), ("7/1/2024 0:00", "1/1/2025 0:00"), (45292, 45658)],
)
def test_a_tmc_segment_that_is_listed_for_two_years_keeps_its_latest_row_and_its_id(old, new):
    text = "tmc,start_latitude,start_longitude,end_latitude,end_longitude,miles,active_start_date\n"
    text += f"1+1,0,0,0,0.01,0.7,{new}\n1+1,0,0,0,0.01,0.6,{old}\n"
    imported = load(text + f"1+2,0,0.01,0,0.02,0.7,{old}\n")
    assert imported.network.edge_ids == ["1+1", "1+2"] and warned(imported, "later `active_start")
    assert imported.network.length[0] == pytest.approx(0.7 * 1609.344)


def test_xd_segments_are_one_way():
    text = "XDSegID,StartLat,StartLong,EndLat,EndLong\n7,0,0,0,0.01\n8,0,0.01,0,0\n"
    network = load(text).network
    assert (network.edge_ids, ends(network)) == (["7", "8"], [("0", "1"), ("1", "0")])


@pytest.mark.parametrize("name", ["STRUCT_TYPE", "ELEVATION", "POS_SOL", "BRIDGE_IND", "FROM_Z"])
def test_a_hint_at_levels_is_warned_of_unless_they_are_known(name):
    def is_warned(**tags):
        over = line([SOUTH, MIDDLE, NORTH], **{name: 1}, **tags)
        return warned(load(collection(ROAD, over)), f"looks like a level: '{name}'")

    assert is_warned() and not is_warned(layer=1)


def test_values_for_each_direction_are_not_passed_over_in_silence():
    def is_warned(**tags):
        road = line([SOUTH, NORTH], AB_LANES=2, BA_LANES=0, **tags)
        return warned(load(collection(road)), "one direction: 'BA_LANES'")

    assert is_warned() and not is_warned(DIR=1)
