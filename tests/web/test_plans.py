"""A plan says what a release will do: to each limit, to the routes, and on which map."""

import pytest

from tests.support.api import EDGES, body, hours_ago, problem
from tests.support.pools import day, days, pooling_dataset, send, try_plan

PATH = [{"id": f"e{n}", "source": n, "target": n + 1} for n in range(3)]


@pytest.fixture
def api(sqlite_api):
    return sqlite_api


def plan(api, dataset, epsilon=1, **fields):
    return body(try_plan(api, dataset, epsilon, **fields))


def move(api, dataset, network):
    body(api.post(f"/v1/datasets/{dataset}/network", json={"network": network}))
    return network


def moves(planned):
    return [
        (each["limit"], each["periods"], each["used_before"], each["used_after"])
        for each in planned["limits"]
    ]


def release_as_planned(api, dataset, **fields):
    """The plan's and the release's warnings, once the routes have done as the plan said."""
    planned, made = plan(api, dataset, 1e6, **fields), api.release(dataset, **fields)
    assert planned["will_be_served"] == (api.describe(dataset)["serving"]["release"] == made["id"])
    assert len(planned["warnings"]) == len(made["warnings"])
    return " ".join(planned["warnings"]), " ".join(made["warnings"])


def test_every_limit_is_shown_before_and_after(api):
    dataset = api.feed(epsilon=1, lifetime={"epsilon": 1.8})
    api.upload(dataset, observed_at="2026-03-01T07:30Z")
    api.release(dataset, 0.9)
    api.upload(dataset, observed_at="2026-03-01T08:30Z")
    analyst, hour = api.with_key("analyst", allowance={"epsilon": 2}), ["2026-03-01T08:00:00Z"]
    last = plan(analyst, dataset, 0.9)
    assert moves(last) == [
        ("dataset", hour, 0, 0.9),
        ("lifetime", [], 0.5, 1),
        ("key", hour, 0, 0.45),
    ]
    assert last["last_in"] == ["dataset", "lifetime"]
    assert [each["next_epsilon"] for each in last["limits"]] == [0.1, 0, 1.1]
    assert plan(analyst, dataset, 0.45)["last_in"] == []
    assert plan(analyst, dataset, 0.5)["last_in"] == ["lifetime"]
    refused = plan(analyst, dataset, 0.95)
    assert (refused["limits"], refused["refusal_code"]) == ([], "budget_exhausted")


@pytest.mark.parametrize("delta", [0, 1e-7])
def test_the_last_release_under_a_filter_is_the_one_that_was_announced(api, delta):
    dataset = api.dataset(budget={"epsilon": 1, "delta": 1e-6})
    while not (planned := plan(api, dataset, 0.3, delta=delta))["last_in"]:
        api.release(dataset, 0.3, delta=delta)
    api.release(dataset, 0.3, delta=delta)
    assert api.budget(dataset)["used"] == planned["limits"][0]["used_after"]
    problem(api.try_release(dataset, 0.3, delta=delta), 409, "budget_exhausted")


def test_a_pool_shows_each_of_its_periods_and_the_lifetime_at_its_own_price(api):
    dataset = pooling_dataset(api, epsilon=4, delta=0, lifetime={"epsilon": 10})
    for number in (1, 2, 3):
        send(api, dataset, on=number)
    api.release(dataset, 2, version=2)
    assert moves(plan(api, dataset, pool=days(1, 3))) == [
        ("dataset", [day(1), day(3)], 0, 0.25),
        ("dataset", [day(2)], 0.5, 0.75),
        ("lifetime", [], 0.2, 0.5),
    ]


def test_data_on_a_former_map_is_warned_of_by_the_name_of_each(api):
    old = api.network()
    dataset = api.dataset(old)
    new = move(api, dataset, api.network())
    for told in release_as_planned(api, dataset):
        assert f"former map {old!r}" in told and f"moved to {new!r}" in told
    other_kind = plan(api, dataset, kind="spanning_tree")
    assert (other_kind["network"], other_kind["will_be_served"]) == (old, None)
    assert "former map" in other_kind["warnings"][0]
    api.upload(dataset)
    assert release_as_planned(api, dataset) == ("", "")
    assert f"back from the map {new!r} to {old!r}" in release_as_planned(api, dataset, version=1)[0]


