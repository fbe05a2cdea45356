"""Each kind of release through the API, with negligible noise."""

import pytest

from tests.support.api import EDGES, WEIGHTS, body, problem

TREE = [{"id": f"e{node}", "source": node // 2, "target": node} for node in range(1, 8)]
TREE_WEIGHTS = {f"e{node}": node for node in range(1, 8)}


def close(value):
    return pytest.approx(value, abs=0.01)


def test_paths_answer_every_query(api):
    dataset = api.dataset()
    release = api.release(dataset)
    assert (release["estimator"], release["version"]) == ("calibrated", 1)
    assert "result" not in release
    path, ends = f"/v1/releases/{release['id']}", {"source": "c", "target": "a"}
    route = body(api.get(f"{path}/route", params=ends))
    assert (route["nodes"], route["edges"]) == (["c", "b", "a"], ["bc", "ab2"])
    assert route["distance"] == close(23)
    assert 0 < route["error_bound"] <= release["accuracy"]["error_bound"]
    assert body(api.get(f"/v1/datasets/{dataset}/route", params=ends)) == route
    assert body(api.get(f"{path}/distance", params=ends))["distance"] == route["distance"]
    pairs = body(
        api.post(f"{path}/distances", json={"pairs": [["a", "a"], ["a", "x"], ["x", "y"]]})
    )
    assert pairs["distances"] == [0, None, close(0)]
    table = body(api.post(f"{path}/table", json={"sources": ["a", "y"], "targets": ["d"]}))
    assert table["distances"] == [[close(40)], [None]]
    for query in ("route", "distance"):
        problem(api.get(f"{path}/{query}?source=a&target=x"), 404, "no_route")
        problem(api.get(f"{path}/{query}?source=a&target=q"), 422, "unknown_node")
    for item in api.items(f"{path}/weights", limit=3):
        assert item["low"] <= item["weight"] <= item["high"]


def test_a_tables_bound_covers_rounding_when_the_noise_is_smaller(sqlite_api):
    api, weights = sqlite_api, {edge: 1000 * weight + 1 / 3 for edge, weight in WEIGHTS.items()}
    release = api.release(api.dataset(weights=weights, budget={"epsilon": 1e12}), 1e12)["id"]
    cell = {"sources": ["a"], "targets": ["c"]}
    table = body(api.post(f"/v1/releases/{release}/table", json=cell))
    error = abs(table["distances"][0][0] - weights["ab2"] - weights["bc"])
    assert error <= table["error_bound"] < 0.01


def test_listed_distances_come_with_the_release(api):
    release = api.release(api.dataset(), kind="distances", pairs=[["a", "c"], ["a", "y"]])
    assert release["result"] == {"distances": [close(23), None], "pairs": [["a", "c"], ["a", "y"]]}
    problem(api.get(f"/v1/releases/{release['id']}/distance?source=a&target=c"), 422, "wrong_kind")


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "single_source", "source": 4},
        *(
            {"kind": "all_pairs", "mechanism": name}
            for name in ("auto", "noisy_graph", "direct", "tree", "covering")
        ),
    ],
    ids=str,
)
def test_distance_releases_are_queried(sqlite_api, fields):
    api = sqlite_api
    release = api.release(api.dataset(api.network(TREE), TREE_WEIGHTS, max_weight=7), **fields)
    path = f"/v1/releases/{release['id']}"
    answer = body(api.get(f"{path}/distance?source=4&target=7"))
    assert abs(answer["distance"] - 16) <= max(answer["error_bound"], 0.01)
    table = body(api.post(f"{path}/table", json={"sources": [4], "targets": [7, 4]}))
    assert table["distances"] == [[close(answer["distance"]), 0]]
    problem(api.get(f"{path}/route?source=4&target=7"), 422, "wrong_kind")
    problem(api.get(f"{path}/weights"), 422, "wrong_kind")


def test_structures_are_released_or_read_for_free(api):
    dataset = api.dataset()
    paths = f"/v1/releases/{api.release(dataset)['id']}"
    for kind, fields, expected in [
        ("spanning_tree", {}, {"ab2", "bc", "cd", "xy"}),
        ("matching", {}, {"ab2", "cd", "xy"}),
        ("matching", {"objective": "max"}, {"bc", "da", "xy"}),
    ]:
        assert set(api.release(dataset, kind=kind, **fields)["result"]["edges"]) == expected
        assert set(body(api.get(f"{paths}/{kind}", params=fields))["edges"]) == expected
    assert api.budget(dataset)["releases"] == 4


@pytest.mark.parametrize(
    ("directed", "fields", "reason"),
    [
        (False, {"kind": "all_pairs", "mechanism": "tree"}, "tree"),
        (False, {"kind": "all_pairs", "mechanism": "covering"}, "max_weight"),
        (True, {"kind": "spanning_tree"}, "directed"),
        (False, {"kind": "single_source", "source": "q"}, "'q'"),
    ],
)
def test_what_does_not_apply_is_refused_before_any_charge(sqlite_api, directed, fields, reason):
    dataset = sqlite_api.dataset(sqlite_api.network(directed=directed))
    assert reason in problem(sqlite_api.try_release(dataset, **fields), 422)["detail"]
    assert sqlite_api.budget(dataset)["releases"] == 0


def test_counts_become_times(api):
    network = api.network([edge | {"capacity": 100} for edge in EDGES])
    counts = {edge["id"]: 200 for edge in EDGES}
    dataset = api.dataset(network, counts, input="counts", sensitivity=5)
    api.release(dataset)
    route = body(api.get(f"/v1/datasets/{dataset}/route?source=a&target=b"))
    assert route["distance"] == close(10 * (1 + 0.15 * 2**4))


def test_trips_become_times(api):
    dataset = api.dataset(weights=None, input="trips", sensitivity=None, budget={"epsilon": 1e7})
    rows = "".join(f"car{car},cd,25\n" for car in range(200))
    body(
        api.post(f"/v1/datasets/{dataset}/trips", content=f"contributor,edge,travel_time\n{rows}"),
        201,
    )
    weights = api.csv_rows(f"/v1/releases/{api.release(dataset)['id']}/weights")
    assert float(next(w["weight"] for w in weights if w["edge"] == "cd")) == pytest.approx(
        25, abs=1
    )
    problem(api.try_release(dataset, kind="all_pairs"), 422, "not_applicable")
