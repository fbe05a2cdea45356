"""Java's own HTTP client and `curl --http2`, which ask every server for an upgrade to HTTP/2."""

import json
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.support.api import body, unique
from tests.support.maps import town
from tests.support.requirements import missing
from tests.support.server import ADMIN_KEY, WarmServer
from tests.web.osrm.test_access import route_path

_CURL_HEADERS = {"chunked": "Transfer-Encoding: chunked", "expect": "Expect: 100-continue"}


@contextmanager
def java():
    if not shutil.which("javac"):
        missing("no JDK is installed")
    command = ["java", "-XX:TieredStopAtLevel=1", Path(__file__).with_name("Send.java"), ADMIN_KEY]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as client:

        def call(*fields):
            print(*fields, sep="\t", file=client.stdin, flush=True)
            return client.stdout.readline()

        try:
            yield call
        finally:
            client.kill()


@contextmanager
def curl():
    if not shutil.which("curl") or b"HTTP2" not in subprocess.check_output(["curl", "--version"]):
        missing("no curl with HTTP/2 is installed")

    def call(method, url, file, kind, manner):
        command = ["curl", "-sS", "--http2", "--noproxy", "*", "-w", "\t%{http_code}", "-X", method]
        command += ["-H", f"Authorization: Bearer {ADMIN_KEY}", "-H", f"Content-Type: {kind}"]
        if method != "GET":
            command += ["--data-binary", f"@{file}", "-H", _CURL_HEADERS.get(manner, "Expect:")]
        return subprocess.check_output([*command, url], text=True)

    yield call


@pytest.fixture(scope="module", params=[java, curl])
def client(request):
    with request.param() as call:
        yield call


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with WarmServer(tmp_path_factory.mktemp("upgrades"), workers=2) as started:
        yield started


@pytest.fixture(params=["sized", "chunked", "expect"])
def send(request, client, server, tmp_path):
    def send(path, content="", status=200, method="POST", kind="text/plain"):
        (file := tmp_path / "body").write_text(content, newline="")
        manner = "sized" if method == "GET" else request.param
        text, _, code = client(method, server.url + path, file, kind, manner).rpartition("\t")
        assert int(code) == status, text
        return json.loads(text)

    return send


def test_an_upload_is_stored_whole_and_released_once(server, send):
    api = server.client()
    dataset = api.dataset(weights=None, input="trips", sensitivity=None)
    path = f"/v1/datasets/{dataset}"
    send(f"{path}/settings", '{"auto_release": {"epsilon": 1}}', method="PATCH")
    # More than one read of a socket holds.
    rows = "".join(f"car{car},ab,{10 + car % 9}\n" for car in range(30_000))
    stored = send(f"{path}/trips", f"contributor,edge,travel_time\n{rows}", 201)
    assert stored["receipt"]["contributors"] == 30_000
    (charge,) = send(f"{path}/ledger", method="GET")["items"]
    assert charge["release"] == stored["release"]
    assert send(f"{path}/ledger/restore", json.dumps([charge]))["chain_length"] == 1


def test_a_rotation_keeps_its_grace(server, send):
    old = server.client().with_key("reader")
    new = send(f"/v1/keys/{old.key_id}/rotate", '{"grace_s": 3600}')["key"]
    assert body(old.get("/v1/me")) == body(server.client(new).get("/v1/me"))


def test_a_form_is_imported(server, send):
    files = {"files": ("edges.csv", "source,target\na,b\nb,c\n")}
    form = httpx.Request("POST", server.url, data={"id": unique("net")}, files=files)
    kind = form.headers["Content-Type"]
    assert send("/v1/networks/import", form.read().decode(), 201, kind=kind)["edge_count"] == 2


def test_routes_and_bodies_share_a_connection(server, send):
    dataset, release = town.publish(server.client())
    for _ in range(2):
        assert send(route_path(dataset), method="GET")["code"] == "Ok"
        table = send(f"/v1/releases/{release}/table", '{"sources": ["a"], "targets": ["c"]}')
        assert table["distances"] == [[pytest.approx(20, abs=0.01)]]
    assert "upgrade" not in server.log.lower().replace(str(server.folder), "")
