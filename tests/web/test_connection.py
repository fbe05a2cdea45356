"""Requests that ask for an upgrade, fed to a connection in pieces of the test's choosing."""

import asyncio
import io
from functools import wraps
from http.client import parse_headers

import pytest
from uvicorn.config import Config
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.server import ServerState

from veilroute.web.osrm.connection import OsrmConnection

H2C = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA\r\n"
UPGRADES = {
    "h2c": H2C,
    "websocket": b"connection: keep-alive, upgrade\r\nUPGRADE: websocket\r\nX-Empty:\r\n",
    "two offers": b"Upgrade: TLS/1.2\r\nUpgrade: other\r\nProxy-Connection: Upgrade\r\n",
    "not in Connection": b"Upgrade: h2c\r\n",
}
# It reads like a request, and must never be taken for one.
CONTENT = b"GET /inner HTTP/1.1\r\n\r\n"
SIZED = b"Content-Length: %d\r\n\r\n%b" % (len(CONTENT), CONTENT)
CHUNKED = b"Transfer-Encoding: chunked\r\n\r\n3\r\n%b\r\n%x\r\n%b\r\n0\r\n\r\n" % (
    CONTENT[:3],
    len(CONTENT) - 3,
    CONTENT[3:],
)


def post(*parts):
    return b"POST /a%20b?c=d HTTP/1.1\r\nHost: here\r\n" + b"".join(parts)


ECHOED = (200, b"POST /a b c=d " + CONTENT)


async def echo(scope, receive, send):
    content, more = (
        f"{scope['method']} {scope['path']} ".encode() + scope["query_string"] + b" ",
        True,
    )
    while more:
        message = await receive()
        content, more = content + message.get("body", b""), message.get("more_body")
    headers = [(b"content-length", b"%d" % len(content))]
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    await send({"type": "http.response.body", "body": content})


CONFIG = Config(echo, ws="none", log_config=None, access_log=False, proxy_headers=False)
CONFIG.load()


class Line(asyncio.Transport):
    def __init__(self, protocol_class=OsrmConnection):
        super().__init__()
        self._written, self._is_closed = b"", False
        self.protocol = protocol_class(CONFIG, ServerState(), app_state={})
        self.protocol.connection_made(self)

    async def replies_to(self, *packets):
        for packet in packets:
            if not self._is_closed:
                self.protocol.data_received(packet)
            for _ in range(8):  # turns of the loop, which are enough for all that can go on
                await asyncio.sleep(0)
        written, self._written, replies = io.BytesIO(self._written), b"", []
        while status := written.readline():
            length = int(parse_headers(written).get("content-length", 0))
            replies.append((int(status.split()[1]), written.read(length)))
        return replies

    def set_protocol(self, protocol):
        self.protocol = protocol

    def write(self, data):
        self._written += data

    def close(self):
        self._is_closed = True

    def is_closing(self):
        return self._is_closed

    def pause_reading(self):
        pass

    resume_reading = pause_reading


def on_a_loop(test):
    @wraps(test)
    def run(**parameters):
        asyncio.run(test(**parameters))

    return run


@pytest.mark.parametrize("upgrade", UPGRADES.values(), ids=UPGRADES)
@pytest.mark.parametrize("content", [SIZED, CHUNKED], ids=["sized", "chunked"])
@on_a_loop
async def test_pipelined_requests_keep_their_bodies_wherever_they_are_split(upgrade, content):
    get = b"GET /osrm/x HTTP/1.1\r\n%b\r\n" % upgrade
    sent = get + post(upgrade, content) + post(content) + post(upgrade, content)
    splits = [(sent[:at], sent[at:]) for at in range(1, len(sent))]

    for packets in ([sent], [bytes([byte]) for byte in sent], *splits):
        assert await Line().replies_to(*packets) == [(200, b"GET /osrm/x  "), *[ECHOED] * 3]


@on_a_loop
async def test_uvicorns_own_connection_still_needs_the_mending():
    assert await Line(HttpToolsProtocol).replies_to(post(H2C, SIZED)) == [(200, b"POST /a b c=d ")]


@pytest.mark.parametrize("content", [SIZED, CHUNKED], ids=["sized", "chunked"])
@on_a_loop
async def test_a_client_that_waits_to_continue_is_told_once(content):
    head, gap, rest = post(H2C, b"Expect: 100-continue\r\n", content).partition(b"\r\n\r\n")

    line = Line()
    for _ in range(2):
        assert await line.replies_to(head + gap) == [(100, b"")]
        assert await line.replies_to(rest) == [ECHOED]


@pytest.mark.parametrize(
    "last",
    [
        post(b"Connection: close, Upgrade\r\nUpgrade: h2c\r\n", SIZED),
        post(H2C, SIZED).replace(b"HTTP/1.1", b"HTTP/1.0", 1),
    ],
)
@on_a_loop
async def test_the_last_request_of_a_connection_keeps_its_body(last):
    line = Line()
    assert await line.replies_to(last + post(SIZED)) == [ECHOED]
    assert line.is_closing()


@pytest.mark.parametrize(
    "broken",
    [
        post(H2C, b"Transfer-Encoding: chunked\r\n\r\nno size\r\n"),
        post(H2C, b"Content-Length: 1\r\n", CHUNKED),
        post(H2C, b"Content-Length: 1\r\n", SIZED),
        b"CONNECT here:80 HTTP/1.1\r\n%b\r\n" % H2C,
    ],
)
@on_a_loop
async def test_what_is_malformed_is_refused_as_it_is_without_an_upgrade(broken):
    line = Line()
    assert [status for status, _ in await line.replies_to(broken)] == [400]
    assert line.is_closing()


@on_a_loop
async def test_javas_gets_stay_on_the_lean_connection():
    line, get = Line(), b"GET /osrm/x?y HTTP/1.1\r\nContent-Length: 0\r\n%b\r\n" % H2C
    assert await line.replies_to(get, get) == [(200, b"GET /osrm/x y ")] * 2
    assert isinstance(line.protocol, OsrmConnection)
    assert await line.replies_to(post(H2C, SIZED), get) == [ECHOED, (200, b"GET /osrm/x y ")]
