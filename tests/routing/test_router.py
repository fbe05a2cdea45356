import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.formats.reading import load
from tests.support.maps.graphs import network_of, random_multigraph
from veilroute.graph.turns import node_graph, turn_graph
from veilroute.routing.hierarchy import Hierarchy
from veilroute.routing.ordering import contraction_order, vertex_order
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.stops import Stop

ENGINES = pytest.mark.parametrize("engine", ["hierarchy", "dijkstra"])


def navigator_of(network, weights, engine="hierarchy"):
    order = contraction_order(network) if engine == "hierarchy" else None
    return Roadmap(network, order).navigator(np.array(weights, dtype=float))


def whole_table(navigator):
    nodes = list(map(Stop, range(navigator.topology.node_count)))
    return navigator.table(nodes, nodes)


@ENGINES
@pytest.mark.parametrize("directed", [True, False])
def test_routes_and_tables_equal_igraphs(engine, directed):
    rng = np.random.default_rng(1)
    for _ in range(40):
        network = random_multigraph(rng, directed)
        topology, count = network.topology, network.topology.node_count
        weights = rng.uniform(0, 1, topology.edge_count) * (rng.random(topology.edge_count) > 0.3)
        weights *= 10.0 ** rng.integers(-6, 13)
        navigator = navigator_of(network, weights, engine)
        expected = np.array(topology.graph.distances(weights=weights.tolist()))
        lanes, near = navigator.lanes, {"abs": navigator.costs.step * count, "rel": 1e-12}
        assert whole_table(navigator) == pytest.approx(expected, **near)
        for source, target in rng.integers(0, count, (20, 2)).tolist():
            leg = navigator.leg(Stop(source), Stop(target))
            assert (leg is None) == np.isinf(expected[source, target])
            if leg is not None:
                visited = [source, *lanes.heads[leg.lanes]]
                assert visited == [*lanes.tails[leg.lanes], target]
                assert len(set(visited)) == len(visited)
                total = weights[lanes.edge[leg.lanes]].sum()
                assert total == pytest.approx(expected[source, target], **near)


@ENGINES
def test_a_small_maps_corridor_holds_just_the_nodes_on_paths_within_its_cost(engine):
    rng = np.random.default_rng(2)
    for _ in range(40):
        network = random_multigraph(rng, directed=True)
        weights = rng.integers(1, 9, network.topology.edge_count).astype(float)
        navigator = navigator_of(network, weights, engine)
        distances = np.array(network.topology.graph.distances(weights=weights.tolist()))
        for source, target in rng.integers(0, len(distances), (10, 2)).tolist():
            slack, before, after = rng.uniform(0, 20), distances[source], distances[:, target]
            ends = (navigator.departures(Stop(source)), navigator.arrivals(Stop(target)))
            found, through = navigator.router.corridor(*ends, slack), before + after
            inside = np.flatnonzero(np.isfinite(through) & (through <= before[target] + slack))
            rank, labels = found.arguments[0], found.arguments[5]
            assert (found.least, sorted(found.vertices)) == (before[target], sorted(rank[inside]))
            assert np.array_equal(labels["cost"][:, rank[inside]], [before[inside], after[inside]])


@ENGINES
def test_no_route_passes_through_a_centroid(engine):
    network = network_of(3, [(1, 0), (0, 2), (1, 2)], centroids=np.array([0]))
    table = whole_table(navigator_of(network, [1, 1, 9], engine))
    assert table.tolist() == [[0, 1, 1], [1, 0, 9], [1, 9, 0]]


def test_very_uneven_weights_keep_the_hierarchy_and_are_not_rounded():
    network = network_of(4, [(0, 1), (1, 2), (0, 2), (2, 3)])
    navigator = navigator_of(network, [1e-3, 1e-3, 3e-3, 1e12])
    assert navigator.has_hierarchy
    assert navigator.leg(Stop(0), Stop(2)).duration == 2e-3


@pytest.mark.parametrize("has_metis", [True, False])
@pytest.mark.parametrize("restrictions", [None, []])
def test_either_library_orders_a_grid_for_both_search_graphs(monkeypatch, has_metis, restrictions):
    if not has_metis:
        monkeypatch.setitem(sys.modules, "pymetis", None)
    side = 30
    streets = [(n, n + 1) for n in range(side**2) if (n + 1) % side]
    streets += [(n, n + side) for n in range(side**2 - side)]
    edges = [{"source": source, "target": target} for source, target in streets]
    document = {"directed": False, "edges": edges, "restrictions": restrictions}
    network = load(json.dumps(document)).network
    order = contraction_order(network)
    for graph in (node_graph(network.topology), turn_graph(network)):
        hierarchy = Hierarchy(graph, vertex_order(network, order, graph))
        # Row by row, it would be as high as it has vertices.
        assert hierarchy.height < graph.vertex_count / 5


@pytest.mark.parametrize("edges", [[(0, 1)], [(0, 1), (2, 3), (4, 4)], [(0, 1), (1, 0), (0, 1)]])
def test_a_network_in_which_no_road_meets_another_is_ordered(edges):
    listed = [{"source": source, "target": target} for source, target in edges]
    network = load(json.dumps({"edges": listed, "restrictions": []})).network
    navigator = navigator_of(network, [2] * len(edges))
    assert navigator.has_hierarchy
    assert navigator.leg(Stop(0), Stop(1)).duration == 2


def test_a_graph_with_no_small_separators_gets_no_hierarchy():
    edges = np.random.default_rng(2).integers(0, 6000, (18000, 2))
    assert contraction_order(network_of(6000, edges, directed=True)) is None


def test_a_table_larger_than_one_block():
    navigator = navigator_of(network_of(1100, [(n, n + 1) for n in range(1099)]), np.ones(1099))
    assert (whole_table(navigator) == np.abs(np.subtract.outer(*[np.arange(1100)] * 2))).all()


def test_threads_share_a_router():
    navigator = navigator_of(network_of(200, [(n, n + 1) for n in range(199)]), np.ones(199))

    def hops(node):
        ends = [Stop(0)], [Stop(node)]
        return len(navigator.leg(*ends[0], *ends[1]).lanes), navigator.table(*ends).item()

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(hops, range(200))) == [(node, node) for node in range(200)]
