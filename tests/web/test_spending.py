"""Budgets, idempotency keys and allowances, through the API."""

import pytest

from tests.support.api import body, problem


def test_a_tenth_and_two_tenths_fit_three_tenths(api):
    dataset = api.dataset(budget={"epsilon": 0.3})
    api.release(dataset, 0.1)
    refusal = problem(api.try_release(dataset, 0.25), 409, "budget_exhausted")
    assert refusal["next_epsilon"] == 0.2
    assert "0.2" in refusal["detail"]
    api.release(dataset, 0.2)
    budget = api.budget(dataset)
    assert budget["spent"] == {"epsilon": 0.3, "delta": 0}
    assert (budget["used"], budget["next_epsilon"], budget["releases"]) == (1, 0, 2)


def test_advanced_composition_admits_more_than_the_sum(api):
    dataset = api.dataset(budget={"epsilon": 1, "delta": 1e-6})
    forecast = body(api.get(f"/v1/datasets/{dataset}/budget/forecast", params={"epsilon": 0.05}))
    assert forecast == {"composition": "advanced", "basic": 20, "advanced": 22}
    statuses = [api.try_release(dataset, 0.05, "spanning_tree").status_code for _ in range(23)]
    assert statuses == [201] * 22 + [409]
    budget = api.budget(dataset)
    assert budget["spent"]["epsilon"] == 1.1
    assert "at most 2.72, plus a chance of 1 in 1,000,000." in budget["guarantee"]


def test_what_ran_is_what_is_charged(api):
    edges = [{"source": node, "target": node + 1} for node in range(40)]
    weights = {str(edge): 1 for edge in range(40)}
    dataset = api.dataset(api.network(edges), weights, {"epsilon": 10, "delta": 1e-5})
    gaussian = api.release(dataset, 1, "all_pairs", mechanism="direct", delta=1e-6)
    laplace = api.release(dataset, 1, delta=1e-6)
    assert (gaussian["noise"]["family"], gaussian["delta"]) == ("gaussian", 1e-6)
    assert (laplace["noise"]["family"], laplace["delta"]) == ("laplace", 0)
    assert "none is charged" in laplace["notes"][-1]
    assert api.budget(dataset)["spent"] == {"epsilon": 2, "delta": 1e-6}


def test_delta_is_refused_by_a_budget_without_any(api):
    problem(api.try_release(api.dataset(), 1, delta=1e-9), 409, "budget_exhausted")


def test_a_plan_is_free_and_agrees_with_the_release(api):
    dataset = api.dataset(weights=None, budget={"epsilon": 1})

    def plan(**fields):
        request = {"kind": "all_pairs", **fields}
        return api.post(f"/v1/datasets/{dataset}/releases/plan", json=request)

    assert body(plan(epsilon=2))["admitted"] is False
    planned = body(plan(epsilon=0.5))
    assert (planned["admitted"], planned["used_after"], planned["version"]) == (True, 0.5, None)
    assert all(each["reason"] or each["error_bound"] for each in planned["candidates"])
    assert len(planned["candidates"]) == 5
    backwards = body(plan(target_error=planned["accuracy"]["error_bound"]))
    assert backwards["epsilon"] == pytest.approx(0.5, rel=1e-4)
    problem(plan(), 422)
    problem(plan(epsilon=1, target_error=1), 422)
    problem(api.try_release(dataset, 0.5), 409, "no_weights")
    assert api.budget(dataset)["releases"] == 0
    api.upload(dataset)
    release = api.release(dataset, 0.5, "all_pairs")
    assert (release["mechanism"], release["accuracy"]) == (
        planned["mechanism"],
        planned["accuracy"],
    )


def test_a_retry_gives_the_stored_release(api):
    dataset, key = api.dataset(budget={"epsilon": 1}), {"Idempotency-Key": "order 1"}
    first = api.release(dataset, 1, "distances", key, pairs=[["a", "c"]])
    api.upload(dataset)
    again = api.try_release(dataset, 1.0, "distances", key, pairs=[["a", "c"]], gamma=0.05)
    assert body(again, 201) == first == body(api.get(f"/v1/releases/{first['id']}"))
    assert again.headers["Idempotent-Replayed"] == "true"
    other = api.try_release(dataset, 1, "distances", key, pairs=[["a", "d"]])
    problem(other, 422, "idempotency_key_reused")
    assert api.budget(dataset)["releases"] == 1


