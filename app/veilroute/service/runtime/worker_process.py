"""One process that runs heavy use cases, one at a time. Only these ever decrypt a weight."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from multiprocessing.connection import Connection
from multiprocessing.util import Finalize
from typing import Any

from veilroute import limits, logs
from veilroute.errors import Problem
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.free_memory import shrink_below
from veilroute.service.runtime.jobs import Work, WorkerLost
from veilroute.service.runtime.parcel import Parcel
from veilroute.settings import Settings

_CACHE_MB = 128
# A process that stays larger is replaced, which is the one sure way to return memory. Its
# successor needs seconds to load the libraries and the map again.
_BLOATED_BYTES = 512 * limits.MIB


class WorkerFault(Exception):
    """A bug in a worker. It carries `logs.describe` of the cause, and so no message."""


@dataclass(frozen=True)
class Task:
    principal: Principal
    job_id: str | None
    use_case: Callable[..., Any]
    args: tuple[Any, ...]

    @property
    def parcels(self) -> list[Parcel]:
        return [each for each in self.args if isinstance(each, Parcel)]


class WorkerProcess:
    def __init__(self, settings: Settings) -> None:
        spawn = multiprocessing.get_context("spawn")
        try:
            self._pipe, theirs = multiprocessing.Pipe()
            with theirs:
                self._process = spawn.Process(target=_serve, args=(settings, theirs))
                self._process.start()
        except OSError as error:
            raise WorkerLost(
                f"A worker could not be started ({error.strerror}). Nothing was stored or "
                "charged: try again."
            ) from None
        self.is_lean = True
        # Also called at exit, where Python would otherwise wait for the process for ever.
        self.stop = Finalize(self, self._process.kill, exitpriority=0)

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def run(self, task: Task) -> Any:
        """Blocks until the use case returns or raises."""
        try:
            self._pipe.send(task)
            for parcel in task.parcels:
                parcel.send(self._pipe)
            outcome, self.is_lean = self._pipe.recv()
        except (EOFError, OSError):
            raise WorkerLost(
                "The worker stopped, perhaps for lack of memory. Try again; with an "
                "Idempotency-Key, a retried release is never charged twice."
            ) from None
        if isinstance(outcome, Problem | WorkerFault):
            raise outcome
        return outcome


def _serve(settings: Settings, pipe: Connection) -> None:
    # Ctrl-C reaches the whole process group, and the server wants to finish what it began.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    os.nice(5)
    logs.configure(settings.log_level)
    warnings.simplefilter("ignore")  # whether a sum overflowed would depend on the weights
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    import veilroute.service.releases.making  # noqa: F401 - now, not while a request waits

    with suppress(EOFError, OSError):
        while True:
            pipe.send((_outcome(settings, _next_task(pipe)), shrink_below(_BLOATED_BYTES)))


def _next_task(pipe: Connection) -> Task:
    task: Task = pipe.recv()
    for parcel in task.parcels:
        parcel.receive(pipe)
    return task


def _outcome(settings: Settings, task: Task) -> Any:
    try:
        return task.use_case(Work(_context(settings), task.principal, task.job_id), *task.args)
    except Problem as problem:
        return problem
    except BaseException as error:  # a Rust panic is no Exception
        return WorkerFault(logs.describe(error))


@cache
def _context(settings: Settings) -> Context:
    return Context.open(replace(settings, cache_mb=_CACHE_MB))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
