"""Threads with a bounded queue. Each sort of work has its own, so none waits behind another."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from veilroute.service.runtime.worker_pool import Busy

Result = TypeVar("Result")


class ThreadQueue:
    """Few threads, as each takes the GIL from the event loop. Used from that loop only."""

    def __init__(self, work: str, threads: int, tickets: int) -> None:
        self._work = work
        self._threads = ThreadPoolExecutor(threads)
        self._free_tickets = tickets

    @contextmanager
    def ticket(self) -> Iterator[None]:
        if self._free_tickets == 0:
            raise Busy(f"Too many {self._work} are waiting. Try again shortly.")
        self._free_tickets -= 1
        try:
            yield
        finally:
            self._free_tickets += 1

    async def run(self, function: Callable[..., Result], *args: Any) -> Result:
        with self.ticket():
            return await self.step(function, *args)

    async def step(self, function: Callable[..., Result], *args: Any) -> Result:
        """For a caller that already holds a ticket."""
        return await asyncio.get_running_loop().run_in_executor(self._threads, function, *args)
