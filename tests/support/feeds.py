"""A dataset in each state of health, made as its users would come to it."""

from datetime import UTC, datetime, timedelta

from tests.support.api import body, hours_ago, unique
from tests.support.books import forged
from tests.support.pools import STREET, pooling_dataset, trips

AUTO = {"auto_release": {"epsilon": 1}}


def fed(api, *hours, settings=AUTO, **budget):
    """With an upload that was observed each of these many hours ago."""
    dataset = api.feed(settings, **{"epsilon": 1} | budget)
    for each in hours:
        api.upload(dataset, observed_at=hours_ago(each))
    return dataset


def changed(api, dataset, **settings):
    api.settings(dataset, **settings)
    return dataset


def windowed(api, *days, periods=1, delta=0, **budget):
    dataset = pooling_dataset(api, **budget)
    api.settings(dataset, auto_release={"epsilon": 1, "delta": delta, "pool": {"periods": periods}})
    for each in days:
        send_trips(api, dataset, each)
    return dataset


def send_trips(api, dataset, days_ago, column="car"):
    params = {"observed_at": (datetime.now(UTC) - timedelta(days=days_ago)).isoformat()}
    content = trips(("a", 15), column=column)
    return body(api.post(f"/v1/datasets/{dataset}/trips", params=params, content=content), 201)


def fork(api, dataset):
    """An export in which each charge paid for another release, as after a restored backup."""
    entries = api.items(f"/v1/datasets/{dataset}/ledger")
    return [entry | {"release": unique("rel")} for entry in entries]


def merge(api, dataset, entries):
    path, export = f"/v1/datasets/{dataset}/ledger/restore", forged(api, dataset, *entries)
    return body(api.post(path, content=export, params={"merge": True}))


def overspent(api):
    dataset = api.dataset(budget={"epsilon": 1})
    api.release(dataset, 0.85)
    merge(api, dataset, fork(api, dataset))
    return dataset


def _gaussian_without_lifetime_delta(api):
    budget = {"epsilon": 1, "delta": 1e-6, "period": "day", "lifetime": {"epsilon": 9}}
    dataset = api.dataset(api.network(STREET), None, budget, input="trips", sensitivity=None)
    return changed(api, dataset, auto_release={"epsilon": 1, "delta": 1e-6})


def _pinned(api, hours):
    dataset = fed(api, hours)
    api.settings(dataset, pinned_release=api.describe(dataset)["serving"]["release"])
    api.upload(dataset, observed_at=hours_ago(0))
    return dataset


def _then(api, dataset, hours, **settings):
    api.upload(changed(api, dataset, **settings), observed_at=hours_ago(hours))
    return dataset


def _refused_window(api):
    dataset = windowed(api, 1)
    send_trips(api, changed(api, dataset, frozen=True), 0)
    return changed(api, dataset, frozen=False)


def _order(**order):
    return {"auto_release": {"epsilon": 1} | order}


REFUSED = {"auto_release_refused": "critical"}
# Each is how to make it, its states with their severities, and words of its cause and cure.
CASES = {
    "working": (lambda api: fed(api, 2, 1), {"healthy": "ok"}, "fresh"),
    "a late upload": (lambda api: fed(api, 1, 30), {"healthy": "ok"}, "fresh"),
    "stamped within this hour": (lambda api: fed(api, 0, 5), {"healthy": "ok"}, "fresh"),
    "a delta that Laplace noise leaves unused": (
        lambda api: fed(api, 1, settings=_order(delta=1e-6), delta=1e-6, lifetime={"epsilon": 9}),
        {"healthy": "ok"},
        "fresh",
    ),
    "a window that waits": (lambda api: windowed(api, 1, 0), {"healthy": "ok"}, "fresh"),
    "empty": (fed, {"no_data": "info"}, "Upload"),
    "never released": (lambda api: api.dataset(), {"no_release": "info"}, "Make a release"),
    "a first window": (lambda api: windowed(api, 0), {"first_window": "info"}, "filling"),
    "epsilon above the budget": (
        lambda api: fed(api, 1, settings=_order(epsilon=2)),
        REFUSED,
        "epsilon 2, and the budget of each hour is 1. Lower the epsilon of `auto_release` to 1",
    ),
    "a delta with none in the budget": (
        lambda api: fed(api, settings=_order(delta=1e-6)),
        REFUSED,
        "the budget has none",
    ),
    "a delta with none in the lifetime": (
        _gaussian_without_lifetime_delta,
        REFUSED,
        "the lifetime budget has none",
    ),
    "a window beyond the lifetime": (
        lambda api: windowed(api, periods=7, lifetime={"epsilon": 6}),
        REFUSED,
        "7 periods costs epsilon 7, and the lifetime budget is 6",
    ),
    "no noise fits": (lambda api: fed(api, 1, settings=_order(epsilon=1e-320)), REFUSED, "extreme"),
    "no room": (
        lambda api: fed(api, 1, lifetime={"epsilon": 1.5}),
        {"no_room": "critical"},
        "Epsilon 0.5 with delta 0 still fits",
    ),
    "spent and stale": (
        lambda api: fed(api, 80, 1, lifetime={"epsilon": 1}),
        {"spent": "critical", "stale": "critical"},
        "the budget admits no release",
    ),
    "running low": (
        lambda api: fed(api, 4, 3, 2, 1, lifetime={"epsilon": 5}),
        {"running_low": "warning"},
        "80% of its lifetime budget is used, and nothing renews it. Automatic releases that still "
        "fit: 1",
    ),
    "overspent": (overspent, {"overspent": "critical", "spent": "critical"}, "epsilon 1.7 of 1"),
    "dated in the future": (lambda api: fed(api, -5), {"future_dated": "warning"}, "before then"),
    "hidden by the future": (
        lambda api: fed(api, -5, 1),
        {"future_dated": "critical"},
        "in place of newer ones. Delete that release",
    ),
    "a window in the future": (
        lambda api: windowed(api, 0, -0.2, period="hour"),
        {"future_dated": "critical"},
        "Version 2 is dated in a window that has not begun",
    ),
    "pinned": (lambda api: _pinned(api, 1), {"pinned": "warning"}, "Unpin"),
    "pinned and stale": (lambda api: _pinned(api, 80), {"pinned": "critical"}, "3 days old"),
    "frozen": (lambda api: changed(api, fed(api, 1), frozen=True), {"frozen": "warning"}, "thaw"),
    "frozen and stale": (
        lambda api: _then(api, fed(api, 80), 1, frozen=True),
        {"frozen": "critical"},
        "3 days old",
    ),
    "frozen, and uploads stopped": (
        lambda api: changed(api, fed(api, 80), frozen=True),
        {"stale": "critical", "frozen": "warning"},
        "3 days old",
    ),
    "twice in an hour": (
        lambda api: fed(api, 1, 1),
        {"not_released": "warning"},
        "version 2, was not released. Its hour has been charged already",
    ),
    "nobody releases": (
        lambda api: _then(api, fed(api, 80), 1, auto_release=None),
        {"not_released": "critical"},
        "3 days old. Release it, or set `auto_release`",
    ),
    "a refused window": (_refused_window, {"not_released": "warning"}, "not be tried again"),
    "dated long ago": (lambda api: fed(api, 80), {"stale": "critical"}, "dated too long ago"),
}
