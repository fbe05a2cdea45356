import pytest

from tests.formats.reading import ends, fixture, fixtures, load, refusal, warned, weights

GRAPH = fixture("town.gr")


def test_arcs_with_coordinates_in_millionths_of_a_degree():
    network = load(fixtures("town.co", "town.gr")).network
    assert ends(network) == [("1", "2"), ("1", "2"), ("2", "3"), ("3", "1")]
    assert network.node_ids == ["1", "2", "3", "4"]
    assert (network.lon[0], network.lat[0]) == (-73.530767, 41.085396)


def test_arc_weights_become_public_only_on_request():
    imported = load(GRAPH)
    assert imported.network.baseline is None
    assert warned(imported, "`baseline_column`")
    assert load(GRAPH, baseline_column="weight").network.baseline.tolist() == [10, 12, 5, 7]
    assert weights(GRAPH, imported.network) == [10, 12, 5, 7]


def test_arcs_without_a_problem_line():
    text = GRAPH.replace("p sp 4 4\n", "")
    network = load(text).network
    assert ends(network) == ends(load(GRAPH).network)
    assert weights(text, network) == [10, 12, 5, 7]


def test_pace_is_undirected():
    network = load("p tw 3 2\n1 2\n2 3\n").network
    assert (network.topology.directed, ends(network)) == (False, [("1", "2"), ("2", "3")])


def test_coordinates_that_could_be_metres_need_their_system_named():
    files = {"a.gr": "p sp 2 1\na 1 2 5\n", "a.co": "v 1 500000 4650000\nv 2 500100 4650000\n"}
    assert load(files).network.lon is None
    assert load(files, crs="EPSG:32619").network.lon[0] == pytest.approx(-69)
    assert load(files, crs="EPSG:4326").network.lon[0] == 0.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GRAPH.replace("a 3 1 7\n", ""), "declares 4 edges and holds 3"),
        (GRAPH.replace("a 3 1", "a 3 9"), "line 7: a node is not a number from 1 to 4"),
        (GRAPH.replace("a 3 1 7", "a 3 1"), "line 7: expected 3 numbers"),
        (GRAPH.replace("sp 4", "sp 9000000"), "its edges name only 3"),
        (fixture("town.co"), "lists only nodes"),
    ],
)
def test_errors_name_the_cause(text, cause):
    assert cause in refusal(load, text)
