"""The synthetic city, and synthetic traffic on it and on awkward networks."""

from collections import Counter

import igraph
import numpy as np
import pytest

from veilroute.graph.geodesy import great_circle_m
from veilroute.lab.synthetic.city import synthetic_city
from veilroute.lab.synthetic.rush_hour import rush_hour


@pytest.fixture(scope="module")
def city():
    return synthetic_city()


def graph_of(edges, directed=True):
    return igraph.Graph.TupleList([(edge["source"], edge["target"]) for edge in edges], directed)


def test_the_seed_fixes_the_city(city):
    assert synthetic_city() == city != synthetic_city(seed=2)


def test_the_city_is_like_a_road_network(city):
    edges, graph = city["edges"], graph_of(city["edges"])
    assert 2000 < len(city["nodes"]) == graph.vcount() < 5000
    assert graph.is_connected("strong") and graph.is_simple()
    assert 0.05 < 1 - graph.reciprocity() < 0.3
    assert {1, 2, 3, 4, 5} <= set(graph.as_undirected().degree())
    classes = Counter(edge["road_class"] for edge in edges)
    assert classes["residential"] > classes["primary"] > classes["motorway"] > 0

    place = {node["id"]: (node["lon"], node["lat"]) for node in city["nodes"]}
    ends = np.array([place[edge["source"]] + place[edge["target"]] for edge in edges])
    lengths = np.array([edge["length"] for edge in edges])
    assert lengths == pytest.approx(great_circle_m(*ends.T), rel=0.005, abs=0.3)
    speeds_kmh = lengths / [edge["baseline"] for edge in edges] * 3.6
    assert speeds_kmh.min() > 29 and speeds_kmh.max() < 91


def test_only_bridges_and_the_motorway_cross_the_river(city):
    dry = [e for e in city["edges"] if "Bridge" not in e["name"] and "Ring" not in e["name"]]
    banks = sorted(graph_of(dry).connected_components("weak").sizes())
    assert banks[-2] > 0.3 * len(city["nodes"])


def test_the_rush_hour_is_seeded_and_worth_routing_around(city):
    traffic, graph = rush_hour(city["edges"], True), graph_of(city["edges"])
    assert np.array_equal(traffic.times, rush_hour(city["edges"], True).times)
    slowdown = traffic.times / traffic.free_flow
    assert slowdown.min() > 0.99 and np.median(slowdown) < 1.5 < 2 < np.quantile(slowdown, 0.95)
    quickest = graph.distances(*traffic.commute, weights=traffic.times)[0][0]
    assert traffic.times[traffic.free_flow_route].sum() > 1.1 * quickest


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("facts", [{}, {"length": "50"}, {"baseline": "0", "capacity": "0"}])
@pytest.mark.parametrize("links", ["aa", "ab", "ab ab ba", "ab bc xy", "aa bc"])
def test_any_network_gets_traffic_and_a_commute(links, facts, directed):
    blank = dict.fromkeys(("baseline", "length", "capacity"), "")
    edges = [blank | facts | {"source": a, "target": b} for a, b in links.split()]
    traffic = rush_hour(edges, directed)
    assert len(traffic.times) == len(edges)
    assert np.isfinite(traffic.times).all() and (traffic.times >= 0).all()
    assert np.isfinite(graph_of(edges, directed).distances(*traffic.commute)[0][0])
