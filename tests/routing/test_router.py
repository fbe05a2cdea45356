from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.support.maps.graphs import network_of, random_multigraph
from veilroute.routing import cch
from veilroute.routing.ordering import contraction_order
from veilroute.routing.router import IgraphRouter, Roadmap


def roadmap_of(network, engine="cch"):
    return Roadmap(network, contraction_order(network) if engine == "cch" else None)


@pytest.mark.parametrize("engine", ["cch", "igraph"])
@pytest.mark.parametrize("directed", [True, False])
def test_routes_and_tables_equal_igraphs(engine, directed):
    rng = np.random.default_rng(1)
    for _ in range(40):
        network = random_multigraph(rng, directed)
        topology, arcs = network.topology, network.topology.arcs
        weights = rng.uniform(0, 1, topology.edge_count) * (rng.random(topology.edge_count) > 0.3)
        weights *= 10.0 ** rng.integers(-6, 13)
        router = roadmap_of(network, engine).router(weights)
        expected = np.array(topology.graph.distances(weights=weights.tolist()))
        nodes = np.arange(topology.node_count)
        slack = router.step * len(nodes)
        assert router.table(nodes, nodes) == pytest.approx(expected, abs=slack, rel=1e-12)
        for source, target in rng.integers(0, len(nodes), (20, 2)).tolist():
            path = router.path(source, target)
            assert (path is None) == np.isinf(expected[source, target])
            if path is not None:
                visited = [source, *arcs.heads[path]]
                assert visited == [*arcs.tails[path], target]
                assert len(set(visited)) == len(visited)
                total = weights[arcs.edge[path]].sum()
                assert total == pytest.approx(expected[source, target], abs=slack, rel=1e-12)


@pytest.mark.parametrize("engine", ["cch", "igraph"])
def test_no_route_passes_through_a_centroid(engine):
    network = network_of(3, [(1, 0), (0, 2), (1, 2)], centroids=np.array([0]))
    router = roadmap_of(network, engine).router(np.array([1.0, 1.0, 9.0]))
    nodes = np.arange(3)
    assert router.table(nodes, nodes).tolist() == [[0, 1, 1], [1, 0, 9], [1, 9, 0]]


def test_weights_too_uneven_for_integers_fall_back_to_igraph():
    roadmap = roadmap_of(network_of(4, [(0, 1), (1, 2), (0, 2), (2, 3)]))
    assert isinstance(roadmap.router(np.array([1, 1, 3, 9.0])), cch.CchRouter)
    router = roadmap.router(np.array([1e-3, 1e-3, 3e-3, 1e12]))
    assert isinstance(router, IgraphRouter)
    assert router.distance(0, 2) == 2e-3


def test_igraph_serves_a_stored_order_when_the_library_is_missing(monkeypatch):
    roadmap = roadmap_of(network_of(3, [(0, 1), (1, 2)]))
    monkeypatch.setattr(cch, "AVAILABLE", False)
    router = roadmap.router(np.array([1.0, 2.0]))
    assert isinstance(router, IgraphRouter)
    assert router.distance(2, 0) == 3


def test_a_graph_with_no_small_separators_gets_no_hierarchy():
    edges = np.random.default_rng(2).integers(0, 6000, (18000, 2))
    assert contraction_order(network_of(6000, edges, directed=True)) is None


def test_threads_share_a_router():
    network = network_of(200, [(node, node + 1) for node in range(199)])
    router = roadmap_of(network).router(np.ones(199))
    with ThreadPoolExecutor(8) as threads:
        hops = list(threads.map(lambda node: len(router.path(0, node)), range(200)))
    assert hops == list(range(200))
