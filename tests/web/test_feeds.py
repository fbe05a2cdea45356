"""A dataset that is fed every hour: what it serves, what it keeps, and how old that is."""

import re
from datetime import UTC, datetime, timedelta

import pytest
import yaml

from tests.support.api import WEIGHTS, body, hours_ago, problem
from tests.support.books import assert_books_balance
from tests.support.requirements import ROOT
from tests.support.server import eventually

AUTO = {"auto_release": {"epsilon": 1e6}}


def released(api, dataset, hours):
    api.upload(dataset, observed_at=hours_ago(hours))
    return api.release(dataset)["id"]


def served(api, dataset):
    route = body(api.get(f"/v1/datasets/{dataset}/route?source=a&target=c"))
    assert route["release"] == api.describe(dataset)["serving"]["release"]
    return route["release"]


def kept(api, dataset):
    path = f"/v1/datasets/{dataset}"
    versions = [v["version"] for v in api.items(f"{path}/versions") if not v["pruned_at"]]
    return versions, [release["id"] for release in api.items(f"{path}/releases")]


def prune(api, dataset, versions, releases):
    keep = {"keep_versions": versions, "keep_releases": releases}
    return body(api.post(f"/v1/datasets/{dataset}/prune", json=keep))


def test_late_data_neither_takes_over_nor_pushes_out_the_current_hour(api):
    dataset = api.feed()
    assert api.describe(dataset)["serving"] is None
    current, late = released(api, dataset, 1), released(api, dataset, 25)
    assert body(api.get(f"/v1/releases/{late}"))["version"] == 2
    assert served(api, dataset) == current
    release = body(api.get(f"/v1/releases/{current}"))
    assert api.describe(dataset)["serving"] == {
        "release": current,
        "observed_at": release["observed_at"],
        "created_at": release["created_at"],
    }
    assert prune(api, dataset, 1, 1) == {"versions": 1, "releases": 1}
    assert kept(api, dataset) == ([1], [current])
    again = api.release(dataset)["id"]
    assert served(api, dataset) == again


def test_without_periods_the_release_made_last_is_served(api):
    dataset = api.dataset(weights=None)
    *_, last = (released(api, dataset, hours) for hours in (1, 25))
    assert served(api, dataset) == last
    prune(api, dataset, 1, 1)
    assert kept(api, dataset) == ([2], [last])


def test_a_pinned_release_is_served_and_kept_with_the_one_that_would_be(api):
    dataset = api.feed()
    pinned, _, latest = (released(api, dataset, hours) for hours in (3, 2, 1))
    api.settings(dataset, pinned_release=pinned)
    assert served(api, dataset) == pinned
    assert prune(api, dataset, 0, 0) == {"versions": 3, "releases": 1}
    problem(api.delete(f"/v1/releases/{pinned}"), 409, "release_pinned")
    api.settings(dataset, pinned_release=None)
    assert served(api, dataset) == latest
    assert api.delete(f"/v1/releases/{pinned}").status_code == 204


def test_settings_that_cannot_work_are_refused_and_change_nothing(sqlite_api):
    api, dataset = sqlite_api, sqlite_api.dataset()
    pruned, tree = api.release(dataset)["id"], api.release(dataset, kind="spanning_tree")["id"]
    api.delete(f"/v1/releases/{pruned}")
    before = api.describe(dataset)["settings"]
    for wrong in (
        *({"pinned_release": each} for each in (pruned, tree, api.release(api.dataset())["id"])),
        {"retention": {}},
        {"retention": {"keep_versions": -1}},
        {"auto_release": {"epsilon": 0}},
        {"frozen": None},
        {"budget": {"epsilon": 9}},
    ):
        problem(api.patch(f"/v1/datasets/{dataset}/settings", json={"frozen": True} | wrong), 422)
    assert api.describe(dataset)["settings"] == before
    signed = api.dataset(allow_negative=True)
    problem(api.patch(f"/v1/datasets/{signed}/settings", json=AUTO), 422)


