"""Handing a request to a worker process, and waiting for it or answering 202."""

import asyncio
import re
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated, Any, TypeVar

from fastapi import Header, Response

from veilroute.service.runtime.jobs import JobKind, open_job
from veilroute.web.guard import Caller
from veilroute.web.replies import Json
from veilroute.web.schemas.jobs import Job

Result = TypeVar("Result")

Prefer = Annotated[
    str | None, Header(description="`respond-async` answers 202 at once, with a job to poll.")
]
OR_A_JOB: dict[int | str, dict[str, Any]] = {
    202: {"model": Job, "description": "Accepted. Poll the job that `Location` names."}
}


def _created(document: Any) -> Response:
    return Json(document, 201)


class Heavy:
    """A ticket for the queue. What is entered on `held` is kept until the work ends."""

    def __init__(self, call: Caller) -> None:
        self._call = call
        self.held = ExitStack()
        self.ticket = self.held.enter_context(call.runtime.pool.ticket(call.principal.id))

    def __enter__(self) -> "Heavy":
        return self

    def __exit__(self, *_: object) -> None:
        self.held.close()

    async def wait_for(self, use_case: Callable[..., Result], *args: Any) -> Result:
        return await self._call.runtime.pool.run(self._call.principal, None, use_case, *args)

    async def create(
        self,
        kind: JobKind,
        prefer: str | None,
        use_case: Callable[..., Result],
        *args: Any,
        reply: Callable[[Result], Response] = _created,
    ) -> Response:
        if "respond-async" not in re.split(r"[\s,;]+", (prefer or "").lower()):
            return reply(await self.wait_for(use_case, *args))
        runtime, principal = self._call.runtime, self._call.principal
        job = await asyncio.to_thread(open_job, runtime.context, principal, kind)

        async def work() -> None:
            await runtime.pool.run(principal, job["id"], use_case, *args)
            runtime.notice_changes()

        runtime.background.start(job["id"], work(), self.held.pop_all())
        headers = {"Location": f"/v1/jobs/{job['id']}", "Preference-Applied": "respond-async"}
        return Json(job, 202, headers)
