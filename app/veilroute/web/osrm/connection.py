"""A lean HTTP connection, for as long as it carries only plain OSRM requests and native routes.

uvicorn's own takes longer over a request than a route does. This one runs the same application,
and sends each reply in one write. At the first bytes that are anything but one whole GET without
a body, it gives them and the connection to uvicorn for good. Plain routes may take a `Shortcut`.
"""

import asyncio
import re
from http import HTTPStatus
from typing import Any, cast
from urllib.parse import unquote

from starlette.types import Message, Scope
from uvicorn.config import Config
from uvicorn.server import ServerState

from veilroute.web.connection import HttpConnection
from veilroute.web.osrm.reply import Headers
from veilroute.web.shortcut import OFFER, Shortcut

# Every reply to these states its length.
_PATHS = rb'/osrm/[!"$->@-~]{0,8192}|/v1/(?:datasets|releases)/[\w.-]{1,128}/route'
_REQUEST_LINE = re.compile(rb'GET (%b)(?:\?([!"$-~]{0,8192}))? HTTP/1\.1\r\n' % _PATHS)
_HEADERS = re.compile(rb"(?:[A-Za-z0-9-]{1,64}:[ -~]{0,4096}\r\n){0,64}\r\n")
# Reading goes on up to here while a request is answered, or its client could leave unnoticed.
_MOST_EARLY_BYTES = 65_536
_STATUS_LINES = {int(s): f"HTTP/1.1 {int(s)} {s.phrase}\r\n".encode() for s in HTTPStatus}


class OsrmConnection(asyncio.Protocol):
    """For uvicorn's option `http`."""

    def __init__(self, config: Config, server_state: ServerState, **others: Any) -> None:
        self._config, self._server, self._others = config, server_state, others
        self._loop = asyncio.get_running_loop()
        # A client sends the same headers every time.
        self._header_text, self._headers = b"\r\n", Headers()
        self._shortcut: Shortcut | None = None
        self._answering: asyncio.Task[None] | None = None
        self._head, self._early = b"", b""
        self._is_last = self._was_used = self._has_given_body = False
        self._lost, self._writable = asyncio.Event(), asyncio.Event()
        self._writable.set()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        peer = transport.get_extra_info("peername")
        self._client = tuple(peer[:2]) if isinstance(peer, tuple) else None
        self._server.connections.add(cast(Any, self))
        self._timer = self._loop.call_later(self._config.timeout_keep_alive, self._close_if_idle)

    def connection_lost(self, exc: Exception | None) -> None:
        self._server.connections.discard(cast(Any, self))
        self._timer.cancel()
        self._lost.set()
        self._writable.set()

    def data_received(self, data: bytes) -> None:
        self._was_used = True
        if self._answering or not self._writable.is_set():
            self._early += data
            if len(self._early) > _MOST_EARLY_BYTES:
                self._transport.pause_reading()
        elif scope := self._scope(data):
            if self._shortcut and (found := self._shortcut.answer(scope)):
                self._transport.write(self._head_of(200, found[0]) + found[1])
            else:
                self._answering = self._loop.create_task(self._answer(scope))
                self._server.tasks.add(self._answering)
        else:
            self.connection_lost(None)
            general = HttpConnection(self._config, self._server, **self._others)
            self._transport.set_protocol(general)
            general.connection_made(self._transport)
            general.data_received(data)

    def pause_writing(self) -> None:
        self._writable.clear()

    def resume_writing(self) -> None:
        self._writable.set()
        self._go_on()

    def shutdown(self) -> None:
        self._is_last = True
        self._go_on()

    def _scope(self, data: bytes) -> Scope | None:
        line = _REQUEST_LINE.match(data)
        if line is None:
            return None
        if (text := data[line.end() :]) != self._header_text:
            if (headers := _plain_headers(text)) is None:
                return None
            self._header_text, self._headers, self._shortcut = text, headers, None
        return {
            "type": "http",
            "http_version": "1.1",
            "method": "GET",
            "scheme": "http",
            "client": self._client,
            "path": unquote(line[1].decode()),
            "query_string": line[2] or b"",
            "headers": self._headers.copy(),
        }

    async def _answer(self, scope: Scope) -> None:
        self._has_given_body = False
        try:
            await self._config.loaded_app(scope, self._receive, self._send)
        except BaseException:
            self._is_last = True
            raise
        finally:
            self._server.tasks.discard(cast(Any, self._answering))
            self._answering, self._shortcut = None, scope.get(OFFER)
            self._go_on()

    async def _receive(self) -> Message:
        if not self._has_given_body:
            self._has_given_body = True
            return {"type": "http.request", "body": b""}
        await self._lost.wait()
        return {"type": "http.disconnect"}

    async def _send(self, message: Message) -> None:
        """The application gives each body's length, and none of its headers holds a line break."""
        if message["type"] == "http.response.start":
            self._head = self._head_of(message["status"], message["headers"])
        elif not self._head and not message["body"]:
            await self._writable.wait()
        elif not self._transport.is_closing():
            if message.get("more_body"):  # too long to copy
                self._transport.writelines((self._head, message["body"]))
            else:
                self._transport.write(self._head + message["body"])
            self._head = b""

    def _head_of(self, status: int, headers: Headers) -> bytes:
        lines = b"\r\n".join(map(b": ".join, (*self._server.default_headers, *headers)))
        return b"%b%b\r\n\r\n" % (_STATUS_LINES[status], lines)

    def _go_on(self) -> None:
        if self._answering or self._transport.is_closing():
            return
        if self._is_last:
            self._transport.close()
        elif self._early and self._writable.is_set():
            early, self._early = self._early, b""
            self._transport.resume_reading()
            self.data_received(early)

    def _close_if_idle(self) -> None:
        if self._was_used or self._answering:
            self._was_used = False
            self._timer = self._loop.call_later(
                self._config.timeout_keep_alive, self._close_if_idle
            )
        else:
            self._transport.close()


def _plain_headers(text: bytes) -> Headers | None:
    if not _HEADERS.fullmatch(text):
        return None
    pairs = (line.partition(b":") for line in text.split(b"\r\n")[:-2])
    headers = [(name.lower(), value.strip()) for name, _, value in pairs]
    return headers if all(_is_plain(*header) for header in headers) else None


def _is_plain(name: bytes, value: bytes) -> bool:
    """Java's client sends an `Upgrade`, which is ignored, and a length of 0 with every GET."""
    if name == b"content-length":
        return value == b"0"
    if name == b"connection":
        return b"close" not in value.lower()
    return name not in (b"transfer-encoding", b"expect")
