"""A cap on all periods under the Rényi filter, whose order is not the periods' own."""

import pytest

from tests.support.api import body, hours_ago, problem, unique
from tests.support.books import assert_books_balance, forged
from veilroute.ledger.verify import verify

CAP = {"epsilon": 4, "delta": 1e-5, "composition": "advanced"}
WHOLE = {"epsilon": 1, "delta": 1e-6}


def trips_feed(api, cap):
    budget = WHOLE | {"period": "hour", "lifetime": cap}
    dataset = api.dataset(None, None, budget, input="trips", sensitivity=None)
    assert "warnings" not in api.settings(dataset, auto_release=WHOLE)
    return dataset


def send(api, dataset, hours):
    when, rows = {"observed_at": hours_ago(hours)}, "driver,edge,travel_time\nann,ab,30"
    return body(api.post(f"/v1/datasets/{dataset}/trips", params=when, content=rows), 201)


def fitting(api, dataset, **size):
    return body(api.get(f"/v1/datasets/{dataset}/budget/forecast", params=size))["lifetime"]


def test_fifteen_gaussian_releases_fit_where_plain_sums_admit_four(api, server):
    for basic in (None, "basic"):
        plain = trips_feed(api, CAP | {"composition": basic})
        assert api.describe(plain)["budget"]["lifetime"] == {"epsilon": 4, "delta": 1e-5}
        assert api.budget(plain)["lifetime"]["composition"] == "basic"
        assert fitting(api, plain, **WHOLE) == 4
    dataset = trips_feed(api, CAP)
    assert fitting(api, dataset, **WHOLE) == 15
    made = [bool(send(api, dataset, hours)["release"]) for hours in range(16, 0, -1)]
    assert made == [True] * 15 + [False]

    budget = api.budget(dataset)
    lifetime, room = budget["lifetime"], api.describe(dataset)["budget"]["lifetime"]["room"]
    assert (lifetime["composition"], lifetime["spent"]["epsilon"]) == ("advanced", 15)
    assert lifetime["used"] == pytest.approx(0.979, abs=1e-3)
    assert lifetime["used"] == api.metric("lifetime_used", dataset=dataset)
    cost = pytest.approx(lifetime["used"] * room)
    assert budget["all_periods"] == {"epsilon": 15, "delta": 1.5e-5, "releases": 15, "cost": cost}
    assert "by advanced composition, the factor is at most 54.60, plus" in budget["guarantee"]

    refused = problem(api.try_release(dataset, **WHOLE), 409, "budget_exhausted")
    assert refused["limit"] == "lifetime"
    assert 0 < refused["next_epsilon"] == budget["next_epsilon"] == lifetime["next_epsilon"]
    api.release(dataset, refused["next_epsilon"])
    assert "Nothing more fits" in problem(api.try_release(dataset, 1e-9), 409)["detail"]
    assert {each["next_epsilon"] for each in api.items(f"/v1/datasets/{dataset}/periods")} == {0}
    assert len(assert_books_balance(server, dataset)) == 16


@pytest.mark.long
def test_periods_without_delta_still_spend_the_lifetime_and_a_restore_brings_it_back(
    api, server, new_server
):
    """Their entries have a cost of 0, which must not be what the lifetime sums."""
    network, budget = api.network(), {"epsilon": 0.5, "period": "hour", "lifetime": CAP}
    dataset = api.dataset(network, None, budget)
    for hours in (2, 1):
        api.upload(dataset, observed_at=hours_ago(hours))
        api.release(dataset, 0.1)
    assert fitting(api, dataset, epsilon=0.1) == 76
    assert fitting(api, dataset, epsilon=0.1, delta=1e-7) == fitting(api, dataset, epsilon=1) == 0
    assert problem(api.try_release(dataset, 0.5), 409)["limit"] == "dataset"
    assert [entry["cost"] for entry in assert_books_balance(server, dataset)] == [0, 0]

    other, path = new_server().start().client(), f"/v1/datasets/{dataset}/ledger"
    other.dataset(other.network(id=network), None, budget, id=dataset)
    export = api.get(path, params={"format": "csv"}).content
    assert body(other.post(f"{path}/restore", content=export))["appended"] == 2
    assert other.budget(dataset, period=hours_ago(1)) == api.budget(dataset, period=hours_ago(1))


def test_verifying_finds_an_overspent_lifetime_a_wrong_total_and_another_accountant(sqlite_api):
    api, dataset = sqlite_api, trips_feed(sqlite_api, CAP)
    path = f"/v1/datasets/{dataset}"
    send(api, dataset, 1)
    [first] = api.items(f"{path}/ledger")

    def faults(terms=(), **total):
        described = api.describe(dataset)
        described["budget"]["lifetime"].update(terms)
        books = api.items(f"{path}/ledger"), api.items(f"{path}/spending")
        return verify(described, *books, None, api.budget(dataset)["all_periods"] | total).faults

    assert faults() == []
    assert faults(cost=first["cost"]) == ["The total of all periods disagrees with the entries."]
    for change in ({"composition": "basic"}, {"order": 2.0}, {"room": 9.0}):
        assert "terms were changed" in faults(change)[0]

    lost = [
        first | {"release": unique("rel"), "period": f"2025-03-01T{hour:02}:00:00Z"}
        for hour in range(15)
    ]
    body(api.post(f"{path}/ledger/restore", content=forged(api, dataset, first, *lost)))
    assert faults() == ["Entry 16 overspends the lifetime."]
    assert (api.budget(dataset)["lifetime"]["used"], fitting(api, dataset, epsilon=1e-9)) == (1, 0)


def test_an_order_is_doubted_only_where_the_lifetime_refuses_it(sqlite_api):
    for composition, is_refused in (("basic", True), ("advanced", False)):
        cap = {"epsilon": 4, "delta": 1e-7, "composition": composition}
        dataset = sqlite_api.feed(lifetime=cap, **WHOLE)
        assert ("warnings" in sqlite_api.settings(dataset, auto_release=WHOLE)) == is_refused
        assert (fitting(sqlite_api, dataset, **WHOLE) == 0) == is_refused


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"delta": 0}, "lifetime delta above 0"),
        ({"composition": "renyi"}, "budget.lifetime.composition"),
        ({"order": 2}, "budget.lifetime.order"),
    ],
)
def test_a_lifetime_that_cannot_be_kept_is_refused(sqlite_api, change, named):
    budget = WHOLE | {"period": "day", "lifetime": CAP | change}
    terms = {"id": "never", "network": sqlite_api.network(), "sensitivity": 1, "budget": budget}
    assert named in problem(sqlite_api.post("/v1/datasets", json=terms), 422)["detail"]