def test_a_refusal_does_not_use_up_its_idempotency_key(api):
    dataset, key = api.dataset(budget={"epsilon": 1}), {"Idempotency-Key": "k"}
    problem(api.try_release(dataset, 2, headers=key), 409)
    assert api.release(dataset, 1, headers=key)["epsilon"] == 1


def test_an_allowance_limits_a_key_inside_the_budget(api):
    dataset = api.dataset(budget={"epsilon": 1})
    analyst = api.with_key("analyst", allowance={"epsilon": 0.3})
    analyst.release(dataset, 0.2)
    refusal = problem(analyst.try_release(dataset, 0.2), 409, "budget_exhausted")
    assert (refusal["limit"], refusal["next_epsilon"]) == ("key", 0.1)
    assert analyst.budget(dataset)["allowance"]["next_epsilon"] == 0.1
    api.release(dataset, 0.75)
    assert problem(analyst.try_release(dataset, 0.1), 409)["limit"] == "dataset"
    spending = api.items(f"/v1/datasets/{dataset}/spending", limit=1)
    by_name = {row["key_name"]: row["epsilon"] for row in spending}
    assert by_name == {None: 0.95, "analyst": 0.2, "admin": 0.75}


def test_nothing_renews_a_budget(api):
    network = api.network()
    dataset = api.dataset(network, budget={"epsilon": 1})
    release = api.release(dataset, 1)
    api.upload(dataset)
    assert api.delete(f"/v1/releases/{release['id']}").status_code == 204
    problem(api.with_key("analyst").try_release(dataset, 0.1), 409, "budget_exhausted")
    assert api.patch(f"/v1/datasets/{dataset}", json={}).status_code == 405
    assert api.delete(f"/v1/datasets/{dataset}").status_code == 204
    again = {"id": dataset, "network": network, "sensitivity": 1, "budget": {"epsilon": 1}}
    problem(api.post("/v1/datasets", json=again), 409, "dataset_exists")


def test_the_ledger_pages_and_exports(api):
    dataset = api.dataset()
    analyst = api.with_key("analyst", name="=cmd()")
    made = [analyst.release(dataset, size, "spanning_tree")["id"] for size in (1, 2, 3)]
    path = f"/v1/datasets/{dataset}/ledger"
    entries = api.items(path, limit=2)
    assert [(e["release"], e["epsilon"]) for e in entries] == list(
        zip(made, (1, 2, 3), strict=True)
    )
    assert api.items(path, limit=1, order="desc") == entries[::-1]
    assert entries[-1]["hash"] == api.budget(dataset)["chain_head"]
    assert [row["key_name"] for row in api.csv_rows(path)] == ["'=cmd()"] * 3
    problem(api.get(path, params={"cursor": "nonsense"}), 422)


@pytest.mark.parametrize(
    "fields",
    [
        '"epsilon": 0',
        '"epsilon": -1',
        '"epsilon": NaN',
        '"epsilon": Infinity',
        '"epsilon": 1e999',
        '"epsilon": 5e-324',
        '"epsilon": true',
        '"epsilon": "1"',
        '"epsilon": 1, "delta": 1',
        '"epsilon": 1, "gamma": 0',
        '"epsilon": 1, "seed": 7',
        '"epsilon": 1, "version": 0',
    ],
)
def test_bad_parameters_cost_nothing(sqlite_api, fields):
    dataset = sqlite_api.dataset()
    content = f'{{"kind": "paths", {fields}}}'
    problem(sqlite_api.post(f"/v1/datasets/{dataset}/releases", content=content), 422)
    assert sqlite_api.budget(dataset)["releases"] == 0


def test_a_query_parameter_is_refused_rather_than_ignored_at_a_cost(sqlite_api):
    dataset = sqlite_api.dataset()
    path = f"/v1/datasets/{dataset}/releases"
    problem(sqlite_api.post(f"{path}?dry_run=true", json={"kind": "paths", "epsilon": 1}), 422)
    wrong = sqlite_api.try_release(dataset, 0, "single_source", source=1.5)
    assert {error["field"] for error in problem(wrong, 422)["errors"]} == {"epsilon", "source"}
    assert sqlite_api.budget(dataset)["releases"] == 0


def test_a_release_says_that_its_bound_is_against_clipped_weights(sqlite_api):
    assert "clipped to 25" in sqlite_api.release(sqlite_api.dataset(max_weight=25))["notes"][-1]
