"""Answers from the database that are at most a second old, so that queries need no SQL."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

from veilroute.db.engine import DatabaseUnavailable
from veilroute.errors import Problem

Value = TypeVar("Value")

FRESH_S = 1.0
# While the database is away, routes go on being served from the last answers for this long.
OUTAGE_GRACE_S = 300.0
_MOST_KEPT = 10_000

# Threads of their own, so that a queue of other requests never delays a route.
_lookups = ThreadPoolExecutor(4, "lookup")


class Recent(Generic[Value]):
    """Used from the event loop only. A look-up that raises a problem is not remembered."""

    def __init__(self, look_up: Callable[[str], Value]) -> None:
        self._look_up = look_up
        # A value, when it was read, and until when it is good.
        self._known: dict[str, tuple[Value, float, float]] = {}
        self._pending: dict[str, asyncio.Task[Value]] = {}
        self._forgotten_at = 0.0

    def at_hand(self, key: str) -> Value | None:
        """What `get` would give without a wait."""
        known = self._known.get(key)
        return known[0] if known is not None and time.monotonic() < known[2] else None

    async def get(self, key: str) -> Value:
        if (value := self.at_hand(key)) is not None:
            return value
        if key not in self._pending:
            self._pending[key] = asyncio.create_task(self.latest(key))
            self._pending[key].add_done_callback(lambda _: self._pending.pop(key))
        return await asyncio.shield(self._pending[key])

    async def latest(self, key: str) -> Value:
        """Read it now, and fall back on the last answer only if the database is away."""
        try:
            return await self.exact(key)
        except DatabaseUnavailable:
            known, now = self._known.get(key), time.monotonic()
            if known is None or now > known[1] + OUTAGE_GRACE_S:
                raise
            self._known[key] = (known[0], known[1], now + FRESH_S)
            return known[0]

    async def exact(self, key: str) -> Value:
        began = time.monotonic()
        try:
            value = await asyncio.get_running_loop().run_in_executor(_lookups, self._look_up, key)
        except DatabaseUnavailable:
            raise
        except Problem:
            self._known.pop(key, None)
            raise
        if len(self._known) >= _MOST_KEPT:
            del self._known[next(iter(self._known))]
        if began > self._forgotten_at:
            self._known[key] = (value, began, began + FRESH_S)
        return value

    def forget(self, erased: bool) -> None:
        """This process changed something. What it erased must not come back in an outage."""
        if erased:
            self._known.clear()
        self._forgotten_at = time.monotonic()
        self._known = {key: (value, read, 0.0) for key, (value, read, _) in self._known.items()}
