"""HTTP as it comes over a socket. Each client here starts on the lean OSRM connection."""

import json
import socket
from contextlib import contextmanager
from http.client import parse_headers

import pytest

from tests.support.maps import town
from tests.support.server import ADMIN_KEY
from tests.web.osrm.test_access import route_path


def request(path, *headers, start="GET {} HTTP/1.1"):
    lines = [start.format(path), "Host: here", f"Authorization: Bearer {ADMIN_KEY}", *headers]
    return "\r\n".join([*lines, "", ""]).encode()


@contextmanager
def connected(port):
    with socket.create_connection(("127.0.0.1", port), 60) as line, line.makefile("rb") as replies:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield line.sendall, replies


def reply(replies):
    status = int(replies.readline().split()[1])
    return status, replies.read(int(parse_headers(replies)["content-length"]))


@pytest.fixture
def path(osrm):
    return route_path(osrm.dataset)


@pytest.fixture
def line(admin, path):
    with connected(admin.base_url.port) as (send, replies):
        send(request(path))
        assert reply(replies) == (200, admin.get(path).content)
        yield send, replies


@pytest.mark.parametrize("bytes_at_once", [1, 40, None, 100_000])
def test_requests_sent_without_waiting_are_answered_in_order(admin, path, line, bytes_at_once):
    send, replies = line
    paths = [path, f"{path}?steps=true", path.replace("/route/", "/table/"), "/healthz", path]
    parts = [request(each) for each in paths]
    if bytes_at_once:
        whole = b"".join(parts)
        parts = [whole[at : at + bytes_at_once] for at in range(0, len(whole), bytes_at_once)]
    for part in parts:
        send(part)
    assert [reply(replies) for _ in paths] == [(200, admin.get(each).content) for each in paths]


def test_native_routes_and_their_errors_are_answered_as_on_any_connection(admin, osrm, line):
    send, replies = line
    release = admin.get(route_path(osrm.dataset)).json()["data_version"]
    ends = f"from={town.text((0.5, 0))}&to={town.text((2, 0.5))}"
    queries = [ends, f"{ends}&format=geojson", "source=nowhere", f"{ends}&unknown=1"]
    owners = [f"datasets/{osrm.dataset}", f"releases/{release}", "datasets/absent"]
    paths = [f"/v1/{owner}/route?{query}" for owner in owners for query in queries]
    # This header keeps a request off the lean connection.
    expected = [admin.get(each, headers={"Connection": "close"}) for each in paths]
    assert {each.status_code for each in expected} == {200, 404, 422}
    for each, usual in zip(paths, expected, strict=True):
        send(request(each))
        assert reply(replies) == (usual.status_code, usual.content)


def test_a_key_is_not_carried_over_to_the_next_request(path, line):
    send, replies = line
    for text, status in ((f"GET {path} HTTP/1.1\r\n\r\n".encode(), 401), (request(path), 200)):
        send(text)
        assert reply(replies)[0] == status


def test_a_body_is_not_taken_for_a_request(path, line):
    send, replies = line
    inner = request(path.replace("/route/", "/table/"))
    send(request(path, f"Content-Length: {len(inner)}"))
    send(inner + request(path))
    assert all("routes" in json.loads(reply(replies)[1]) for _ in range(2))


@pytest.mark.parametrize(
    ("headers", "start", "status"),
    [
        (["Connection: close"], "GET {} HTTP/1.1", 200),
        ([], "GET {} HTTP/1.0", 200),
        (["no colon"], "GET {} HTTP/1.1", 400),
    ],
)
def test_the_connection_closes_when_it_should(path, line, headers, start, status):
    send, replies = line
    send(request(path, *headers, start=start))
    assert replies.read().startswith(b"HTTP/1.1 %d " % status)


def test_a_client_that_reads_late_gets_every_large_reply(admin, osrm, line):
    send, replies = line
    table = f"/osrm/{osrm.dataset}/table/v1/driving/{town.text(*[(0.5, 0), (2, 0.5)] * 150)}"
    for _ in range(20):
        send(request(table))
    assert {reply(replies) for _ in range(20)} == {(200, admin.get(table).content)}


def test_an_idle_connection_does_not_hold_up_a_stop(new_server):
    server = new_server().start()
    with connected(server.port) as (send, replies):
        send(request(route_path("absent")))
        assert reply(replies)[0] == 400
        server.stop()
        assert replies.read() == b""
    assert "Traceback" not in server.log
