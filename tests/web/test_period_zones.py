"""Periods that follow a local clock, and months."""

import pytest

from tests.support.api import EDGES, WEIGHTS, body, problem, unique
from tests.support.books import assert_books_balance
from veilroute.ledger.verify import verify
from veilroute.privacy.accounting import Budget

PARIS = "Europe/Paris"


def zoned(api, period, zone=PARIS, **fields):
    budget = {"epsilon": 1, "period": period, "timezone": zone}
    return api.dataset(weights=None, budget=budget, **fields)


def try_create(api, **budget):
    terms = {"id": unique("set"), "network": api.network(), "sensitivity": 1}
    return api.post("/v1/datasets", json=terms | {"budget": {"epsilon": 1, **budget}})


def try_upload(api, dataset, moment):
    path = f"/v1/datasets/{dataset}/weights"
    return api.post(path, params={"observed_at": moment}, json={"weights": WEIGHTS})


def test_a_local_month_has_one_budget_from_midnight_to_midnight(api, server):
    dataset, march = zoned(api, "month"), "2025-02-28T23:00:00Z"
    first = api.upload(dataset, observed_at="2025-03-01")
    assert (first["period"], first["warnings"]) == (march, [])
    api.release(dataset, 1)
    api.upload(dataset, observed_at="2025-03-31T21:59:59Z")
    assert march in problem(api.try_release(dataset, 0.1), 409, "budget_exhausted")["detail"]
    api.upload(dataset, observed_at="2025-03-31T22:00:00Z")
    api.release(dataset, 0.25)

    budget, path = api.budget(dataset), f"/v1/datasets/{dataset}"
    assert (budget["period_start"], budget["timezone"]) == ("2025-03-31T22:00:00Z", PARIS)
    assert api.metric("budget_used", dataset=dataset) == 0.25
    assert api.metric("stale_after_seconds", dataset=dataset) == 93 * 86_400
    for moment, used in (("2025-03-31T23:30", 1), ("2025-03-31T23:30Z", 0.25), (march, 1)):
        assert api.budget(dataset, period=moment)["used"] == used
        asked = {"epsilon": 0.75, "period": moment}
        assert body(api.get(f"{path}/budget/forecast", params=asked))["basic"] == (used < 1)
    assert [period["used"] for period in api.items(f"{path}/periods")] == [1, 0.25]
    assert len(assert_books_balance(server, dataset)) == 2
    export = api.get(f"{path}/ledger?format=csv").content
    assert body(api.post(f"{path}/ledger/restore", content=export))["appended"] == 0


def test_the_repeated_hour_is_two_periods_and_needs_an_offset(sqlite_api):
    dataset = zoned(sqlite_api, "hour")
    for offset, start in (("+02:00", "2025-10-26T00:00:00Z"), ("+01:00", "2025-10-26T01:00:00Z")):
        sqlite_api.upload(dataset, observed_at=f"2025-10-26T02:30{offset}")
        assert sqlite_api.release(dataset, 1)["period"] == start
    for moment, cause in (("2025-10-26T02:30", "repeats"), ("2025-03-30T02:00", "skips")):
        looked_up = sqlite_api.get(f"/v1/datasets/{dataset}/budget", params={"period": moment})
        for reply in (try_upload(sqlite_api, dataset, moment), looked_up):
            detail = problem(reply, 422)["detail"]
            assert f"{PARIS} {cause}" in detail and f"{moment}:00+02:00" in detail


@pytest.mark.parametrize(
    ("zone", "moment", "start"),
    [
        ("America/New_York", "2025-03-02", "2025-03-02T05:00:00Z"),
        ("America/Santiago", "2025-09-07", "2025-09-07T04:00:00Z"),  # it has no midnight
        ("America/Havana", "2025-11-02", "2025-11-02T04:00:00Z"),  # it has two
        ("America/Nuuk", "2025-03-29T23:30", "2025-03-29T02:00:00Z"),  # its last hour is skipped
        (PARIS, "2025-10-26T02:30", "2025-10-25T22:00:00Z"),
    ],
)
def test_a_local_date_settles_the_day(sqlite_api, zone, moment, start):
    assert sqlite_api.upload(zoned(sqlite_api, "day", zone), observed_at=moment)["period"] == start


