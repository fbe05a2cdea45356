"""Commands that cannot be undone say what they will do, and never newly stop a script."""

import os
import pty
import subprocess
import sys
from contextlib import suppress

import httpx

from tests.support.api import body
from tests.support.pools import STREET, kept_versions
from tests.support.server import environment
from veilroute.cli.failures import Exit


def answered_at_a_terminal(api, answer, *arguments):
    """The exit code, and what the screen was sent."""
    screen, device = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "veilroute", *arguments],
        env=environment(url=str(api.base_url), key=api.key),
        stdin=device,
        stdout=device,
        stderr=device,
    )
    os.close(device)
    os.write(screen, f"{answer}\n".encode())
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as stream, suppress(OSError):
        while chunk := stream.read(65536):
            shown += chunk
    return process.wait(), shown.decode()


def test_each_erasure_is_described_before_it_is_confirmed(run, sqlite_api):
    sqlite_api.upload(dataset := sqlite_api.dataset())
    release = sqlite_api.release(dataset)["id"]
    for command, summary in (
        (("settings", dataset, "--keep-versions", 0), "1 version (no. 1)."),
        (("prune", dataset, "--keep-versions", 0), "2 versions (no. 1-2)."),
        (("erase-version", dataset, 1), "1 version (no. 1)."),
        (("delete", dataset), "2 versions (no. 1-2) and 1 release (no. 1)."),
    ):
        for told in (run("datasets", *command, "--dry-run"), run("datasets", *command, exits=2)):
            assert f"This erases {summary}" in told.output
            assert "Version 1 was never released" in told.stderr
    assert "They stop" in run("releases", "delete", release, exits=2).stderr
    assert kept_versions(sqlite_api, dataset) == [1, 2]
    done = run("datasets", "settings", dataset, "--keep-versions", 0, "--yes")
    assert "This erases 1 version" in done.stderr and kept_versions(sqlite_api, dataset) == [2]
    run("datasets", "erase-version", dataset, 2, "--yes")
    assert kept_versions(sqlite_api, dataset) == []


def test_a_move_to_another_place_asks_a_person_and_warns_a_script(run, sqlite_api):
    dataset = sqlite_api.dataset(old := sqlite_api.network())
    command = ("datasets", "network", dataset, sqlite_api.network(STREET))
    code, shown = answered_at_a_terminal(sqlite_api, "n", *command)
    assert code == 1 and "overlap" in shown and "overlap" in run(*command, "--dry-run").stderr
    assert sqlite_api.describe(dataset)["network"] == old
    assert "overlap" in run(*command).stderr
    assert f"{dataset} (versions: 1)" in run("networks", "show", old).stdout


def test_giving_up_one_s_own_key_asks_a_person_and_warns_a_script(run, sqlite_api):
    own = sqlite_api.with_key("admin")
    for action in ("rotate", "revoke"):
        code, shown = answered_at_a_terminal(own, "n", "keys", action, own.key_id)
        assert code == 1 and "your own key" in shown
    rotated = run("keys", "rotate", own.key_id, "--quiet", key=own.key)
    assert "your own key" in rotated.stderr and own.get("/v1/me").status_code == 401
    assert "your own key" in run("keys", "revoke", own.key_id, key=rotated.stdout.strip()).stderr


def test_a_lost_reply_to_rotating_one_s_own_key_locks_nobody_out(run, sqlite_api, monkeypatch):
    own, send = sqlite_api.with_key("admin"), httpx.Client.send

    def lose_the_secret(client, request, **options):
        response = send(client, request, **options)
        if request.url.path.endswith("/rotate"):
            response.close()
            raise httpx.ReadError("lost")
        return response

    monkeypatch.setattr(httpx.Client, "send", lose_the_secret)
    told = run("keys", "rotate", own.key_id, key=own.key, exits=Exit.UNAVAILABLE)
    assert "Run this again" in told.stderr and body(own.get("/v1/me"))["rotated_at"]
    run("keys", "end-grace", own.key_id)
    assert own.get("/v1/me").status_code == 401
