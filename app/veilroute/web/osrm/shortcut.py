"""Plain routes for a connection that has just been given one, with no task and no ASGI.

Those cost as much as the route. The shortcut makes the application's checks, but only from what
is at hand. If it would have to wait or refuse, it gives up and the application starts afresh.
"""

import time
from dataclasses import dataclass

from starlette.types import Scope

from veilroute.service.principals import Principal
from veilroute.service.queries import loading, routes
from veilroute.web.guard import READERS
from veilroute.web.observe import Observe
from veilroute.web.osrm.reply import Headers, headers_and_body, reply
from veilroute.web.osrm.request import (
    PREFIX,
    TEMPLATES,
    is_small,
    read_address,
    read_query,
    read_request,
)
from veilroute.web.runtime import Runtime
from veilroute.web.unread import LONG_REPLY_BYTES

# Where the application leaves one in a request's scope.
OFFER = "veilroute.shortcut"
_LONGEST_URL = 1024


@dataclass(slots=True)
class Shortcut:
    """Only for requests with the very headers that were admitted, and so the same key."""

    _runtime: Runtime
    _observe: Observe
    _key_hash: str

    def answer(self, scope: Scope) -> tuple[Headers, bytes] | None:
        """With the status 200. None has counted nothing."""
        began, authenticator = time.perf_counter(), self._runtime.authenticator
        principal = authenticator.still_admitted(self._key_hash)
        if not principal or principal.role not in READERS:
            return None
        if self._runtime.loop_turns.must_wait(principal.id):
            return None
        try:
            found = self._route(scope, principal)
        except Exception:  # the application will meet it again, and report it
            return None
        if found is None or len(found[1]) >= LONG_REPLY_BYTES:
            return None
        scope["veilroute.route"] = TEMPLATES["route"]
        authenticator.count(scope, principal)
        headers, body = found
        headers.append((b"content-length", b"%d" % len(body)))
        headers += self._observe.answered(scope, time.perf_counter() - began)
        return found

    def _route(self, scope: Scope, principal: Principal) -> tuple[Headers, bytes] | None:
        """A polyline is left to the application, as it may run on into the query."""
        path, query = scope["path"], scope["query_string"].decode("latin-1")
        if not path.startswith(PREFIX) or "(" in path or len(path) + len(query) > _LONGEST_URL:
            return None
        address = read_address(path)
        if address.service != "route":
            return None
        request = read_request(address, read_query(query)[1])
        principal.require_dataset(address.dataset)
        head = self._runtime.served.at_hand(address.dataset)
        if head is None or len(request.points) != 2 or not is_small("route", request):
            return None
        head = head.in_seconds().departing(request.options.moment)
        release = loading.already_loaded(self._runtime.context, head, principal.id)
        if not release or not routes.is_quick(release, needs_map=True, needs_bound=False):
            return None
        return headers_and_body(reply(address, release, request, scope["headers"]))