def test_each_upload_is_released_until_the_budget_is_spent_and_then_kept(api, server):
    dataset, curator = api.feed(AUTO, epsilon=1e6), api.with_key("curator")
    first = curator.upload(dataset, observed_at=hours_ago(1))
    assert first["warnings"] == [] and served(api, dataset) == first["release"]
    route = body(api.get(f"/v1/datasets/{dataset}/route?source=a&target=c"))
    assert route["distance"] == pytest.approx(23, abs=0.01)
    second = curator.upload(dataset, observed_at=hours_ago(1))
    assert (second["version"], second["release"]) == (2, None)
    assert re.search("is kept.*does not fit", second["warnings"][0])
    params = {"observed_at": hours_ago(2), "dry_run": True}
    body(curator.post(f"/v1/datasets/{dataset}/weights", params=params, json={"weights": WEIGHTS}))
    (entry,) = assert_books_balance(server, dataset)
    assert (entry["version"], entry["key_name"]) == (1, "auto_release for curator")
    api.settings(dataset, auto_release=None)
    assert "release" not in curator.upload(dataset, observed_at=hours_ago(2))


def test_an_upload_that_is_sent_again_with_its_key_spends_once(api):
    dataset, key = api.feed(AUTO), {"Idempotency-Key": "k"}

    def send(hours, **headers):
        request = {"params": {"observed_at": hours_ago(hours)}, "json": {"weights": WEIGHTS}}
        return api.post(f"/v1/datasets/{dataset}/weights", headers=key | headers, **request)

    first, job = body(send(1), 201), send(1, Prefer="respond-async").headers["Location"]
    again = eventually(lambda: body(api.get(job))["result"])
    assert (again["version"], again["release"]) == (1, first["release"])
    assert "was not stored" in again["warnings"][0]
    problem(send(2), 422, "idempotency_key_reused")
    assert api.release(dataset, headers=key)["sequence"] == 2
    api.settings(dataset, auto_release=None)
    assert "had no effect" in body(send(1, **{"Idempotency-Key": "new"}), 201)["warnings"][0]


def test_a_poor_or_empty_file_is_released_like_any_other(sqlite_api):
    dataset = sqlite_api.dataset(weights=None, input="trips", sensitivity=None)
    assert "no periods" in sqlite_api.settings(dataset, **AUTO)["warnings"][0]
    for rows in ("", "ann,nowhere,3", "ann,ab,30"):
        content = f"driver,edge,travel_time\n{rows}"
        assert body(sqlite_api.post(f"/v1/datasets/{dataset}/trips", content=content), 201)[
            "release"
        ]


def test_an_order_that_can_never_fit_is_warned_of_and_loses_no_upload(sqlite_api):
    dataset = sqlite_api.feed(epsilon=1)
    for order in ({"epsilon": 2}, {"epsilon": 1, "delta": 1e-6}, {"epsilon": 1e-320}):
        told = sqlite_api.settings(dataset, auto_release=order)
        assert order["epsilon"] < 1 or "whole budget" in told["warnings"][0]
        upload = sqlite_api.upload(dataset, observed_at=hours_ago(1))
        assert upload["release"] is None and "is kept" in upload["warnings"][0]


def test_a_frozen_dataset_makes_no_release_and_goes_on_otherwise(api):
    dataset, key = api.feed(AUTO), {"Idempotency-Key": "k"}
    api.upload(dataset, observed_at=hours_ago(2))
    release = api.release(dataset, headers=key)
    api.settings(dataset, frozen=True)
    problem(api.try_release(dataset), 409, "dataset_frozen")
    assert api.release(dataset, headers=key) == release
    assert "frozen" in api.upload(dataset, observed_at=hours_ago(1))["warnings"][0]
    plan = api.post(f"/v1/datasets/{dataset}/releases/plan", json={"kind": "paths", "epsilon": 1})
    assert body(plan)["admitted"] is False
    assert served(api, dataset) == release["id"]
    assert api.metric("frozen", dataset=dataset) == 1
    api.settings(dataset, frozen=False)
    assert api.release(dataset)["sequence"] == 3


