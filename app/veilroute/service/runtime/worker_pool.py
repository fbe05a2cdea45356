"""The queue for heavy work, which runs in other processes so that it never delays a query."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from veilroute.service.principals import Principal
from veilroute.service.runtime.jobs import WorkerLost
from veilroute.service.runtime.shares import Busy, Places
from veilroute.service.runtime.worker_process import Task, WorkerProcess
from veilroute.settings import Settings

Result = TypeVar("Result")


@dataclass
class _Claim:
    """What one key has in the queue. It lasts as long as any of that key's tickets."""

    # Only so many of a key's tasks compete for a worker, so that keys take turns.
    turns: asyncio.Semaphore
    held_bytes: int = 0


@dataclass
class Ticket:
    """A request's place in the queue, and the bytes of its body that wait in memory."""

    pool: "WorkerPool"
    claim: _Claim
    held_bytes: int = 0

    def hold(self, count: int) -> None:
        self._count(count)
        largest = self.pool.settings.max_upload_bytes
        if self.pool.held_bytes > 2 * largest or self.claim.held_bytes > 1.5 * largest:
            raise Busy("Too many large uploads are waiting. Try again shortly.")

    def let_go(self) -> None:
        self._count(-self.held_bytes)

    def _count(self, count: int) -> None:
        for holder in (self, self.claim, self.pool):
            holder.held_bytes += count


class WorkerPool:
    """Used from the event loop only."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.held_bytes = 0
        size = settings.heavy_jobs + settings.heavy_queue
        self.places = Places("imports, uploads and releases", size)
        self._claims: WeakValueDictionary[str, _Claim] = WeakValueDictionary()
        self._running = asyncio.Semaphore(settings.heavy_jobs)
        self._waiters = ThreadPoolExecutor(settings.heavy_jobs, "heavy")
        self._idle = [WorkerProcess(settings)]
        self._busy: set[WorkerProcess] = set()

    @contextmanager
    def ticket(self, key_id: str) -> Iterator[Ticket]:
        with self.places.take(key_id):
            ticket = Ticket(self, self._claim(key_id))
            try:
                yield ticket
            finally:
                ticket.let_go()

    async def run(
        self, principal: Principal, job_id: str | None, use_case: Callable[..., Result], *args: Any
    ) -> Result:
        task = Task(principal, job_id, use_case, args)
        claim = self._claim(principal.id)
        async with claim.turns, self._running:
            worker = self._take()
            try:
                loop = asyncio.get_running_loop()
                result: Result = await loop.run_in_executor(self._waiters, worker.run, task)
            except (WorkerLost, asyncio.CancelledError):
                self._busy.remove(worker)
                worker.stop()
                raise
            finally:
                if worker in self._busy:
                    self._give_back(worker)
        return result

    def close(self) -> None:
        for worker in (*self._idle, *self._busy):
            worker.stop()

    def _claim(self, key_id: str) -> _Claim:
        return self._claims.setdefault(key_id, _Claim(asyncio.Semaphore(self.settings.heavy_jobs)))

    def _take(self) -> WorkerProcess:
        self._idle = [worker for worker in self._idle if worker.is_alive()]
        worker = self._idle.pop() if self._idle else WorkerProcess(self.settings)
        self._busy.add(worker)
        return worker

    def _give_back(self, worker: WorkerProcess) -> None:
        self._busy.remove(worker)
        if worker.is_lean:
            self._idle.append(worker)
        else:
            worker.stop()
            with suppress(WorkerLost):  # this task is done, and the next tries again
                self._idle = self._idle or [WorkerProcess(self.settings)]
