"""Jobs that this process runs after it has answered 202."""

import asyncio
from collections.abc import Awaitable
from contextlib import ExitStack, suppress

from veilroute.errors import Problem
from veilroute.service.runtime import jobs
from veilroute.service.runtime.context import Context
from veilroute.web.problems import as_problem


class Background:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._running: dict[str, asyncio.Task[None]] = {}
        self._heart = asyncio.create_task(self._beat())

    def start(self, job_id: str, work: Awaitable[object], held: ExitStack) -> None:
        self._running[job_id] = asyncio.create_task(self._run(job_id, work, held))

    async def close(self, grace_s: float) -> None:
        if self._running:
            await asyncio.wait(self._running.values(), timeout=grace_s)
        for task in (self._heart, *self._running.values()):
            task.cancel()

    async def _run(self, job_id: str, work: Awaitable[object], held: ExitStack) -> None:
        try:
            with held:
                await work
        except Exception as error:
            problem = as_problem(error, job_id)
            # If this fails too, the job goes silent, and so reads as failed all the same.
            with suppress(Problem):
                await asyncio.to_thread(jobs.fail_job, self._context, job_id, problem)
        finally:
            del self._running[job_id]

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(self._context.settings.heartbeat_s)
            if self._running:
                with suppress(Problem):
                    await asyncio.to_thread(jobs.beat, self._context, list(self._running))