def test_retention_prunes_at_once_and_with_each_upload(api):
    dataset = api.feed(AUTO)
    made = [api.upload(dataset, observed_at=hours_ago(hours))["release"] for hours in (6, 5, 4)]
    api.settings(dataset, retention={"keep_versions": 1, "keep_releases": 2})
    assert kept(api, dataset) == ([3], made[1:])
    made.append(api.upload(dataset, observed_at=hours_ago(3))["release"])
    assert kept(api, dataset) == ([4], made[2:])
    problem(api.get(f"/v1/releases/{made[0]}"), 410, "release_pruned")
    assert api.budget(dataset)["all_periods"]["releases"] == 4


def test_retention_lets_late_data_be_released_and_read_before_it_goes(api):
    dataset = api.feed({"retention": {"keep_versions": 1, "keep_releases": 1}})
    current, late = released(api, dataset, 2), released(api, dataset, 25)
    assert body(api.get(f"/v1/releases/{late}"))["version"] == 2
    assert (kept(api, dataset), served(api, dataset)) == (([1, 2], [current, late]), current)
    following = released(api, dataset, 1)
    assert kept(api, dataset) == ([3], [following])


def test_true_weights_can_be_erased_as_soon_as_they_are_released(sqlite_api):
    dataset = sqlite_api.feed(AUTO | {"retention": {"keep_versions": 0}})
    upload = sqlite_api.upload(dataset, observed_at=hours_ago(1))
    assert kept(sqlite_api, dataset) == ([], [upload["release"]])


@pytest.mark.long
def test_under_retention_the_list_of_versions_stops_growing(api):
    dataset = api.feed({"retention": {"keep_versions": 1}})
    for hours in range(230, 0, -1):
        api.upload(dataset, observed_at=hours_ago(hours))
    assert len(api.items(f"/v1/datasets/{dataset}/versions")) == 201
    problem(api.try_release(dataset, version=1), 410, "version_pruned")
    problem(api.try_release(dataset, version=231), 404, "version_not_found")
    assert api.delete(f"/v1/datasets/{dataset}/versions/1").status_code == 204


def test_health_goes_by_the_age_of_the_data_and_not_by_the_budget(api):
    dataset = api.feed({"auto_release": {"epsilon": 1}}, epsilon=1)
    assert api.metric("serving_age_seconds", dataset=dataset) is None
    for age, is_stale in ((timedelta(hours=30), True), (timedelta(hours=2), False)):
        api.upload(dataset, observed_at=(datetime.now(UTC) - age).isoformat())
        assert api.describe(dataset)["freshness"]["stale"] is is_stale
        age_s = api.metric("serving_age_seconds", dataset=dataset)
        assert age_s == pytest.approx(age.total_seconds(), rel=0.1)
        assert (age_s > api.metric("stale_after_seconds", dataset=dataset)) is is_stale
        assert api.metric("budget_used", dataset=dataset) == 1
    assert api.metric("lifetime_used", dataset=dataset) is None
    api.settings(dataset, stale_after_s=3600)
    assert api.describe(dataset)["freshness"]["stale"] is True


def test_data_is_never_newer_than_its_upload(sqlite_api):
    dataset = sqlite_api.dataset(weights=None)
    for params in ({}, {"observed_at": hours_ago(-5)}):
        upload = sqlite_api.upload(dataset, **params)
        sqlite_api.release(dataset)
        assert sqlite_api.describe(dataset)["freshness"] == {
            "as_of": upload["created_at"],
            "stale_after_s": None,
            "stale": False,
        }


def test_the_example_alerts_and_the_manual_name_metrics_that_exist(sqlite_api):
    dataset = sqlite_api.feed(AUTO, lifetime={"epsilon": 1e7})
    sqlite_api.upload(dataset, observed_at=hours_ago(1))
    sqlite_api.with_key("reader", expires_at="2999-01-01T00:00Z")
    exported = set(re.findall(r"^veilroute_\w+", sqlite_api.get("/metrics").text, re.M))
    (group,) = yaml.safe_load((ROOT / "deploy" / "alerts.yml").read_text())["groups"]
    used = {name for rule in group["rules"] for name in re.findall(r"veilroute_\w+", rule["expr"])}
    assert "veilroute_trouble" in used and used <= exported
    assert used <= set(
        re.findall(r"veilroute_\w+", (ROOT / "docs/reference/server.md").read_text())
    )
