"""Threads with a bounded queue. Each sort of work has its own, so none waits behind another."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from veilroute.service.principals import Principal
from veilroute.service.runtime.shares import Places

Result = TypeVar("Result")


class ThreadQueue:
    """Few threads, as each takes the GIL from the event loop. Used from that loop only."""

    def __init__(self, work: str, threads: int, tickets: int) -> None:
        self.places = Places(work, tickets)
        self._threads = ThreadPoolExecutor(threads)

    async def run(
        self, principal: Principal, function: Callable[..., Result], *args: Any
    ) -> Result:
        with self.places.take(principal.id):
            return await self.step(function, *args)

    async def step(self, function: Callable[..., Result], *args: Any) -> Result:
        """For a caller that already has a place."""
        return await asyncio.get_running_loop().run_in_executor(self._threads, function, *args)
