"""Whose data a version is, and keys that are bound to one source."""

import pytest

from tests.support.api import WEIGHTS, body, hours_ago, problem
from tests.support.routes import route_table
from tests.support.server import eventually


@pytest.fixture
def north(api):
    return api.with_key("curator", name="north's feed", source="north")


def numbers(client, dataset, **params):
    return [each["version"] for each in client.items(f"/v1/datasets/{dataset}/versions", **params)]


def kept(api, dataset):
    listed = api.items(f"/v1/datasets/{dataset}/versions")
    return [each["version"] for each in listed if not each["pruned_at"]]


def grid(client, dataset, **params):
    """The page, and for each source the version in each period, negative if it is erased."""
    page = body(client.get(f"/v1/datasets/{dataset}/sources", params=params))
    rows = {}
    for row in page["items"]:
        cells = {v["period"]: v["version"] * (-1 if v["pruned_at"] else 1) for v in row["newest"]}
        rows[row["source"]] = [cells.pop(period, None) for period in page["periods"] or [None]]
        assert not cells
    return page, rows


@pytest.mark.parametrize(
    ("role", "source"),
    [("admin", "a"), ("analyst", "a"), ("reader", "a"), ("auditor", "a"), ("curator", "")],
)
def test_only_a_curator_is_bound_and_only_to_a_name(sqlite_api, role, source):
    refused = sqlite_api.post("/v1/keys", json={"name": "x", "role": role, "source": source})
    assert "source" in problem(refused, 422)["detail"]


def test_the_binding_is_shown_recorded_and_outlives_rotation(api, server, north):
    dataset = api.dataset()
    rotated = body(api.post(f"/v1/keys/{north.key_id}/rotate", json={"grace_s": 600}))
    assert rotated["source"] == "north"
    with server.client(rotated["key"]) as renewed:
        for client in (north, renewed):
            assert body(client.get("/v1/me"))["source"] == "north"
            assert numbers(client, dataset) == []
    newest = body(api.get("/v1/events", params={"order": "desc"}))["items"]
    created = next(
        e for e in newest if (e["action"], e["subject"]) == ("key_created", north.key_id)
    )
    assert created["details"]["source"] == "north"


def test_a_bound_key_uploads_lists_and_erases_only_its_own(api, north):
    dataset = api.dataset()
    path = f"/v1/datasets/{dataset}"
    assert north.describe(dataset)["last_version"] == 0
    assert north.upload(dataset)["source"] == "north"
    api.upload(dataset, source="north")
    api.upload(dataset, source="south")

    assert numbers(north, dataset) == numbers(api, dataset, source="north") == [2, 3]
    assert numbers(api, dataset) == [1, 2, 3, 4]
    assert grid(north, dataset)[1] == {"north": [3]}
    assert (north.describe(dataset)["last_version"], api.describe(dataset)["last_version"]) == (
        3,
        4,
    )
    (listed,) = api.with_key("curator", source="north", datasets=[dataset]).items("/v1/datasets")
    assert listed["last_version"] == 3

    problem(north.get(f"{path}/versions?source=south"), 403, "out_of_scope")
    for route in ("weights", "trips", "traces", "sums"):
        problem(north.post(f"{path}/{route}?source=south", content=b""), 403, "out_of_scope")
    unnamed, theirs, absent = (
        problem(north.delete(f"{path}/versions/{n}"), 404)["detail"].replace(str(n), "N")
        for n in (1, 4, 5)
    )
    assert unnamed == theirs == absent
    assert north.delete(f"{path}/versions/2").status_code == 204
    assert kept(api, dataset) == [1, 3, 4]


@pytest.mark.long
def test_no_route_that_a_bound_key_may_read_tells_of_another_source(sqlite_api):
    api, north = sqlite_api, sqlite_api.with_key("curator", source="north")
    dataset = api.feed()
    north.upload(dataset, observed_at=hours_ago(3))
    ids = {"dataset_id": dataset, "network_id": api.describe(dataset)["network"]}
    paths = [
        path.format(**ids)
        for method, path in route_table()
        if method == "GET" and path.count("{") == 1 and any(name in path for name in ids)
    ]

    def seen(client):
        return {path: client.get(path).text for path in paths}

    before, before_for_admin = seen(north), seen(api)
    for hours in (1, 3, 5):
        api.upload(dataset, source="south", observed_at=hours_ago(hours))
    assert seen(north) == before
    assert seen(api) != before_for_admin


def test_two_sources_may_choose_the_same_idempotency_key(api, north):
    dataset, south = api.feed({"auto_release": {"epsilon": 1}}), api.with_key("curator", source="s")

    def send(client, **headers):
        return client.post(
            f"/v1/datasets/{dataset}/weights",
            params={"observed_at": hours_ago(1)},
            json={"weights": WEIGHTS},
            headers={"Idempotency-Key": "the last hour", **headers},
        )

    replies = [body(send(client), 201) for client in (api, north, south, north, api)]
    assert [each["version"] for each in replies] == [1, 2, 3, 2, 1]
    job = f"/v1/jobs/{body(send(south, Prefer='respond-async'), 202)['id']}"
    eventually(lambda: body(south.get(job))["status"] != "running")
    assert body(south.get(job))["result"]["version"] == 3
    problem(north.get(job), 404, "job_not_found")


def test_a_bound_key_cannot_push_out_another_sources_versions(api, north):
    dataset = api.dataset(weights=None)
    api.settings(dataset, retention={"keep_versions": 1})
    api.upload(dataset, source="south")
    for _ in range(3):
        north.upload(dataset)
    assert kept(api, dataset) == [1, 4]


def test_the_grid_has_each_sources_newest_version_in_each_period(api):
    dataset = api.feed()
    assert grid(api, dataset)[0] == {"items": [], "next": None, "periods": [], "earlier": None}
    for source, hours in (("a", 5), ("a", 2), ("a", 2), ("a", 2), ("b", 3), ("b", 2), (None, 3)):
        api.upload(dataset, observed_at=hours_ago(hours), **{"source": source} if source else {})
    for version in (4, 5):
        api.delete(f"/v1/datasets/{dataset}/versions/{version}")
    page, rows = grid(api, dataset)
    assert rows == {"a": [1, None, None, 3], "b": [None, None, -5, 6], None: [None, None, 7, None]}
    assert [each["kept_versions"] for each in page["items"]] == [1, 3, 1]
    assert page["earlier"] is None

    page, rows = grid(api, dataset, periods=3)
    assert rows["a"] == [None, None, 3]
    page, rows = grid(api, dataset, periods=3, until=page["earlier"])
    assert (rows, page["earlier"]) == ({None: [None], "a": [1], "b": [None]}, None)
    one_by_one = api.items(f"/v1/datasets/{dataset}/sources", limit=1)
    assert [each["source"] for each in one_by_one] == [None, "a", "b"]


def test_the_grid_follows_the_budgets_clock_and_needs_periods_to_page(sqlite_api):
    api = sqlite_api
    dataset = api.feed(period="day", timezone="Europe/Paris")
    for day in (28, 30):
        api.upload(dataset, observed_at=f"2026-03-{day}T12:00")
    page, rows = grid(api, dataset)
    assert page["periods"] == [f"2026-03-{day}:00:00Z" for day in ("27T23", "28T23", "29T22")]
    assert rows == {None: [1, None, 2]}
    refused = api.get(f"/v1/datasets/{api.dataset()}/sources?periods=3")
    assert "no periods" in problem(refused, 422)["detail"]
