"""A real city in, private routes out."""

import csv
import random

import igraph
import pytest

from tests.support.api import body
from tests.support.requirements import shared_file


@pytest.mark.parametrize(
    "estimator", [pytest.param("calibrated", marks=pytest.mark.long), "clamped", "paper"]
)
def test_manhattan_routes_are_shortest_under_the_exported_weights(api, estimator):
    edge_file, node_file = shared_file("manhattan/edges.csv"), shared_file("manhattan/nodes.csv")
    network = api.import_files(edge_file, node_file)
    assert (network["node_count"], network["edge_count"]) == (4091, 9452)
    dataset = api.dataset(network["id"], None, {"epsilon": 2}, sensitivity=10)
    times = shared_file("manhattan/time-on-week.csv").read_bytes()
    assert api.upload(dataset, times, column="8")["version"] == 1
    release = api.release(dataset, 1, estimator=estimator)
    budget = api.budget(dataset)

    exported = api.csv_rows(f"/v1/releases/{release['id']}/weights")
    assert list(exported[0])[:4] == ["edge", "noisy", "weight", "measured"]
    weight = {row["edge"]: float(row["weight"]) for row in exported}
    edges = {row["id"]: row for row in api.csv_rows(f"/v1/networks/{network['id']}/edges")}
    graph = igraph.Graph.TupleList(
        [(e["source"], e["target"], weight[e["id"]]) for e in edges.values()], True, weights=True
    )
    with shared_file("manhattan/time-on-week.csv").open() as file:
        true = dict(zip(edges, (float(row["8"]) for row in csv.DictReader(file)), strict=True))

    draw, names, within_bound = random.Random(1), graph.vs["name"], 0
    queries = 1000 if estimator == "calibrated" else 50
    for _ in range(queries):
        ends = {"source": draw.choice(names), "target": draw.choice(names)}
        route = body(api.get(f"/v1/releases/{release['id']}/route", params=ends))
        shortest = graph.distances(ends["source"], ends["target"], weights="weight")[0][0]
        assert route["distance"] == pytest.approx(shortest, rel=1e-6)
        assert route["distance"] == pytest.approx(sum(weight[edge] for edge in route["edges"]))
        assert [edges[edge]["source"] for edge in route["edges"]] == route["nodes"][:-1]
        assert [edges[edge]["target"] for edge in route["edges"]] == route["nodes"][1:]
        error = abs(route["distance"] - sum(true[edge] for edge in route["edges"]))
        within_bound += error <= route["error_bound"]
    assert within_bound >= 0.95 * queries
    assert api.budget(dataset) == budget
    assert (budget["spent"]["epsilon"], budget["used"], budget["releases"]) == (1, 0.5, 1)
