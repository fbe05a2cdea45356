import igraph
import pytest

from tests.formats.reading import ends, fixture, load, refusal, warned


def graphml(body, keys="", default="directed"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def test_osmnx_with_lists_parallel_edges_loops_and_repeated_ids():
    imported = load(fixture("osmnx.graphml"))
    network = imported.network
    assert ends(network) == [("11", "12"), ("12", "11"), ("11", "12"), ("12", "12")]
    assert network.edge_ids == ["0", "1", "2", "3"]
    assert network.name[0] == "Rue Émile"
    assert network.road_class == ["primary", "residential", "residential", "residential"]
    assert network.baseline == pytest.approx([10, 12, 250 / (25 * 0.44704), 6])
    assert network.line(2).tolist() == [[7.41, 43.73], [7.4105, 43.731], [7.411, 43.73]]
    assert warned(imported, "'travel_time'")


def test_a_projected_graph_is_reprojected():
    text = fixture("osmnx.graphml").replace("epsg:4326", "{'init': 'epsg:32619'}")
    network = load(text.replace("7.41", "50000").replace("43.73", "465000")).network
    assert network.lat == pytest.approx([4.2, 4.2], abs=0.01)


def test_igraph_keeps_its_names_as_ids(tmp_path):
    graph = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": ["007", "b", "c"]})
    graph.es["weight"], graph.es["length"] = [1.5, 2.5], [10, float("nan")]
    graph.write_graphml(str(tmp_path / "saved"))
    network = load((tmp_path / "saved").read_bytes()).network
    assert ends(network) == [("007", "b"), ("b", "c")]
    assert not network.topology.directed
    assert network.baseline is None
    named = load((tmp_path / "saved").read_bytes(), baseline_column="weight")
    assert named.network.baseline.tolist() == [1.5, 2.5]


def test_an_undirected_edge_in_a_directed_graph_runs_both_ways():
    body = '<edge source="a" target="b"/><edge source="b" target="c" directed="false"/>'
    assert ends(load(graphml(body)).network) == [("a", "b"), ("b", "c"), ("c", "b")]


def test_nodes_may_follow_edges_or_stand_alone():
    body = '<edge id="e" source="a" target="b"/><node id="b"/><node id="a"/><node id="z"/>'
    network = load(graphml(body, default="undirected")).network
    assert (network.node_ids, network.edge_ids) == (["b", "a", "z"], ["e"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (graphml('<node id="a"/>'), "holds no edges"),
        (graphml('\n<edge source="a"/>'), "line 2: a node id is empty"),
        (graphml("\n\n<edge>"), "line 3: this is not valid XML"),
        (graphml("<hyperedge/>"), "no hyperedges"),
        ("<graphml><graph/><graph/></graphml>", "second graph"),
    ],
)
def test_errors_name_the_cause(text, cause):
    assert cause in refusal(load, text)
