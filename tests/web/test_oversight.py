"""The record of events, and keys that expire or are rotated."""

import json
from datetime import UTC, datetime, timedelta

from tests.support.api import body, problem
from tests.support.server import eventually


def rotated(api, server, client, **terms):
    reply = body(api.post(f"/v1/keys/{client.key_id}/rotate", json=terms))
    assert reply["id"] == client.key_id and reply["rotated_at"]
    return server.client(reply["key"])


def test_every_change_and_erasure_is_on_record_with_who_made_it(api):
    admin, curator = api.with_key("admin"), api.with_key("curator")
    dataset, network = admin.dataset(old := admin.network()), admin.network()
    path = f"/v1/datasets/{dataset}"
    first, *_ = (admin.release(dataset)["id"] for _ in range(4))
    for _ in range(2):
        curator.upload(dataset)
        admin.settings(dataset, frozen=True, public_routes=False)
        curator.delete(f"{path}/versions/2")
        admin.delete(f"/v1/releases/{first}")
    problem(admin.patch(f"{path}/settings", json={"pinned_release": first}), 422)
    admin.post(f"{path}/prune", json={"keep_versions": 0, "keep_releases": 0})
    admin.post(f"{path}/network", json={"network": network})
    admin.delete(path)
    admin.delete(f"/v1/networks/{network}")
    secret = body(admin.post(f"/v1/keys/{curator.key_id}/rotate"))["key"]
    admin.delete(f"/v1/keys/{curator.key_id}")

    everything = api.with_key("auditor").items("/v1/events", limit=1000)
    events = [each for each in everything if each["key_id"] in (admin.key_id, curator.key_id)]
    assert [(each["key_name"], each["action"], each["subject"]) for each in events] == [
        ("admin", "network_created", old),
        ("admin", "dataset_created", dataset),
        ("admin", "network_created", network),
        ("admin", "settings_changed", dataset),
        ("curator", "version_erased", "2"),
        ("admin", "release_erased", first),
        ("admin", "dataset_pruned", dataset),
        ("admin", "network_changed", dataset),
        ("admin", "dataset_deleted", dataset),
        ("admin", "network_deleted", network),
        ("admin", "key_rotated", curator.key_id),
        ("admin", "key_revoked", curator.key_id),
    ]
    details = {each["action"]: each["details"] for each in events}
    assert details["settings_changed"] == {"before": {"frozen": False}, "after": {"frozen": True}}
    assert details["dataset_pruned"] == {"versions": "1, 3", "releases": "2-3"}
    assert details["network_changed"] == {"before": old, "after": network}
    created = next(each for each in everything if each["subject"] == curator.key_id)
    assert (created["action"], created["details"]["role"]) == ("key_created", "curator")
    assert not any(key in str(everything) for key in (secret, curator.key, admin.key))


def test_an_auditor_of_some_datasets_sees_only_theirs_and_names_stay_text(api):
    mine, theirs = api.with_key("admin", name="=1+1").dataset(), api.dataset()
    api.with_key("reader", expires_at="2999-01-01T00:00Z")
    auditor = api.with_key("auditor", datasets=[mine])
    row, own = auditor.csv_rows("/v1/events")
    assert own["subject"] == auditor.key_id
    assert (row["dataset"], row["key_name"]) == (mine, "'=1+1")
    assert json.loads(row["details"])["sensitivity"] == 1
    problem(auditor.get("/v1/events", params={"dataset": theirs}), 403, "out_of_scope")
    assert 'key="key_' not in auditor.get("/metrics").text


def test_an_auditor_sees_the_keys_made_for_their_dataset_and_no_other_dataset(api):
    mine, theirs = api.dataset(), api.dataset()
    shared = api.with_key("analyst", datasets=[theirs, mine])
    for scope in ([theirs], [mine.upper()], [f"{mine}-2"], None):
        api.post(f"/v1/keys/{api.with_key('reader', datasets=scope).key_id}/rotate")
    api.dataset(id=shared.key_id)  # whose events have the key's id as their subject
    api.post(f"/v1/keys/{shared.key_id}/rotate", json={"grace_s": 60})
    api.delete(f"/v1/keys/{shared.key_id}/grace")
    api.delete(f"/v1/keys/{shared.key_id}")
    auditor = api.with_key("auditor", datasets=[mine])

    seen = auditor.items("/v1/events", limit=2)
    steps = ("created", "rotated", "grace_ended", "revoked")
    assert [(each["action"], each["subject"]) for each in seen] == [
        ("dataset_created", mine),
        *((f"key_{step}", shared.key_id) for step in steps),
        ("key_created", auditor.key_id),
    ]
    assert seen[1]["details"]["datasets"] == [mine]
    assert theirs not in str(seen) + str(auditor.csv_rows("/v1/events"))
    by_admin = api.items("/v1/events", dataset=mine)
    assert [each["id"] for each in by_admin] == [each["id"] for each in seen]
    assert by_admin[1]["details"]["datasets"] == [theirs, mine]


def test_a_key_stops_when_it_expires_and_rotation_can_renew_it(api, server):
    query = f"/v1/releases/{api.release(api.dataset())['id']}/distance?source=a&target=b"
    reader = api.with_key("reader", expires_at="2999-01-01T01:00+01:00")
    assert body(reader.get("/v1/me"))["expires_at"].startswith("2999-01-01T00:00:00")
    seconds = datetime(2999, 1, 1, tzinfo=UTC).timestamp()
    assert api.metric("key_expiry_timestamp_seconds", key=reader.key_id) == seconds
    soon = (datetime.now(UTC) + timedelta(seconds=2)).isoformat()
    brief = rotated(api, server, reader, expires_at=soon, grace_s=3600)
    eventually(lambda: brief.get(query).status_code == 401)
    for client in (brief, reader):
        assert "expired" in problem(client.get("/v1/me"), 401, "unauthenticated")["detail"]
    problem(api.post(f"/v1/keys/{reader.key_id}/rotate"), 422)
    body(rotated(api, server, reader, expires_at=None).get(query))
    problem(brief.get(query), 401)
    problem(api.post("/v1/keys", json={"name": "n", "role": "reader", "expires_at": soon}), 422)


def test_rotation_keeps_what_the_allowance_has_spent(api, server):
    dataset, first = api.dataset(), api.with_key("analyst", allowance={"epsilon": 1})
    first.release(dataset, 0.5)
    second = rotated(api, server, first, grace_s=3600)
    first.release(dataset, 0.25)
    refused = problem(second.try_release(dataset, 0.5), 409, "budget_exhausted")
    assert (refused["limit"], refused["next_epsilon"]) == ("key", 0.25)
    third = rotated(api, server, first)
    for former in (first, second):
        problem(former.get("/v1/me"), 401)
    assert third.budget(dataset)["allowance"]["used"] == 0.75
    api.delete(f"/v1/keys/{first.key_id}")
    problem(api.post(f"/v1/keys/{first.key_id}/rotate"), 409, "key_revoked")


def test_a_restart_does_not_bring_back_a_rotated_admin_secret(new_server):
    server = new_server().start()
    api = server.client()
    problem(api.post(f"/v1/keys/{body(api.get('/v1/me'))['id']}/rotate"), 409, "key_configured")
    rotated(api, server, leaked := api.with_key("admin"))
    again = new_server(admin_key=leaked.key).start()
    problem(again.client(leaked.key).get("/v1/me"), 401)
    assert "dead_admin_key" in again.log
