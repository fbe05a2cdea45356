"""Saying what will be erased beforehand, what retention spares, and its record."""

import pytest

from tests.support.api import body, hours_ago, problem
from tests.support.pools import days, kept_versions, pooling_dataset, send

AUTO = {"auto_release": {"epsilon": 1}}
NOTHING = {"keep_versions": 0, "keep_releases": 0}


def state(api, dataset):
    path = f"/v1/datasets/{dataset}"
    lists = (api.items(f"{path}/versions"), api.items(f"{path}/releases"))
    return *lists, api.describe(dataset)["settings"], api.items("/v1/events", dataset=dataset)


def tried(api, dataset, method, path, json=None):
    before = state(api, dataset)
    reply = body(api.request(method, path, params={"dry_run": True}, json=json))
    assert state(api, dataset) == before
    return reply


def tried_settings(api, dataset, **changes):
    return tried(api, dataset, "PATCH", f"/v1/datasets/{dataset}/settings", changes)


def counts(erasure):
    return erasure["versions"], erasure["unreleased_versions"], erasure["releases"]


def test_setting_retention_spares_each_source_s_last_upload_and_says_so_first(api):
    dataset = api.dataset(weights=None)
    for source in ("vans", "vans", "vans", "buses"):
        api.upload(dataset, source=source)
    api.release(dataset, version=1)
    foretold = tried_settings(api, dataset, retention={"keep_versions": 0})
    erasure = foretold["erasure"]
    assert (counts(erasure), erasure["summary"]) == ((2, 1, 0), "This erases 2 versions (no. 1-2).")
    assert "Version 2 was never released" in erasure["warnings"][0]
    assert "versions 3-4" in erasure["notes"][0]
    assert api.settings(dataset, retention={"keep_versions": 0}) == foretold
    assert kept_versions(api, dataset) == [3, 4]
    api.release(dataset)


def test_setting_retention_erases_a_last_upload_only_if_it_was_released_automatically(api):
    dataset = api.feed(AUTO)
    api.upload(dataset, observed_at=hours_ago(2), source="vans")
    api.settings(dataset, frozen=True)
    api.upload(dataset, observed_at=hours_ago(1), source="buses")
    assert counts(api.settings(dataset, retention=NOTHING)["erasure"]) == (1, 0, 0)
    assert kept_versions(api, dataset) == [2]


def test_setting_retention_spares_the_release_that_was_just_paid_for(api):
    dataset = api.dataset()
    _, served, tree = (api.release(dataset, kind=k)["id"] for k in ("paths", "paths", "matching"))
    erasure = api.settings(dataset, retention=NOTHING)["erasure"]
    assert erasure["summary"] == "This erases 1 release (no. 1)." and len(erasure["notes"]) == 3
    assert [each["id"] for each in api.items(f"/v1/datasets/{dataset}/releases")] == [served, tree]


def test_a_dry_run_goes_by_all_the_settings_that_it_tries(api):
    dataset, pool = pooling_dataset(api), {"epsilon": 1, "pool": {"periods": 7}}
    for day in (1, 2, 3):
        send(api, dataset, on=day)
    assert counts(tried_settings(api, dataset, retention=NOTHING)["erasure"]) == (2, 2, 0)
    both = {"retention": NOTHING, "auto_release": pool}
    assert counts(tried_settings(api, dataset, **both)["erasure"]) == (0, 0, 0)
    api.settings(dataset, **both)
    (warning,) = tried_settings(api, dataset, auto_release=None)["warnings"]
    assert "no longer spares 2 versions (no. 1-2)" in warning
    first = tried(api, dataset, "DELETE", f"/v1/datasets/{dataset}/versions/1")
    assert "window will lack version 1" in first["warnings"][1]


def test_a_prune_erases_what_its_dry_run_said_and_a_pool_releases_all_its_members(api):
    path = f"/v1/datasets/{(dataset := pooling_dataset(api))}/prune"
    for day in (1, 2, 3):
        send(api, dataset, on=day)
    for _ in range(2):
        api.release(dataset, 1, pool=days(1, 2))
    foretold = tried(api, dataset, "POST", path, NOTHING)
    erasure = foretold.pop("erasure")
    assert counts(erasure) == (3, 1, 1) and "needs a new upload" in erasure["warnings"][1]
    assert body(api.post(path, json=NOTHING)) == foretold == {"versions": 3, "releases": 1}
    assert (
        tried(api, dataset, "POST", path, NOTHING)["erasure"]["summary"] == "This erases nothing."
    )


def test_deletions_say_what_becomes_of_the_routes(api):
    dataset = api.dataset()
    first, second = (f"/v1/releases/{api.release(dataset)['id']}" for _ in range(2))
    api.upload(dataset)
    whole = tried(api, dataset, "DELETE", f"/v1/datasets/{dataset}")
    assert counts(whole) == (2, 1, 2) and "serves routes" in whole["warnings"][1]
    assert tried(api, dataset, "DELETE", first)["warnings"] == []
    assert "Release 1 takes over" in tried(api, dataset, "DELETE", second)["warnings"][0]
    assert api.delete(f"{first}?dry_run=false").status_code == 204
    assert counts(tried(api, dataset, "DELETE", first)) == (0, 0, 0)
    assert "They stop" in tried(api, dataset, "DELETE", second)["warnings"][0]
    api.settings(dataset, pinned_release=second.rpartition("/")[2])
    problem(api.delete(f"{second}?dry_run=true"), 409, "release_pinned")


def test_a_bound_key_s_dry_run_tells_nothing_of_other_sources(sqlite_api):
    vans, told = sqlite_api.with_key("curator", source="vans"), []
    vans.upload(dataset := sqlite_api.dataset(weights=None))
    for _ in range(2):
        told.append(body(vans.delete(f"/v1/datasets/{dataset}/versions/1?dry_run=true")))
        sqlite_api.upload(dataset, source="buses")
    assert told[0] == told[1] and counts(told[0]) == (1, 1, 0)
    problem(vans.delete(f"/v1/datasets/{dataset}/versions/2?dry_run=true"), 404)


@pytest.mark.parametrize("query", ["dry_run", "dry_run=", "dryrun=true", "preview=1", "dry_run=x"])
def test_an_attempt_at_a_dry_run_erases_nothing(sqlite_api, query):
    dataset = sqlite_api.dataset()
    problem(sqlite_api.delete(f"/v1/datasets/{dataset}?{query}"), 422)
    assert kept_versions(sqlite_api, dataset) == [1]


def test_what_retention_erases_is_on_record_apart_from_what_keys_did(api):
    dataset = api.feed(AUTO | {"retention": {"keep_versions": 1, "keep_releases": 2}})
    for hours in (3, 2, 1):
        api.upload(dataset, observed_at=hours_ago(hours))
    api.release(dataset)
    erased = api.items("/v1/events", dataset=dataset, by_retention=True)
    assert {(each["key_id"], each["action"]) for each in erased} == {
        ("retention", "dataset_pruned")
    }
    numbers = [(each["details"]["versions"], each["details"]["releases"]) for each in erased]
    assert numbers == [("1", ""), ("", "1"), ("2", ""), ("", "2")]
    others = api.items("/v1/events", dataset=dataset, by_retention=False)
    assert [each["action"] for each in others] == ["dataset_created", "settings_changed"]
    assert api.items("/v1/events", dataset=dataset) == others + erased
