"""What an upload will spend, and what became of a request. Both are free to ask."""

from tests.support.api import body, hours_ago, problem
from tests.support.pools import day, pooling_dataset, send


def plan(api, dataset, observed_at=None):
    params = {"observed_at": observed_at} if observed_at else {}
    return body(api.get(f"/v1/datasets/{dataset}/uploads/plan", params=params))


def ask(api, dataset, key, **which):
    return api.get(f"/v1/datasets/{dataset}/outcome", params={"idempotency_key": key, **which})


def test_an_upload_is_planned_with_its_price_and_its_limits(sqlite_api):
    api, hour = sqlite_api, hours_ago(1)
    dataset = api.feed(epsilon=1, lifetime={"epsilon": 1.5})
    assert plan(api, dataset)["effect"] == "stored"
    api.settings(dataset, auto_release={"epsilon": 0.9})
    problem(api.get(f"/v1/datasets/{dataset}/uploads/plan"), 422)
    planned = plan(api, dataset, hour)
    assert (planned["effect"], planned["charge"]["epsilon"]) == ("released", 0.9)
    assert [each["used_after"] for each in planned["limits"]] == [0.9, 0.6]
    assert planned["last_in"] == ["dataset", "lifetime"] and planned["will_be_served"]
    assert plan(api.with_key("curator"), dataset, hour) == planned | {"limits": []}
    assert api.upload(dataset, observed_at=hour)["period"] == planned["charge"]["period"]
    refused = plan(api, dataset, hour)
    assert (refused["effect"], refused["charge"]) == ("refused", None)
    assert refused["refusal"] in api.upload(dataset, observed_at=hour)["warnings"][0]
    assert api.budget(dataset)["chain_length"] == 1


def test_only_the_upload_that_closes_a_window_is_planned_to_spend(sqlite_api):
    api, dataset = sqlite_api, pooling_dataset(sqlite_api)
    api.settings(dataset, auto_release={"epsilon": 2, "pool": {"periods": 7}})
    bound = api.with_key("curator", source="north")
    for number, effect in (
        (1, "joins_window"),
        (2, "joins_window"),
        (8, "closes_window"),
        (3, "late"),
    ):
        planned = plan(api, dataset, day(number))
        assert planned["effect"] == effect
        assert plan(bound, dataset, day(number))["effect"] == "may_close_window"
        assert bool(send(api, dataset, on=number)["release"]) == bool(planned["charge"])
        if charge := planned["charge"]:
            assert (charge["versions"], charge["all_periods_epsilon"]) == ([1, 2], 4)


def test_a_source_that_closes_a_window_hears_of_a_pin_and_not_of_other_sources(sqlite_api):
    api, dataset = sqlite_api, pooling_dataset(sqlite_api)
    api.settings(dataset, auto_release={"epsilon": 1e6, "pool": {"periods": 7}})
    send(api, dataset, "south", on=1)
    api.settings(dataset, pinned_release=api.release(dataset)["id"])
    (warning,) = send(api.with_key("curator", source="north"), dataset, on=8)["warnings"]
    assert "pinned" in warning


def test_the_outcome_of_a_release_is_told_without_making_it(api):
    dataset = api.dataset()
    assert body(ask(api, dataset, "k")) == {"charge": None}
    made = api.release(dataset, 0.5, headers={"Idempotency-Key": "k"})
    api.delete(f"/v1/releases/{made['id']}")
    charge = body(ask(api.with_key("analyst"), dataset, "k"))["charge"]
    assert (charge["release"], charge["epsilon"], charge["version"]) == (made["id"], 0.5, 1)
    assert charge["pruned_at"] and api.budget(dataset)["releases"] == 1
    assert body(ask(api, api.dataset(), "k"))["charge"] is None
    assert body(ask(api, dataset, "k", upload=True))["charge"] is None
    problem(ask(api.with_key("curator"), dataset, "k"), 403)
    problem(ask(api, dataset, "k", source="north"), 422)


def test_the_outcome_of_an_upload_is_told_to_its_source(api):
    dataset = pooling_dataset(api)
    api.settings(dataset, auto_release={"epsilon": 2, "pool": {}})
    north, south = (api.with_key("curator", source=name) for name in ("north", "south"))
    send(south, dataset, on=1)
    closing = send(north, dataset, on=2, key="k")
    charge = body(ask(north, dataset, "k", upload=True))["charge"]
    assert (charge["release"], charge["version"]) == (closing["release"], 2)
    assert charge["released_window"] and "replayed" not in closing
    assert send(north, dataset, on=2, key="k")["replayed"]
    assert body(ask(south, dataset, "k", upload=True))["charge"] is None
    problem(ask(south, dataset, "k", upload=True, source="north"), 403, "out_of_scope")
