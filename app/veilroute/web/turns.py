"""Taking turns. Everything here is used from the event loop only."""

import asyncio
import time
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

Result = TypeVar("Result")

_SHARE_OF_A_ROUND_S = 0.008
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

    def of(self, name: str) -> asyncio.Semaphore:
        return self._in_use.setdefault(name, asyncio.Semaphore(self._each))


class LoopTurns:
    """The event loop is a queue too: in each round it handles every request that has come."""

    def __init__(self) -> None:
        self._first_in_round: dict[str, float] = {}
        self._banned_until: dict[str, float] = {}

    async def wait(self, name: str) -> None:
        """Leaves a request for a later round, once its requester has had a share of this one."""
        while True:
            if not self._first_in_round:
                asyncio.get_running_loop().call_soon(self._first_in_round.clear)
            now = time.monotonic()
            if now - self._first_in_round.setdefault(name, now) < _SHARE_OF_A_ROUND_S:
                return
            await asyncio.sleep(0)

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
