"""The queue for heavy work, which runs in other processes so that it never delays a query."""

import asyncio
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from veilroute import limits
from veilroute.errors import TooManyRequests
from veilroute.service.principals import Principal
from veilroute.service.runtime.jobs import WorkerLost
from veilroute.service.runtime.worker_process import Task, WorkerProcess
from veilroute.settings import Settings

Result = TypeVar("Result")

# A process that has grown past this is replaced, which is the one sure way to return memory.
_BLOATED_BYTES = 512 * limits.MIB


class Busy(TooManyRequests):
    code = "busy"


@dataclass
class Ticket:
    """A request's claim on the queue, and the bytes of its body that wait in memory."""

    pool: "WorkerPool"
    held_bytes: int = 0

    def hold(self, count: int) -> None:
        self.held_bytes += count
        self.pool.held_bytes += count
        if self.pool.held_bytes > 2 * self.pool.settings.max_upload_bytes:
            raise Busy("Too many large uploads are waiting. Try again shortly.")


class WorkerPool:
    """Used from the event loop only."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.held_bytes = 0
        self._tickets = 0
        self._running = asyncio.Semaphore(settings.heavy_jobs)
        self._waiters = ThreadPoolExecutor(settings.heavy_jobs, "heavy")
        self._idle = [WorkerProcess(settings)]
        self._busy: set[WorkerProcess] = set()

    def require_room(self) -> None:
        if self._tickets >= self.settings.heavy_jobs + self.settings.heavy_queue:
            raise Busy("Too many imports, uploads and releases are waiting. Try again shortly.")

    @contextmanager
    def ticket(self) -> Iterator[Ticket]:
        self.require_room()
        ticket = Ticket(self)
        self._tickets += 1
        try:
            yield ticket
        finally:
            self._tickets -= 1
            self.held_bytes -= ticket.held_bytes

    async def run(
        self, principal: Principal, job_id: str | None, use_case: Callable[..., Result], *args: Any
    ) -> Result:
        task = Task(principal, job_id, use_case, args)
        async with self._running:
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

    def _take(self) -> WorkerProcess:
        self._idle = [worker for worker in self._idle if worker.is_alive()]
        worker = self._idle.pop() if self._idle else WorkerProcess(self.settings)
        self._busy.add(worker)
        return worker

    def _give_back(self, worker: WorkerProcess) -> None:
        self._busy.remove(worker)
        if worker.resident_bytes < _BLOATED_BYTES:
            self._idle.append(worker)
        else:
            worker.stop()
            self._idle = self._idle or [WorkerProcess(self.settings)]
