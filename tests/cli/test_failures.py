"""Exit codes, and what happens when the way to the server is unreliable."""

import re
import signal
from http.server import BaseHTTPRequestHandler

import httpx
import pytest

from tests.support.server import ADMIN_KEY, eventually
from tests.support.side_server import side_server
from veilroute.cli.failures import Exit
from veilroute.cli.remote.client import Client


class GoBetween(BaseHTTPRequestHandler):
    """Passes requests to the test's server. `server.mishaps` says what befalls the next orders."""

    def do_GET(self):
        is_order = self.command == "POST" and not self.path.endswith("/plan")
        mishap = is_order and self.server.mishaps and self.server.mishaps.pop(0)
        content = self.rfile.read(int(self.headers.get("content-length", 0)))
        if mishap == "busy":
            reply = httpx.Response(429, json={"status": 429, "code": "rate_limited", "detail": "."})
            reply.headers["content-type"] = "application/problem+json"
        elif mishap == "web page":
            reply = httpx.Response(200, html="<h1>Sign in to the guest network</h1>")
        else:
            reply = self.server.api.request(
                self.command, self.path, content=content, headers=dict(self.headers)
            )
        if mishap != "answer lost":
            self.send_response(502 if mishap == "bad gateway" else reply.status_code)
            self.send_header("Content-Type", reply.headers["content-type"])
            self.end_headers()
            self.wfile.write(reply.content)

    do_POST = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def unreliable(sqlite_api):
    with side_server(GoBetween) as relay:

        def url(*mishaps):
            relay.api, relay.mishaps = sqlite_api, list(mishaps)
            return relay.url

        yield url


@pytest.mark.parametrize("mishap", ["answer lost", "bad gateway", "busy"])
def test_a_release_is_retried_and_charged_once(run, sqlite_api, unreliable, mishap):
    dataset = sqlite_api.dataset()
    release = run.json("release", dataset, "--epsilon", 1, url=unreliable(mishap, mishap))
    assert [e["release"] for e in sqlite_api.items(f"/v1/datasets/{dataset}/ledger")] == [
        release["id"]
    ]


def test_a_release_of_unknown_fate_says_how_to_get_it_without_paying_twice(
    run, sqlite_api, unreliable
):
    order = ("release", dataset := sqlite_api.dataset(), "--epsilon", 1)
    failed = run(*order, url=unreliable(*["answer lost"] * 3), exits=Exit.UNAVAILABLE)
    run(*order, *re.search(r"--idempotency-key \S+", failed.stderr)[0].split())
    assert sqlite_api.budget(dataset)["releases"] == 1
    run(*order)
    assert sqlite_api.budget(dataset)["releases"] == 2


def test_an_interrupted_release_says_so_too(run, sqlite_api, monkeypatch):
    order = ("release", dataset := sqlite_api.dataset(), "--epsilon", 1)
    with monkeypatch.context() as patch:
        patch.setattr(Client, "get", lambda *_: signal.default_int_handler(signal.SIGINT, None))
        key = run.json(*order, exits=Exit.FAILED)["idempotency_key"]
    eventually(lambda: sqlite_api.budget(dataset)["releases"])
    run(*order, "--idempotency-key", key)
    assert sqlite_api.budget(dataset)["releases"] == 1


def test_what_has_no_idempotency_key_is_sent_again_only_if_nothing_was_done(
    run, sqlite_api, unreliable, tmp_path
):
    def count(name):
        return [key["name"] for key in sqlite_api.items("/v1/keys")].count(name)

    lost = unreliable("answer lost")
    run("keys", "create", "lost", "--role", "reader", url=lost, exits=Exit.UNAVAILABLE)
    assert count("lost") == 1
    (file := tmp_path / "edges.csv").write_text("source,target\na,b\n")
    imported = run.json("networks", "import", "sent-twice", file, url=unreliable("busy"))
    assert imported["edge_count"] == 1


def test_a_server_that_is_absent_or_something_else_is_named(run, silent_url, unreliable):
    failed = run("release", "any", "--epsilon", 1, url=silent_url, exits=Exit.UNAVAILABLE)
    assert silent_url in failed.stderr and "may have been made" not in failed.stderr
    page = unreliable("web page")
    failed = run("keys", "create", "x", "--role", "reader", url=page, exits=Exit.UNAVAILABLE)
    assert "not as Veilroute does" in failed.stderr


def test_the_key_and_the_server_come_from_flags_before_variables(run, silent_url):
    url = run.settings["url"]
    run("keys", "me", key=None, admin_key=ADMIN_KEY, url=f"{url.removeprefix('http://')}/")
    run("keys", "me", "--url", url, "--key", f"{ADMIN_KEY}\r\n", url=silent_url, key="wrong")
    run("keys", "me", key="wrong", admin_key=ADMIN_KEY, exits=Exit.NOT_ALLOWED)
    assert "VEILROUTE_KEY" in run("keys", "me", key=None, exits=Exit.NOT_ALLOWED).stderr


@pytest.mark.parametrize(
    ("command", "exits", "cause"),
    [
        ("release DATASET", Exit.USAGE, "--epsilon"),
        ("release DATASET --epsilon nan", Exit.USAGE, "not a number"),
        ("release DATASET --epsilon 0,5", Exit.USAGE, "such as 0.5"),
        ("release DATASET --epsilon 1 --idempotency-key é", Exit.USAGE, "ASCII"),
        ("plan DATASET", Exit.USAGE, "either --epsilon or --target-error"),
        ("datasets delete DATASET/versions/1 --yes", Exit.USAGE, "not an id"),
        ("weights DATASET absent.csv", Exit.USAGE, "absent.csv"),
        ("budget DATASET --url ftp://127.0.0.1", Exit.USAGE, "not a server's URL"),
        ("ledger verify --head abc", Exit.USAGE, "exactly one dataset"),
        ("ledger verify fleet --head abc", Exit.USAGE, "has 64 hexadecimal digits."),
        ("release DATASET --epsilon -1", Exit.BAD_INPUT, "epsilon"),
        ("release DATASET --epsilon 1 --source a", Exit.BAD_INPUT, "source"),
        ("weights DATASET -", Exit.BAD_INPUT, "line 2"),
        ("route DATASET a \udcff", Exit.BAD_INPUT, "Cannot send"),
        ("keys me --key clé", Exit.NOT_ALLOWED, "character"),
        ("budget absent", Exit.NOT_FOUND, "No dataset"),
        ("route DATASET a x", Exit.NOT_FOUND, "No route"),
        ("datasets create DATASET --network NETWORK --epsilon 1 --sensitivity 1", Exit.CONFLICT,
         "never used again"),
    ],
    ids=ascii,
)  # fmt: skip
def test_a_failure_has_its_exit_code_names_its_cause_and_costs_nothing(
    run, sqlite_api, command, exits, cause
):
    dataset = sqlite_api.dataset(network := sqlite_api.network())
    sqlite_api.release(dataset)
    before = sqlite_api.get(f"/v1/datasets/{dataset}").json()
    arguments = command.replace("DATASET", dataset).replace("NETWORK", network).split()
    failed = run(*arguments, stdin="edge,weight\nab,-1\n", exits=exits)
    assert cause in failed.stderr and failed.stdout == ""
    assert sqlite_api.get(f"/v1/datasets/{dataset}").json() == before
