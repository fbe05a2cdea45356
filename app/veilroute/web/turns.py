"""Taking turns. Everything here is used from the event loop only."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar
from weakref import WeakValueDictionary

Result = TypeVar("Result")

_SHARE_OF_A_ROUND_S = 0.008
# To watch for the end of every short round would cost a twentieth of the routes.
_BETWEEN_WATCHES_S = 0.002
# In CPU time. An answer that takes this long loses little by a hop to a thread.
_SLOW_S = 0.005
# So slow answers take at most a twentieth of the loop's time for each requester.
_BAN_PER_SECOND_TAKEN = 20


class Allowances:
    """A semaphore for each name.

    Whoever takes their own before a shared one has only so many in that one's line, however many
    requests they send. So names take turns there.
    """

    def __init__(self, each: int) -> None:
        self._each = each
        self._in_use: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    def __contains__(self, name: str) -> bool:
        """Whether any of its requests holds one, or waits."""
        return name in self._in_use

    def of(self, name: str) -> asyncio.Semaphore:
        return self._in_use.setdefault(name, asyncio.Semaphore(self._each))


class Turns:
    """A semaphore whose line is in order of when each is due, so that some can let others by."""

    def __init__(self, at_once: int) -> None:
        self._free = at_once
        self._due: dict[asyncio.Future[None], float] = {}

    @property
    def are_taken(self) -> bool:
        return not self._free

    @asynccontextmanager
    async def take(self, patience_s: float = 0.0) -> AsyncIterator[None]:
        given = asyncio.get_running_loop().create_future()
        self._due[given] = time.monotonic() + patience_s
        self._give()
        try:
            await given
            yield
        finally:
            self._due.pop(given, None)
            self._free += given.done() and not given.cancelled()
            self._give()

    def _give(self) -> None:
        while self._free and self._due:
            del self._due[first := min(self._due, key=self._due.__getitem__)]
            if not first.cancelled():
                first.set_result(None)
                self._free -= 1


class LoopTurns:
    """The event loop is a queue too: in each round it handles every request that has come."""

    def __init__(self) -> None:
        self._first_in_round: dict[str, float] = {}
        self._next_watch = 0.0
        self._lines = Allowances(1)
        self._banned_until: dict[str, float] = {}

    async def wait(self, name: str) -> None:
        """Once a requester has had a share of a round, the rest of their requests go one by one."""
        if self.must_wait(name):
            async with self._lines.of(name):
                await asyncio.sleep(0)

    def must_wait(self, name: str) -> bool:
        if name in self._lines:
            return True
        now = time.monotonic()
        if not self._first_in_round:
            if now < self._next_watch:
                return False
            self._next_watch = now + _BETWEEN_WATCHES_S
            asyncio.get_running_loop().call_soon(self._first_in_round.clear)
        return now - self._first_in_round.setdefault(name, now) > _SHARE_OF_A_ROUND_S

    def admits(self, name: str) -> bool:
        """Not just after a small request proved slow: the next are better answered on a thread."""
        return name not in self._banned_until or self._banned_until[name] < time.monotonic()

    def run(self, name: str, function: Callable[..., Result], *args: Any) -> Result:
        began = time.thread_time()
        try:
            return function(*args)
        finally:
            if (taken_s := time.thread_time() - began) > _SLOW_S:
                now = time.monotonic()
                bans = {other: end for other, end in self._banned_until.items() if end > now}
                self._banned_until = bans | {name: now + taken_s * _BAN_PER_SECOND_TAKEN}