def test_a_pool_on_a_former_map_is_warned_of(api):
    dataset = pooling_dataset(api)
    send(api, dataset, on=1)
    move(api, dataset, api.network())
    assert "former map" in plan(api, dataset, pool={})["warnings"][0]


def test_a_release_says_when_a_pin_keeps_it_from_being_served(api):
    dataset = api.dataset()
    pinned = api.release(dataset)["id"]
    api.settings(dataset, pinned_release=pinned, auto_release={"epsilon": 1e6})
    planned, made = release_as_planned(api, dataset)
    assert planned.startswith("Routes will not move") and pinned in planned
    assert made.startswith("When this release was made") and pinned in made
    assert api.upload(dataset)["warnings"] == [made]
    assert plan(api, dataset, kind="spanning_tree")["warnings"] == []


def test_a_release_says_when_later_data_is_served_or_would_be_displaced(api):
    feed = api.feed()
    for hours in (1, 2):
        api.upload(feed, observed_at=hours_ago(hours))
    later = api.release(feed, version=1)["id"]
    assert f"{later} has later data" in release_as_planned(api, feed)[0]
    assert release_as_planned(api, feed, version=1) == ("", "")
    dataset = api.dataset()
    api.upload(dataset)
    api.release(dataset)
    assert "to the older version 1" in release_as_planned(api, dataset, version=1)[0]


def kinds(api, dataset, **query):
    return body(api.get(f"/v1/datasets/{dataset}/releases/kinds", params=query))


@pytest.mark.parametrize(
    ("edges", "directed", "terms", "absent"),
    [
        (PATH, False, {"max_weight": 9}, ""),
        (PATH[:2], False, {}, ""),
        (EDGES, False, {}, ""),
        (EDGES, True, {}, "spanning_tree matching"),
        (PATH, False, {"allow_negative": True}, "paths distances single_source all_pairs"),
        (EDGES, False, {"input": "trips", "sensitivity": None},
         "distances single_source all_pairs spanning_tree matching"),
    ],
)  # fmt: skip
def test_what_is_offered_is_what_can_be_planned(api, edges, directed, terms, absent):
    dataset = api.dataset(api.network(edges, directed), None, **terms)
    node = edges[0]["source"]
    needed = {
        "distances": {"pairs": [[node, edges[1]["target"]]]},
        "single_source": {"source": node},
        "matching": {"perfect": False},
    }
    offers = kinds(api, dataset)["kinds"]
    assert [offer["kind"] for offer in offers if offer["reason"]] == absent.split()
    for offer in offers:
        ways = [({}, offer["reason"])]
        if offer["kind"] in ("single_source", "all_pairs"):
            ways += [({"mechanism": m["mechanism"]}, m["reason"]) for m in offer["mechanisms"]]
        if offer["kind"] == "matching":
            ways.append(({"perfect": True}, offer["reason"] or offer["perfect_reason"]))
        for way, reason in ways:
            fields = needed.get(offer["kind"], {}) | way
            answer = try_plan(api, dataset, kind=offer["kind"], **fields)
            assert answer.status_code == (422 if reason else 200)
            assert not reason or reason in answer.json()["detail"]


def test_kinds_follow_the_map_of_the_version(api):
    old = api.network()
    dataset = api.dataset(old)
    new = move(api, dataset, api.network(directed=True))
    api.upload(dataset)
    for query, network, count in (({}, new, 4), ({"version": 1}, old, 6)):
        offered = kinds(api, dataset, **query)
        assert offered["network"] == network
        assert sum(offer["reason"] is None for offer in offered["kinds"]) == count
    problem(api.get(f"/v1/datasets/{dataset}/releases/kinds?version=3"), 404, "version_not_found")
