from datetime import UTC, datetime, timedelta

from tests.support.api import WEIGHTS, body, hours_ago, problem
from tests.support.books import assert_books_balance


def test_a_release_is_charged_to_when_its_data_was_observed(api):
    dataset = api.dataset(weights=None, budget={"epsilon": 1, "period": "hour"})
    api.upload(dataset, observed_at="2024-03-01T08:10:00Z")
    assert api.release(dataset, 1)["period"] == "2024-03-01T08:00:00Z"
    # The same hour, from another time zone.
    api.upload(dataset, observed_at="2024-03-01T10:59:59+02:00")
    problem(api.try_release(dataset, 0.1), 409, "budget_exhausted")
    api.upload(dataset, observed_at="2024-03-01T09:00:00")
    api.release(dataset, 0.25)
    problem(api.try_release(dataset, 0.1, version=1), 409, "budget_exhausted")

    budget = api.budget(dataset)
    assert (budget["period_start"], budget["used"]) == ("2024-03-01T09:00:00Z", 0.25)
    assert "one contributor in one hour" in budget["guarantee"]
    assert api.budget(dataset, period="2024-03-01T08:30:00Z")["used"] == 1
    periods = api.items(f"/v1/datasets/{dataset}/periods", limit=1)
    assert [period["used"] for period in periods] == [1, 0.25]


def test_an_upload_must_say_when_it_was_observed(sqlite_api):
    dataset = sqlite_api.dataset(weights=None, budget={"epsilon": 1, "period": "day"})
    path, later = f"/v1/datasets/{dataset}/weights", datetime.now(UTC) + timedelta(days=2)
    for moment in (None, "soon", "0001-01-01T00:00+12:00", later.isoformat()):
        params = {"observed_at": moment} if moment else {}
        refusal = problem(sqlite_api.post(path, params=params, json={"weights": WEIGHTS}), 422)
        assert "observed_at" in refusal["detail"]
    unescaped = sqlite_api.post(
        f"{path}?observed_at=2024-03-01T01:00+02:00", json={"weights": WEIGHTS}
    )
    assert body(unescaped, 201)["period"] == "2024-02-29T00:00:00Z"


def test_all_periods_are_summed_exactly(api):
    dataset = api.feed(epsilon=1)
    for hours, epsilon in ((1, 0.1), (2, 0.2)):
        api.upload(dataset, observed_at=hours_ago(hours))
        api.release(dataset, epsilon)
    budget = api.budget(dataset)
    assert budget["all_periods"] == {"epsilon": 0.3, "delta": 0, "releases": 2}
    assert budget["lifetime"] is None
    assert api.metric("all_periods_epsilon", dataset=dataset) == 0.3


def test_the_lifetime_caps_every_period_and_every_answer_says_so(api, server):
    dataset = api.feed(epsilon=1, lifetime={"epsilon": 1.25})
    assert "Over all periods, the factor is at most 3.50" in api.describe(dataset)["guarantee"]
    api.upload(dataset, observed_at=hours_ago(2))
    api.release(dataset, 1)
    api.upload(dataset, observed_at=hours_ago(1))
    refused = problem(api.try_release(dataset, 0.5), 409, "budget_exhausted")
    assert (refused["limit"], refused["next_epsilon"]) == ("lifetime", 0.25)
    budget = api.budget(dataset)
    assert (budget["used"], budget["next_epsilon"], budget["lifetime"]["used"]) == (0, 0.25, 0.8)
    assert body(api.get(f"/v1/datasets/{dataset}/budget/forecast?epsilon=0.1"))["basic"] == 2
    api.release(dataset, 0.25)
    assert "Nothing more fits" in problem(api.try_release(dataset, 1e-9), 409)["detail"]
    assert api.metric("lifetime_used", dataset=dataset) == 1
    assert len(assert_books_balance(server, dataset)) == 2


def test_the_lifetime_caps_delta_too(sqlite_api):
    budget = {"epsilon": 1, "delta": 1e-6, "period": "hour"}
    for cap, statuses in (({"delta": 1.5e-6}, [201, 409]), ({}, [409, 409])):
        terms = budget | {"lifetime": {"epsilon": 9, **cap}}
        dataset = sqlite_api.dataset(None, None, terms, input="trips", sensitivity=None)
        assert bool(sqlite_api.describe(dataset)["warnings"]) == (not cap)
        for hours, status in enumerate(statuses, start=1):
            when, rows = {"observed_at": hours_ago(hours)}, "driver,edge,travel_time\nann,ab,30"
            body(sqlite_api.post(f"/v1/datasets/{dataset}/trips", params=when, content=rows), 201)
            assert sqlite_api.try_release(dataset, 0.5, delta=1e-6).status_code == status


def test_a_lifetime_needs_periods(sqlite_api):
    terms = {"id": "never", "network": sqlite_api.network(), "sensitivity": 1}
    budget = {"epsilon": 1, "lifetime": {"epsilon": 2}}
    refused = problem(sqlite_api.post("/v1/datasets", json=terms | {"budget": budget}), 422)
    assert "budget.period" in refused["detail"]
