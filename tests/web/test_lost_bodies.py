"""The ASGI factory under plain uvicorn, which drops the body of a request with an `Upgrade`."""

import asyncio
import json
import re
import socket
import sys

import httpx
import pytest

from tests.support.api import body, problem, unique
from tests.support.maps import fleet
from tests.support.requirements import ROOT
from tests.support.server import Server, WarmServer, eventually
from tests.web.osrm.test_connection import connected, reply, request
from veilroute.errors import IncompleteBody
from veilroute.web.bodies import BoundedRequest

UPGRADE = ("Connection: Upgrade", "Upgrade: h2c")
ROUTES = [
    (method.upper(), path)
    for path, operations in json.loads((ROOT / "openapi/openapi.json").read_text())["paths"].items()
    for method, operation in operations.items()
    if "requestBody" in operation
]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    with WarmServer(folder) as first:  # which makes the database and the keys
        first.stop()
    server = Server(folder, program=(sys.executable, "-m", "uvicorn"))
    try:
        server.spawn("--factory", "veilroute.web.app:create_app", "--http", "httptools")
        with server.wait_until_ready().client() as api:
            yield api
    finally:
        server.kill()


def feeds(api):
    """A dataset of each input, on which any upload would be charged."""
    made = api.dataset(), fleet.trips_dataset(api)
    for dataset in made:
        api.settings(dataset, auto_release={"epsilon": 1})
    return made


def everything(api):
    return [api.items(f"/v1/{listing}") for listing in ("datasets", "networks", "keys", "events")]


@pytest.mark.parametrize("framing", ["Content-Length: 20", "Transfer-Encoding: chunked"])
def test_every_route_refuses_a_body_that_was_dropped(plain, framing):
    weights, trips = feeds(plain)
    ids = {"release_id": plain.release(weights)["id"], "key_id": plain.with_key("reader").key_id}
    ids["profile"] = "driving"
    before = everything(plain)
    assert len(ROUTES) >= 16
    for method, route in ROUTES:
        path = route.format(
            dataset_id=trips if re.search("trips|traces", route) else weights, **ids
        )
        kind = "multipart/form-data; boundary=x" if "import" in route else "text/csv"
        headers = (*UPGRADE, framing, f"Content-Type: {kind}")
        with connected(plain.base_url.port) as (send, replies):
            send(request(path, *headers, start=f"{method} {{}} HTTP/1.1"))
            status, content = reply(replies)
            refusal, is_osrm = json.loads(content), route.startswith("/osrm")
            expected = (400, "IncompleteBody") if is_osrm else (422, "incomplete_body")
            assert (status, refusal["code"]) == expected, route
            assert "Upgrade header" in refusal["message" if is_osrm else "detail"]
            assert replies.read() == b""
    assert everything(plain) == before


@pytest.mark.parametrize("headers", [{}, {"Upgrade": "h2c", "Connection": "Upgrade"}])
def test_a_body_that_says_it_is_empty_is(plain, headers):
    path = f"/v1/keys/{plain.with_key('reader').key_id}/rotate"
    assert body(plain.post(path, headers=headers))["rotated_at"]


def test_our_own_server_can_tell_an_empty_chunked_body_from_a_lost_one(sqlite_api):
    for headers in ({}, {"Upgrade": "h2c"}, {"Upgrade": "h2c", "Connection": "Upgrade"}):
        path = f"/v1/keys/{sqlite_api.with_key('reader').key_id}/rotate"
        assert body(sqlite_api.post(path, content=iter([]), headers=headers))["rotated_at"]


def test_a_body_that_a_server_ends_early_is_refused():
    async def receive():
        return {"type": "http.request", "body": b"12345"}

    cut = BoundedRequest({"type": "http", "headers": [(b"content-length", b"6")]}, receive)
    with pytest.raises(IncompleteBody, match="Only 5 of the body's 6 bytes arrived"):
        asyncio.run(cut.body())


@pytest.mark.parametrize("upgrade", [(), UPGRADE])
@pytest.mark.parametrize(
    ("framing", "size"), [("Content-Length: 99", b""), ("Transfer-Encoding: chunked", b"63\r\n")]
)
def test_a_client_that_hangs_up_early_stores_nothing(shared_server, upgrade, framing, size):
    server = shared_server("sqlite")
    api, refusals = server.client(), server.log.count('"status":422')
    dataset = feeds(api)[1]
    head = request(f"/v1/datasets/{dataset}/trips", *upgrade, framing, start="POST {} HTTP/1.1")
    with socket.create_connection(("127.0.0.1", server.port)) as line:
        line.sendall(head + size + b"contributor,edge,travel_time\n")
    eventually(lambda: server.log.count('"status":422') > refusals)
    assert api.describe(dataset)["last_version"] == 0


def test_a_form_that_lacks_its_end_is_refused(sqlite_api):
    def send(cut):
        form = httpx.Request(
            "POST",
            "http://127.0.0.1",
            data={"id": unique("net")},
            files=[
                ("files", ("edges.csv", "source,target\na,b\n")),
                ("files", ("nodes.csv", "id,lon,lat\na,1,1\nb,1.001,1\n")),
            ],
        )
        headers = {"Content-Type": form.headers["Content-Type"]}
        return sqlite_api.post("/v1/networks/import", content=cut(form.read()), headers=headers)

    problem(send(lambda form: form[: form.index(b"b,1.001")]), 422, "incomplete_body")
    body(send(lambda form: form.removesuffix(b"\r\n")), 201)
    body(send(lambda form: form.removesuffix(b"--\r\n") + b"\r\n"), 201)
    body(send(lambda form: form + b"An epilogue.\r\n"), 201)
