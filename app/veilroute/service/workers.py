"""Heavy work runs in other processes, so that nothing it does to the GIL delays a query.

Only these processes ever decrypt a weight.
"""

import asyncio
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import psutil

from veilroute import limits, logs
from veilroute.errors import Problem, TooManyRequests
from veilroute.service.context import Context
from veilroute.service.jobs import Work, WorkerLost
from veilroute.service.principals import Principal
from veilroute.settings import Settings

Result = TypeVar("Result")

# A process that has grown past this is replaced, which is the one sure way to return memory.
_BLOATED_BYTES = 512 * limits.MIB
_CACHE_MB = 128


class Busy(TooManyRequests):
    code = "busy"


class WorkerFault(Exception):
    """A bug in a worker. It carries `logs.describe` of the cause, and so no message."""


@dataclass
class Place:
    """A request's place in the queue, and the bytes of its body that wait in memory."""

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
        self.places = 0
        self._slots = asyncio.Semaphore(settings.heavy_jobs)
        self._all: set[_Worker] = set()
        self._idle = [self._start()]

    def require_room(self) -> None:
        if self.places >= self.settings.heavy_jobs + self.settings.heavy_queue:
            raise Busy("Too many imports, uploads and releases are waiting. Try again shortly.")

    @contextmanager
    def place(self) -> Iterator[Place]:
        self.require_room()
        place = Place(self)
        self.places += 1
        try:
            yield place
        finally:
            self.places -= 1
            self.held_bytes -= place.held_bytes

    async def run(
        self, principal: Principal, job_id: str | None, use_case: Callable[..., Result], *args: Any
    ) -> Result:
        async with self._slots:
            worker = self._take()
            size_bytes = _BLOATED_BYTES
            try:
                call = worker.executor.submit(
                    _run, self.settings, principal, job_id, use_case, args
                )
                outcome, size_bytes = await asyncio.wrap_future(call)
            except BrokenProcessPool:
                raise WorkerLost(
                    "The worker stopped, perhaps for lack of memory. Try again; with an "
                    "Idempotency-Key, a retried release is never charged twice."
                ) from None
            finally:
                self._give_back(worker, keep=size_bytes < _BLOATED_BYTES)
        if isinstance(outcome, Problem | WorkerFault):
            raise outcome
        result: Result = outcome
        return result

    def close(self) -> None:
        for worker in self._all:
            worker.stop()

    def _start(self) -> "_Worker":
        worker = _Worker(self.settings)
        self._all.add(worker)
        return worker

    def _take(self) -> "_Worker":
        while self._idle:
            worker = self._idle.pop()
            if worker.process.is_alive():
                return worker
            self._all.remove(worker)
        return self._start()

    def _give_back(self, worker: "_Worker", keep: bool) -> None:
        if keep:
            self._idle.append(worker)
            return
        worker.stop()
        self._all.remove(worker)
        if not self._idle:
            self._idle.append(self._start())


class _Worker:
    """An executor for each process, as one death would break every task of a shared one."""

    def __init__(self, settings: Settings) -> None:
        before = set(multiprocessing.active_children())
        self.executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        self.executor.submit(_begin, settings.log_level)
        (self.process,) = set(multiprocessing.active_children()) - before

    def stop(self) -> None:
        self.process.kill()
        self.executor.shutdown(wait=False, cancel_futures=True)


def _begin(log_level: str) -> None:
    # Ctrl-C reaches the whole process group, and the server wants to finish what it began.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    os.nice(5)
    logs.configure(log_level)
    warnings.simplefilter("ignore")  # whether a sum overflowed would depend on the weights
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    import veilroute.service.releasing  # noqa: F401 - now, not while a request waits


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


@cache
def _context(settings: Settings) -> Context:
    return Context.open(replace(settings, cache_mb=_CACHE_MB))


def _run(
    settings: Settings,
    principal: Principal,
    job_id: str | None,
    use_case: Callable[..., Any],
    args: tuple[Any, ...],
) -> tuple[Any, int]:
    # Errors are returned, as raising one would send its message and traceback along.
    try:
        outcome = use_case(Work(_context(settings), principal, job_id), *args)
    except Problem as problem:
        outcome = problem
    except BaseException as error:  # a Rust panic is no Exception
        outcome = WorkerFault(logs.describe(error))
    return outcome, psutil.Process().memory_info().rss
