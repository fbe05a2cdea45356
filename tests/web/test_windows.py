"""`auto_release` with a pool: a window of periods is released once, when the next one begins."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.api import body, problem
from tests.support.books import assert_books_balance
from tests.support.pools import (
    days,
    kept_versions,
    pooling_dataset,
    send,
    spent_by_day,
    trips,
)

NOTHING_KEPT = {"retention": {"keep_versions": 0}}


def weekly(api, periods=7, **settings):
    dataset = pooling_dataset(api)
    api.settings(dataset, auto_release={"epsilon": 1e3, "pool": {"periods": periods}}, **settings)
    return dataset


def released(api, upload):
    release = body(api.get(f"/v1/releases/{upload['release']}"))
    return release["versions"], [int(period[8:10]) for period in release["periods"]]


def test_a_week_is_released_once_when_the_next_begins_and_is_kept_until_then(api):
    dataset = weekly(api, **NOTHING_KEPT)
    for source, on in (("a", 3), ("b", 3), ("a", 7), ("a", 3), ("a", 1)):
        upload = send(api, dataset, source, on)
        assert (upload["release"], upload["warnings"]) == (None, [])
    body(api.post(f"/v1/datasets/{dataset}/prune", json={"keep_versions": 0}))
    assert kept_versions(api, dataset) == [2, 3, 4, 5]

    monday = send(api, dataset, "a", 8, key="monday")
    assert released(api, monday) == ([2, 3, 4, 5], [1, 3, 7])
    assert api.describe(dataset)["serving"]["observed_at"].startswith("2024-04-07")
    assert kept_versions(api, dataset) == [6]
    again = send(api, dataset, "a", 8, key="monday")
    assert (again["version"], again["release"]) == (6, monday["release"])
    assert monday["released_window"] and again["released_window"]
    other = send(api, dataset, "b", 8, key="monday")
    assert (other["version"], other["release"]) == (7, None)

    late = send(api, dataset, "b", 7)
    assert late["release"] is None and "a later window has begun" in late["warnings"][0]
    assert released(api, send(api, dataset, "a", 29)) == ([6, 7], [8])
    assert spent_by_day(api, dataset) == dict.fromkeys((1, 3, 7, 8), 1e3)


def test_no_period_is_released_twice_whatever_is_erased_or_set(sqlite_api):
    api, dataset = sqlite_api, pooling_dataset(sqlite_api)
    assert api.settings(dataset, auto_release={"epsilon": 1e3})["auto_release"].keys() == {
        "epsilon",
        "delta",
    }
    assert send(api, dataset, on=1)["release"]
    api.settings(dataset, auto_release={"epsilon": 1e3, "pool": {"periods": 7}})
    send(api, dataset, on=2)
    assert released(api, send(api, dataset, on=20)) == ([2], [2])
    api.delete(f"/v1/datasets/{dataset}/versions/3")
    send(api, dataset, on=3)
    assert released(api, send(api, dataset, on=8)) == ([4], [3])


def test_no_source_erases_the_last_upload_of_another(sqlite_api):
    api, dataset = sqlite_api, pooling_dataset(sqlite_api)
    api.settings(dataset, **NOTHING_KEPT)
    for source in ("a", None, "b", "b"):
        send(api, dataset, source, 1)
    assert kept_versions(api, dataset) == [1, 2, 4]


def test_an_empty_pool_is_a_window_of_one_period(sqlite_api, shared_server):
    api, dataset = sqlite_api, pooling_dataset(sqlite_api)
    settings = api.settings(dataset, auto_release={"epsilon": 1e3, "pool": {}})
    assert settings["auto_release"]["pool"] == {"periods": 1}
    *_, closing = (send(api, dataset, source, on) for source, on in (("a", 1), ("b", 1), ("b", 2)))
    assert released(api, closing) == ([1, 2], [1])
    assert len(assert_books_balance(shared_server("sqlite"), dataset)) == 1


def test_a_refused_window_is_kept_for_a_release_by_hand(sqlite_api):
    api, dataset = sqlite_api, weekly(sqlite_api, frozen=True, **NOTHING_KEPT)
    send(api, dataset, on=6)
    closing = send(api, dataset, on=8)
    assert closing["release"] is None and "frozen" in closing["warnings"][0]
    api.settings(dataset, frozen=False)
    assert send(api, dataset, on=9)["release"] is None
    assert api.release(dataset, pool=days(1, 7))["versions"] == [1]
    assert released(api, send(api, dataset, on=15)) == ([2, 3], [8, 9])
    assert kept_versions(api, dataset) == [4]


@pytest.mark.parametrize(("column", "is_released"), [("car", True), ("driver", False)])
def test_a_bound_key_is_told_nothing_of_other_sources(sqlite_api, column, is_released):
    api, dataset = sqlite_api, weekly(sqlite_api)
    send(api, dataset, "rival", 1, trips(("x", 20), column=column))
    send(api, dataset, "own", 2)
    closing = send(api.with_key("curator", source="own"), dataset, on=8)
    told = " ".join(closing["warnings"])
    assert bool(closing["release"]) == is_released == ("pool_mismatch" not in told)
    assert "rival" not in told and "driver" not in told


def test_a_window_needs_trips_and_periods_and_warns_of_the_lifetime(admin):
    order = {"epsilon": 1, "delta": 1e-6, "pool": {"periods": 7}}
    for dataset, cause in (
        (admin.feed(), "trips"),
        (pooling_dataset(admin, period=None), "periods"),
    ):
        refused = admin.patch(f"/v1/datasets/{dataset}/settings", json={"auto_release": order})
        assert cause in problem(refused, 422)["detail"]
    for epsilon, is_short in ((8, True), (9, False)):
        dataset = pooling_dataset(admin, lifetime={"epsilon": epsilon, "delta": 1e-5})
        assert ("warnings" in admin.settings(dataset, auto_release=order)) == is_short


def test_a_feed_that_waits_for_its_window_is_not_late(admin):
    dataset = weekly(admin)

    def limit():
        return admin.metric("stale_after_seconds", dataset=dataset)

    assert limit() == 10 * 86_400
    observed = datetime.now(UTC) - timedelta(days=9)
    path = f"/v1/datasets/{dataset}/trips"
    body(admin.post(path, params={"observed_at": observed.isoformat()}, content=trips()), 201)
    assert limit() is None
    body(
        admin.post(path, params={"observed_at": datetime.now(UTC).isoformat()}, content=trips()),
        201,
    )
    assert limit() == 10 * 86_400 and not admin.describe(dataset)["freshness"]["stale"]
    admin.settings(dataset, auto_release={"epsilon": 1})
    assert admin.describe(dataset)["freshness"]["stale"]