def test_a_zone_must_be_known_and_needs_periods(sqlite_api):
    for zone in (PARIS, "UTC"):
        assert "budget.period" in problem(try_create(sqlite_api, timezone=zone), 422)["detail"]
    for zone in ("Paris", "+01:00", "../UTC", ""):
        refused = problem(try_create(sqlite_api, period="day", timezone=zone), 422)
        assert refused["errors"][0]["field"] == "budget.timezone"
    refused = problem(try_create(sqlite_api, period="day", timezone="localtime"), 422)
    assert "budget.timezone" in refused["detail"]
    schemas = body(sqlite_api.get("/openapi.json"))["components"]["schemas"]
    usual = schemas["NewBudget"]["properties"]["timezone"].get("default")
    assert "timezone" not in body(try_create(sqlite_api, timezone=usual), 201)["budget"]


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_utc_leaves_the_hashed_terms_as_older_verifiers_know_them(sqlite_api, zone):
    dataset = zoned(sqlite_api, "day", zone)
    known = {"epsilon", "delta", "composition", "period", "order", "room"}
    assert set(sqlite_api.describe(dataset)["budget"]) == known
    assert sqlite_api.budget(dataset)["timezone"] == "UTC"
    assert "taken as UTC" in sqlite_api.upload(dataset, observed_at="2025-03-01")["warnings"][0]


def test_the_zone_is_part_of_the_chain(sqlite_api):
    dataset = sqlite_api.describe(zoned(sqlite_api, "day"))
    assert verify(dataset, [], []).faults == []
    moved = dataset | {"budget": Budget.create(1, period="day", timezone="Asia/Tokyo").terms()}
    assert "terms were changed" in verify(moved, [], []).faults[0]


@pytest.mark.parametrize(
    ("cycle", "period", "is_partial"),
    [
        ("day", "hour", True),
        ("week", "day", True),
        ("day", "day", False),
        ("week", "week", False),
        ("week", "month", False),
    ],
)
def test_slots_that_outlast_a_period_are_warned_of(sqlite_api, cycle, period, is_partial):
    terms = {"input": "trips", "sensitivity": None, "slots": {"cycle": cycle}}
    dataset = zoned(sqlite_api, period, **terms)
    rows = "driver,edge,travel_time,entered_at\nann,ab,30,2025-03-01T08:10Z"
    path = f"/v1/datasets/{dataset}/trips?observed_at=2025-03-01T08:00Z"
    for told in (sqlite_api.describe(dataset), body(sqlite_api.post(path, content=rows), 201)):
        assert any("only part of the slots" in each for each in told["warnings"]) == is_partial


@pytest.mark.parametrize(
    ("kind", "unit", "trusted"),
    [
        ("trips", "contributor", "the trips were driven"),
        ("counts", "vehicle", "the vehicles were counted"),
        ("weights", "contributor", "the weights were observed"),
    ],
)
def test_the_guarantee_names_the_zone_and_what_is_trusted(sqlite_api, kind, unit, trusted):
    network = sqlite_api.network([edge | {"baseline": 10, "capacity": 100} for edge in EDGES])
    sensitivity = None if kind == "trips" else 1
    dataset = zoned(sqlite_api, "day", network=network, input=kind, sensitivity=sensitivity)
    words = sqlite_api.describe(dataset)["guarantee"]
    assert f"one {unit} in one day (Europe/Paris time)" in words
    assert "counts only in the day that holds that time" in words
    assert f"trusted that {trusted} in the day of the upload's observed_at" in words
