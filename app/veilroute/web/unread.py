"""Long replies stay in memory until their clients have read them, so each may have only so many."""

from collections import Counter

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from veilroute import limits
from veilroute.service.runtime.shares import Busy
from veilroute.web.requesters import Requester

LONG_REPLY_BYTES = limits.MIB
MOST_UNREAD_BYTES = 256 * limits.MIB
# Addresses are cheap, so together they may have only twice as much as one.
_ALL_ADDRESSES = ""


class Unread:
    """Used from the event loop only."""

    def __init__(self) -> None:
        self._bytes: Counter[str] = Counter()

    def require_room(self, requester: Requester) -> None:
        together = self._bytes[_ALL_ADDRESSES] if requester.is_keyless else 0
        if max(self._bytes[requester.name], together / 2) >= MOST_UNREAD_BYTES:
            raise Busy("Too many long replies have not been read. Read them, or close them.")

    async def send(self, requester: Requester, send: Send, body: bytes) -> None:
        names = [requester.name] + [_ALL_ADDRESSES] * requester.is_keyless
        held = Counter(dict.fromkeys(names, len(body)))
        self._bytes += held
        try:
            await send({"type": "http.response.body", "body": body, "more_body": True})
            await send({"type": "http.response.body", "body": b""})  # waits for the client
        finally:
            self._bytes -= held


class CountedReply(Response):
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if len(self.body) < LONG_REPLY_BYTES:
            return await super().__call__(scope, receive, send)
        unread: Unread = scope["app"].state.runtime.unread
        start = {"status": self.status_code, "headers": self.raw_headers}
        await send({"type": "http.response.start", **start})
        return await unread.send(Requester.of(scope, receive), send, bytes(self.body))
