"""Plain routes for a connection that has just been given one, with no task and no ASGI.

Those cost as much as the route. The shortcut makes the application's checks, but only from what
is at hand. If it would have to wait or refuse, it gives up and the application starts afresh.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

from starlette.types import Scope

from veilroute.service.principals import Principal
from veilroute.web.guard import READERS
from veilroute.web.observe import Observe
from veilroute.web.runtime import Runtime
from veilroute.web.unread import LONG_REPLY_BYTES

# Where the application leaves one in a request's scope.
OFFER = "veilroute.shortcut"
Found = tuple[list[tuple[bytes, bytes]], bytes] | None
# It names the route in the scope, and gives the headers and the body. It may raise anything.
AtHand = Callable[[Runtime, Scope, Principal], Found]


@dataclass(slots=True)
class Shortcut:
    """Only for requests with the very headers that were admitted."""

    _runtime: Runtime
    _observe: Observe
    _key_hash: str
    _at_hand: AtHand

    def answer(self, scope: Scope) -> Found:
        """With the status 200. None has counted nothing."""
        began, authenticator = time.perf_counter(), self._runtime.authenticator
        principal = authenticator.still_admitted(self._key_hash)
        if not principal or principal.role not in READERS:
            return None
        if self._runtime.loop_turns.must_wait(principal.id):
            return None
        try:
            found = self._at_hand(self._runtime, scope, principal)
        except Exception:  # the application will meet it again, and report it
            return None
        if found is None or len(found[1]) >= LONG_REPLY_BYTES:
            return None
        authenticator.count(scope, principal)
        headers, body = found
        headers.append((b"content-length", b"%d" % len(body)))
        headers += self._observe.answered(scope, time.perf_counter() - began)
        return found


def offer(
    runtime: Runtime, observe: Observe, scope: Scope, principal: Principal, at_hand: AtHand
) -> None:
    """Not where CORS would add to its replies. `at_hand` must check a key that is in the URL."""
    if principal.key_hash and not runtime.context.settings.cors_origins:
        scope[OFFER] = Shortcut(runtime, observe, principal.key_hash, at_hand)
