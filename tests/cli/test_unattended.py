"""Setting up a feed, and overseeing it, from the command line."""

import json

from tests.support.api import WEIGHTS, hours_ago, unique
from veilroute.cli.failures import Exit


def test_a_feed_is_set_up_fed_pinned_and_moved(run, sqlite_api):
    name, weights = unique("feed"), json.dumps({"weights": WEIGHTS})
    terms = ("--sensitivity", 1, "--epsilon", 1, "--period", "hour", "--lifetime-epsilon", 2)
    created = run("datasets", "create", name, "--network", sqlite_api.network(), *terms)
    assert "epsilon 2 for life" in created.stdout
    order = ("datasets", "settings", name, "--auto-release", 1, "--keep-releases", 5)
    assert "--yes" in run(*order, exits=Exit.USAGE).stderr
    assert "releases: 5" in run(*order, "--yes").stdout

    def upload(hours):
        when = ("--observed-at", hours_ago(hours), "--idempotency-key", hours)
        return run("weights", name, "-", *when, stdin=weights)

    assert "Released as rel_" in upload(30).stdout
    assert "stale" in run("datasets", "show", name).stdout
    old = run.json("datasets", "show", name)["serving"]["release"]
    assert "was not stored" in upload(30).stderr
    upload(1)
    assert "stale" not in run("datasets", "show", name).stdout
    assert "lifetime budget" in upload(2).stderr
    assert "100.0% used of epsilon 2" in run("budget", name).stdout

    run("datasets", "settings", name, "--pin", old, "--frozen", "--stale-after-s", 60)
    assert run.json("route", name, "a", "c")["release"] == old
    run("release", name, "--epsilon", 1, exits=Exit.CONFLICT)
    run("datasets", "settings", name, "--pin", old, "--unpin", exits=Exit.USAGE)
    off = ("--unpin", "--no-frozen", "--no-retention", "--no-auto-release", "--usual-staleness")
    assert not any(run.json("datasets", "settings", name, *off).values())
    assert (new := sqlite_api.network()) in run("datasets", "network", name, new).stdout


def test_a_lifetime_takes_advanced_composition(run, sqlite_api):
    name = unique("feed")
    create = ("datasets", "create", name, "--network", sqlite_api.network(), "--sensitivity", 1)
    create += ("--epsilon", 1, "--delta", 1e-6, "--period", "day")
    create += ("--lifetime-composition", "advanced")
    assert "lifetime.epsilon" in run(*create, exits=Exit.BAD_INPUT).stderr
    create += ("--lifetime-epsilon", 4)
    assert "lifetime delta" in run(*create, exits=Exit.BAD_INPUT).stderr
    assert "for life, advanced composition" in run(*create, "--lifetime-delta", 1e-5).stdout
    shown = run("budget", name, "--epsilon", 1, "--delta", 1e-6).stdout
    assert "epsilon 4 and delta 1e-05, advanced composition" in shown
    assert "15 for life" in shown


def test_an_auditor_verifies_the_books_and_reads_the_events_until_its_key_is_rotated(
    run, sqlite_api
):
    sqlite_api.release(dataset := sqlite_api.dataset(), 0.5)
    sqlite_api.delete(f"/v1/releases/{sqlite_api.release(dataset, 0.5)['id']}")
    made = run.json("keys", "create", "officer", "--role", "auditor", "--expires-at", "2999-01-01")
    key = made["key"]
    run("ledger", "verify", dataset, key=key)
    assert ",0.5,0.0,,0.5," in run("ledger", "export", dataset, key=key).stdout
    for action in ("list", "export"):
        assert "release_erased" in run("events", action, "--dataset", dataset, key=key).stdout
    run("release", dataset, "--epsilon", 1, key=key, exits=Exit.NOT_ALLOWED)
    assert "2999" in run("keys", "rotate", made["id"], "--grace-s", 600).stdout
    assert "Expires" in run("keys", "me", key=key).stdout
    newest = run("keys", "rotate", made["id"], "--never-expires", "--quiet").stdout.strip()
    assert run.json("keys", "me", key=newest)["expires_at"] is None
    run("keys", "me", key=key, exits=Exit.NOT_ALLOWED)
    assert "blank" in run("keys", "create", " ", "--role", "reader").stderr
