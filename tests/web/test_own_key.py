"""Rotating and revoking a key that its holder, or the whole service, depends on."""

from tests.support.api import body, problem


def test_a_dry_run_warns_of_each_way_to_be_locked_out(new_server):
    configured = new_server().start().client()
    own, first = configured.with_key("admin"), body(configured.get("/v1/me"))["id"]

    def rotating(key_id, **terms):
        reply = body(own.post(f"/v1/keys/{key_id}/rotate?dry_run=true", json=terms))
        assert (reply["key"], reply["rotated_at"]) == ("", None)
        return reply["warnings"]

    def revoking(key_id):
        return body(own.delete(f"/v1/keys/{key_id}?dry_run=true"))["warnings"]

    reader = own.with_key("reader")
    assert rotating(reader.key_id) == revoking(reader.key_id) == []
    for (warning,) in (rotating(own.key_id), revoking(own.key_id)):
        assert "your own key" in warning
    assert "is VEILROUTE_ADMIN_KEY" in revoking(first)[0]
    problem(own.post(f"/v1/keys/{first}/rotate?dry_run=true"), 409, "key_configured")
    for client in (configured, reader):
        body(client.get("/v1/me"))

    own.delete(f"/v1/keys/{first}")
    problem(own.delete(f"/v1/keys/{own.key_id}?dry_run=true"), 409, "last_admin_key")
    _, alone, expiring = rotating(own.key_id, expires_at="2999-01-01T00:00Z")
    assert "no other admin key" in alone and "expires at 2999-01-01" in expiring
    own.with_key("admin", expires_at="2998-01-01T00:00Z")
    assert "expires at 2998-01-01" in revoking(own.key_id)[1]


def test_a_grace_survives_a_lost_reply_and_is_ended_only_with_the_new_secret(api, server):
    old = api.with_key("admin")
    path = f"/v1/keys/{old.key_id}"
    lost, new = (
        server.client(body(old.post(f"{path}/rotate", json={"grace_s": 900}))["key"])
        for _ in range(2)
    )
    problem(old.delete(f"{path}/grace"), 409, "former_secret")
    assert new.delete(f"{path}/grace").status_code == 204
    assert [each.get("/v1/me").status_code for each in (old, lost, new)] == [401, 401, 200]
