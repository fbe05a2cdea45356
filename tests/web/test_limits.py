import json
import re
import select
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.support.api import body, problem
from tests.support.server import WarmServer, eventually
from veilroute import limits
from veilroute.web.authentication import FAILED_SIGN_IN_BURST


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    with WarmServer(
        tmp_path_factory.mktemp("s"), max_upload_mb=1, heavy_jobs=1, heavy_queue=2
    ) as server:
        yield server


def test_bodies_are_limited_whether_or_not_they_declare_a_size(small):
    api = small.client()
    dataset, filler = api.dataset(), b" " * (limits.MAX_JSON_BYTES + 1)
    for path in ("/v1/keys", "/v1/networks", f"/v1/datasets/{dataset}/weights"):
        problem(api.post(path, content=filler), 413, "too_large")
        problem(api.post(path, content=iter([filler])), 413, "too_large")
    problem(api.post("/v1/networks/import", data={"id": "n"}, files={"files": filler}), 413)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[" * 40 + "]" * 40, "nested"),
        ("[" * 100_000, "not JSON"),
        ('{"name": "\\ud800", "role": "reader"}', "not JSON"),
        (b"\xff\xfe", "not JSON"),
        ("", "not JSON"),
        ("[]", "body"),
        (json.dumps(dict.fromkeys(range(1000), 0)), "far more fields"),
    ],
    ids=range(7),
)
def test_bad_json_is_named(small, content, cause):
    assert cause in problem(small.client().post("/v1/keys", content=content), 422)["detail"]


def test_brackets_in_text_are_not_nesting_and_a_bom_is_ignored(small):
    content = json.dumps({"name": '\\"' + "[" * 50, "role": "reader"}).encode("utf-8-sig")
    assert body(small.client().post("/v1/keys", content=content), 201)["name"].endswith("[[")


@pytest.mark.parametrize(
    "kind", ["multipart/form-data", "multipart/form-data; boundary=x", "text/csv"]
)
def test_a_broken_form_is_bad_input(small, kind):
    headers = {"Content-Type": kind}
    problem(small.client().post("/v1/networks/import", content=b"--y\r\n", headers=headers), 422)


def test_tables_and_pairs_are_limited(small):
    api = small.client()
    path = f"/v1/releases/{api.release(api.dataset())['id']}"
    problem(api.post(f"{path}/table", json={"sources": ["a"] * 1001, "targets": ["b"] * 1000}), 413)
    problem(
        api.post(f"{path}/distances", json={"pairs": [["a", "b"]] * (limits.MAX_PAIRS + 1)}), 422
    )


def test_a_full_queue_refuses_heavy_work_and_still_serves_routes(small):
    api = small.client()
    dataset = api.dataset()
    api.release(dataset)
    workers = small.processes()[1:]
    with ThreadPoolExecutor(8) as threads:
        try:
            for worker in workers:
                worker.send_signal(signal.SIGSTOP)
            flood = [threads.submit(api.try_release, dataset, 1) for _ in range(8)]
            eventually(lambda: sum(each.done() for each in flood) == 5)
            for refused in [each.result() for each in flood if each.done()]:
                problem(refused, 429, "busy")
                assert refused.headers["Retry-After"]
            body(api.get(f"/v1/datasets/{dataset}/route?source=a&target=c"))
            body(api.get("/healthz"))
        finally:
            for worker in workers:
                worker.send_signal(signal.SIGCONT)
    assert sorted(each.result().status_code for each in flood) == [201] * 3 + [429] * 5
    assert api.budget(dataset)["releases"] == 4


def test_each_key_has_a_rate_of_its_own(new_server):
    api = new_server(rate_limit=0.01).start().client()
    reader = api.with_key("reader")
    body(reader.get("/v1/me"))
    refused = reader.get("/v1/me")
    problem(refused, 429, "rate_limited")
    assert int(refused.headers["Retry-After"]) == 100
    body(reader.get("/healthz"))


