"""Threads with a bounded queue, in which requesters take turns. Each sort of work has its own.

Work that has begun keeps its thread, but runs only in turns, as each running thread takes the GIL
from the event loop. When a turn ends and others wait, the work pauses at its next step (see
`graph/pacing.py`). They do not wait for that, so even work without steps holds up nobody.
"""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from contextvars import Context
from functools import partial
from typing import Any, Generic, TypeVar

from starlette.requests import ClientDisconnect

from veilroute.graph.pacing import between_steps
from veilroute.service.runtime.shares import Places
from veilroute.web.requesters import Requester
from veilroute.web.turns import Allowances, Turns
from veilroute.web.unread import Unread

Result = TypeVar("Result")

_TURN_S = 0.01
# Work that has had many turns lets by what has had few, for up to this long.
_MOST_PATIENCE_S = 0.2
# Paused work holds memory, so only this much is begun.
THREADS = 16


class ThreadQueue:
    """Used from the event loop only. One requester has at most `at_once` of the threads."""

    def __init__(self, work: str, at_once: int, tickets: int, unread: Unread | None = None) -> None:
        self._unread = unread
        # Addresses are cheap, so together they get places of their own and half of the threads.
        self._places = {is_keyless: Places(work, tickets) for is_keyless in (False, True)}
        self._keyless_threads = asyncio.Semaphore(THREADS // 2)
        self._own_threads = Allowances(at_once)
        self._free_threads = asyncio.Semaphore(THREADS)
        self._turns = Turns(at_once)
        self._threads = ThreadPoolExecutor(THREADS)

    def ticket(self, requester: Requester) -> AbstractContextManager[None]:
        return self._places[requester.is_keyless].take(requester.name)

    async def run(
        self, requester: Requester, function: Callable[..., Result], *args: Any
    ) -> Result:
        with self.ticket(requester):
            return await requester.unless_gone(self.step(requester, function, *args))

    async def step(
        self, requester: Requester, function: Callable[..., Result], *args: Any
    ) -> Result:
        """For one who has a ticket. If this is cancelled, the work ends at its next step."""
        keyless = self._keyless_threads if requester.is_keyless else nullcontext()
        async with self._own_threads.of(requester.name), keyless, self._free_threads:
            if self._unread:
                self._unread.require_room(requester)
            work = _Work(partial(function, *args), self._threads)
            try:
                return await self._in_turns(work)
            finally:
                await work.end()

    async def _in_turns(self, work: "_Work[Result]") -> Result:
        patience_s = 0.0
        while True:
            async with self._turns.take(patience_s):
                outcome = work.go_on()
                await asyncio.wait([outcome], timeout=_TURN_S)
            if not outcome.done() and self._turns.are_taken:
                either: list[asyncio.Future[Any]] = [outcome, work.pause()]
                await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if outcome.done():
                return outcome.result()
            patience_s = min(patience_s + _TURN_S, _MOST_PATIENCE_S)


class _Work(Generic[Result]):
    def __init__(self, function: Callable[[], Result], threads: ThreadPoolExecutor) -> None:
        self._function, self._threads = function, threads
        self._loop = asyncio.get_running_loop()
        self._outcome: asyncio.Future[Result] | None = None
        # Set by the loop to ask for a pause, and taken by the thread.
        self._pause: asyncio.Future[None] | None = None
        self._has_paused = False
        self._wake = threading.Semaphore(0)
        self._is_ended = False

    def go_on(self) -> "asyncio.Future[Result]":
        if self._outcome is None:
            self._outcome = self._loop.run_in_executor(self._threads, Context().run, self._run)
        elif self._has_paused:
            self._has_paused = False
            self._wake.release()
        return self._outcome

    def pause(self) -> "asyncio.Future[None]":
        """Done once it has paused."""
        self._has_paused = True
        self._pause = paused = self._loop.create_future()
        return paused

    async def end(self) -> None:
        """Waits for the thread, which counts as its requester's for as long as it is busy."""
        self._is_ended = True
        self._wake.release()
        if self._outcome is not None:
            # Unread, an error would be logged with its text, which can hold a place.
            self._outcome.add_done_callback(asyncio.Future.exception)
            if not self._outcome.done():
                await asyncio.wait([self._outcome])

    def _run(self) -> Result:
        between_steps.set(self._between_steps)
        return self._function()

    def _between_steps(self) -> None:
        if (pause := self._pause) is not None:
            self._pause = None
            self._loop.call_soon_threadsafe(pause.set_result, None)
            self._wake.acquire()
        if self._is_ended:
            raise ClientDisconnect
