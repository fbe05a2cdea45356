"""Around every request: its id, its log line, its metrics, and a last catch for bugs.

A request is known by its route's template, never its URL, which can hold a key or a place.
"""

import asyncio
import itertools
import secrets
import time
from collections import defaultdict
from collections.abc import Awaitable
from datetime import UTC, datetime

from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from veilroute.logs import log_all
from veilroute.web import metrics
from veilroute.web.problems import as_problem, problem_response

_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
# As nginx has it. It is logged and counted, and there is nobody to send it to.
_CLIENT_GONE = 499
_NO_SNIFFING = (b"x-content-type-options", b"nosniff")
# Its scope, its id, its status and its seconds.
_Ended = tuple[Scope, str, int, float]
_Marks = tuple[tuple[bytes, bytes], ...]


class Observe:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._prefix = secrets.token_hex(4)
        self._numbers = itertools.count(1)
        self._ended: list[_Ended] = []

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request_id = f"{self._prefix}-{next(self._numbers)}"
        began, status = time.perf_counter(), 0

        def send_marked(message: Message) -> Awaitable[None]:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), *_marks(request_id)]
            return send(message)

        try:
            await self._app(scope, receive, send_marked)
        except ClientDisconnect:
            status, scope["veilroute.code"] = status or _CLIENT_GONE, "client_gone"
        except Exception as error:
            problem = as_problem(error, request_id)
            if not status:
                await problem_response(scope, problem)(scope, receive, send_marked)
        finally:
            self._end((scope, request_id, status, time.perf_counter() - began))
        return None

    def answered(self, scope: Scope, seconds: float) -> _Marks:
        """For a request that succeeded without the application. Its reply needs these headers."""
        request_id = f"{self._prefix}-{next(self._numbers)}"
        self._end((scope, request_id, 200, seconds))
        return _marks(request_id)

    def _end(self, request: _Ended) -> None:
        if not self._ended:
            asyncio.get_running_loop().call_soon(self._record_round)
        self._ended.append(request)

    def _record_round(self) -> None:
        """The requests of one round of the event loop share a write to the log."""
        ended, self._ended = self._ended, []
        _record(ended)


def _marks(request_id: str) -> _Marks:
    return _NO_SNIFFING, (b"x-request-id", request_id.encode())


def route_of(scope: Scope) -> str:
    """The template, once the request has been matched to one."""
    route: str = scope.get("veilroute.route") or getattr(scope.get("route"), "path", "other")
    return route


def _record(ended: list[_Ended]) -> None:
    now, lines = datetime.now(UTC), []
    alike: defaultdict[tuple[str, str, int, str | None], metrics.Times] = defaultdict(list)
    for scope, request_id, status, elapsed_s in ended:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = route_of(scope)
        # What is wrong with an upload, and how long it took, would tell of its contents.
        is_discreet = scope.get("veilroute.discreet")
        code, seconds = (None, None) if is_discreet else (scope.get("veilroute.code"), elapsed_s)
        alike[method, route, status, code].append(seconds)
        lines.append(
            {
                "time": now,
                "level": "error" if status >= 500 else "info",
                "event": "request",
                "request_id": request_id,
                "method": method,
                "route": route,
                "status": status,
                "code": code,
                "ms": seconds and round(seconds * 100_000) / 100,
                "key": scope.get("veilroute.key"),
            }
        )
    for labels, times in alike.items():
        metrics.record(*labels, times)
    log_all(lines)
