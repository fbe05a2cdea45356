import json

import pytest

from tests.formats.reading import STEP_M, collection, ends, fixture, line, load, refusal, warned


def test_lines_are_cut_where_they_share_a_vertex():
    imported = load(fixture("streets.geojson"))
    network = imported.network
    assert network.edge_ids == ["a_1", "a_1_r", "a_2", "a_2_r", "b_1", "b_2"]
    assert len(network.node_ids) == 5
    assert network.baseline[:4] == pytest.approx([10, 10, 20, 20])
    assert network.length == pytest.approx([STEP_M * n for n in (1, 1, 2, 2, 1, 1)], rel=1e-4)
    assert network.line(3)[:, 0].tolist() == [0.003, 0.002, 0.001]
    assert network.name[0] == "Große Straße"
    assert warned(imported, "not lines: 1.")
    assert warned(imported, "'length' are amounts, so it was ignored")


def test_lines_that_cross_without_a_vertex_are_a_bridge():
    imported = load(collection(line([[0, 0], [1, 1]]), line([[0, 1], [1, 0]])))
    assert warned(imported, "2 disconnected parts")


def test_node_ids_do_not_depend_on_the_order_of_features():
    lines = [line([[0, 0], [1, 0]]), line([[1, 0], [2, 0]], oneway="-1")]
    assert set(ends(load(collection(*lines)).network)) == {("0", "1"), ("1", "0"), ("2", "1")}
    assert set(ends(load(collection(*lines[::-1])).network)) == {("0", "1"), ("1", "0"), ("2", "1")}


def test_named_end_nodes_win_over_geometry():
    text = collection(line([[0, 0], [1, 0]], u=1.0, v=2), line([[1.001, 0], [2, 0]], u=2, v="007"))
    assert ends(load(text).network) == [("1", "2"), ("2", "007")]
    assert len(load(text, join="vertices").network.node_ids) == 4


def test_a_line_drawn_against_its_edge_is_turned():
    text = collection(line([[0, 0], [1, 0]], u="a", v="b"), line([[2, 0], [1, 0]], u="b", v="c"))
    network = load(text).network
    assert network.lon.tolist() == [0, 1, 2]
    assert network.line(1)[:, 0].tolist() == [1, 2]


def test_cross_streets_are_not_taken_for_end_nodes():
    blocks = [
        line([[x, 5 * y], [x + 1, 5 * y]], FROM=f"Avenue {x}", TO=f"Avenue {x + 1}")
        for x in range(5)
        for y in range(5)
    ]
    imported = load(collection(*blocks))
    assert len(imported.network.node_ids) == 30
    assert warned(imported, "do not meet")
    assert len(load(collection(*blocks), join="properties").network.node_ids) == 6


def test_projected_coordinates_are_never_read_as_degrees():
    road = line([[500000, 4650000], [500100, 4650000]])
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32619"}}
    for imported in (load(collection(road, crs=crs)), load(collection(road), crs="EPSG:32619")):
        assert imported.network.lon[0] == pytest.approx(-69)
        assert imported.network.length[0] == pytest.approx(100, rel=0.01)
    unknown = load(collection(road))
    assert (unknown.network.lon, unknown.network.length) == (None, None)
    assert warned(unknown, "`crs`")


def test_a_sequence_of_features_is_read():
    features = [line([[0, 0], [1, 0]]), line([[1, 0], [2, 0]])]
    text = "".join(f"\x1e{json.dumps(feature)}\n" for feature in features)
    assert load(text).network.topology.edge_count == 4


def test_a_default_speed_gives_a_baseline():
    imported = load(collection(line([[0, 0], [0.001, 0]])), default_speed=36)
    assert imported.network.baseline == pytest.approx([STEP_M / 10] * 2, rel=1e-4)
    assert imported.baseline_source == "length at 36 km/h"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (collection(), "no LineString"),
        (collection(line([[0, 0], [1, 1]]), line([[0, 0]])), "feature 2: a line needs two"),
        (collection(line([[0, 0], [float("nan"), 1]])), "feature 1: a coordinate is not finite"),
        (collection(line([[0, 0], [1, 1]]))[:-3], "line 1: this is not valid JSON"),
    ],
)
def test_errors_name_the_cause(text, cause):
    assert cause in refusal(load, text)
