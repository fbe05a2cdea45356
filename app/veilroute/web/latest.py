"""Answers from the database that are no older than the request, without SQL for every request."""

import asyncio
import time
from typing import Generic, TypeVar

from veilroute.db.engine import Database
from veilroute.web.recent import FRESH_S, Recent

Value = TypeVar("Value")


class Latest(Generic[Value]):
    """Used from the event loop only.

    SQLite says cheaply whether anything was written. Otherwise, all who come while one look-up is
    under way share the next.
    """

    def __init__(self, recent: Recent[Value], database: Database) -> None:
        self._recent, self._database = recent, database
        self._known: dict[str, Value] = {}
        self._revision: int | None = None
        self._known_until = 0.0
        self._under_way: dict[str, asyncio.Task[Value]] = {}
        self._next: dict[str, asyncio.Task[Value]] = {}

    def at_hand(self, key: str) -> Value | None:
        """What `get` would give without a wait."""
        revision, now = self._database.revision(), time.monotonic()
        # What was known during an outage may be older than its revision, and must not last.
        if revision is None or revision != self._revision or now > self._known_until:
            self._known, self._revision, self._known_until = {}, revision, now + FRESH_S
        return self._known.get(key)

    async def get(self, key: str) -> Value:
        if (value := self.at_hand(key)) is not None:
            return value
        if key not in self._next:
            self._next[key] = asyncio.create_task(self._look_up(key))
            # So that a problem counts as seen, even if all who asked have gone.
            self._next[key].add_done_callback(lambda task: task.cancelled() or task.exception())
        return await asyncio.shield(self._next[key])

    async def _look_up(self, key: str) -> Value:
        if earlier := self._under_way.get(key):
            await asyncio.wait([earlier])
        self._under_way[key], known = self._next.pop(key), self._known
        try:
            known[key] = await self._recent.latest(key)
            return known[key]
        finally:
            del self._under_way[key]