def test_guessing_keys_is_slowed_without_locking_out_generated_ones(new_server):
    first = new_server().start()
    reader_key = first.client().with_key("reader").key
    server = new_server().start()
    stranger, guess = server.client(None), {"Authorization": "Bearer guess"}
    for _ in range(FAILED_SIGN_IN_BURST):
        problem(stranger.get("/v1/me", headers=guess), 401)
    eventually(lambda: stranger.get("/v1/me", headers=guess).status_code == 429)
    body(server.client(reader_key).get("/v1/me"))


def test_free_structures_leave_room_for_paid_work(new_server):
    server = new_server().start()
    api = server.client()
    dataset = api.dataset()
    path = f"/v1/releases/{api.release(dataset)['id']}/matching"
    stuck = server.heavy_workers()
    with ThreadPoolExecutor(12) as threads:
        try:
            for worker in stuck:
                worker.send_signal(signal.SIGSTOP)
            flood = [threads.submit(api.get, path) for _ in range(12)]
            eventually(lambda: sum(each.done() for each in flood) == 4)
            api.release(dataset)
        finally:
            for worker in stuck:
                worker.send_signal(signal.SIGCONT)
    assert sorted(each.result().status_code for each in flood) == [200] * 8 + [429] * 4


def test_open_downloads_are_limited_and_give_their_tickets_back(sqlite_api):
    api = sqlite_api
    # More than the sockets hold. The commas spare the export a search of each whole name.
    edges = [{"source": n, "target": n + 1, "name": ", " * 2000} for n in range(5000)]
    path = f"/v1/networks/{api.network(edges)}/edges?format=csv"
    with ExitStack() as unread:
        opened = [unread.enter_context(api.stream("GET", path)).status_code for _ in range(33)]
        assert api.with_key("reader").get(path.replace("edges", "nodes")).status_code == 200
    assert opened == [200] * 32 + [429]
    eventually(lambda: api.get(path).status_code == 200)


def stalled_upload(server, client, dataset, sent=b""):
    """A connection that promises a body, and sends no more of it than `sent`."""
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    head = (
        f"POST /v1/datasets/{dataset}/weights HTTP/1.1\r\nHost: test\r\n"
        f"Authorization: Bearer {client.key}\r\nContent-Length: {limits.MIB}\r\n\r\n"
    )
    connection.sendall(head.encode() + sent)
    return connection


@pytest.mark.parametrize(("count", "sent"), [(131, b""), (4, bytes(limits.MIB // 2))], ids=range(2))
def test_stalled_uploads_hold_up_only_their_own_key(new_server, count, sent):
    server = new_server(max_upload_mb=1, body_idle_s=600).start()
    api = server.client()
    dataset, stalling = api.dataset(), api.with_key("curator")
    with ExitStack() as connections:
        opened = [
            connections.enter_context(stalled_upload(server, stalling, dataset, sent))
            for _ in range(count)
        ]
        # They are one more than the queue, or its memory, has room for. Another upload, if sent
        # before that refusal, could hold a place while the rest are turned away, and then free it.
        (refused, *_), *_ = select.select(opened, [], [], 60)
        assert b" 429 " in refused.recv(100)
        if not sent:
            assert stalling.post(f"/v1/datasets/{dataset}/weights", content="x").status_code == 429
        api.upload(dataset)
        api.release(dataset)


def test_a_body_that_stops_arriving_is_refused_and_gives_its_place_back(new_server):
    server = new_server(body_idle_s=1, heavy_jobs=1, heavy_queue=0).start()
    api = server.client()
    dataset = api.dataset()
    with (
        stalled_upload(server, api, dataset, b"edge,") as connection,
        connection.makefile() as reply,
    ):
        assert re.match(r"HTTP/1.1 408 .*body_stalled", reply.read(), re.S)

    def slowly():
        for part in (b"edge,weight\n", b"ab,1\n", b"bc,2\n", b"cd,3\n", b"da,4\n", b"ac,5\n"):
            time.sleep(0.2)
            yield part

    assert api.upload(dataset, slowly(), missing="baseline")["version"] == 2
