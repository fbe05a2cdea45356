"""Long work that a client polls. Its state is in the database, so every worker can show it.

The result commits in the same transaction as the work, and only while the job is still running.
So a job that reads as failed has stored and charged nothing, and never will.
"""

import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

import orjson
import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import jobs, timestamp
from veilroute.errors import Gone, NotFound, Problem, Unavailable
from veilroute.service.principals import Principal
from veilroute.service.releases.catalogue import release_row, whole_document
from veilroute.service.runtime.context import Context

JobKind = Literal["import", "upload", "release"]

_KEPT_FOR = timedelta(days=7)
_SEALED_BYTES = 8192
_RUNNING = jobs.c.status == "running"


class WorkerLost(Unavailable):
    code = "worker_lost"


_ABANDONED = (
    "The worker stopped before this job finished. Nothing was stored or charged: send the "
    "request again, with the same Idempotency-Key if it had one."
)


@dataclass(frozen=True)
class Work:
    """One run of a heavy use case. It has a job only if the client asked for one."""

    context: Context
    principal: Principal
    job_id: str | None = None

    def reach(self, stage: str, progress: float) -> None:
        """Fractions are fixed for each stage, so that they say nothing of a private file."""
        if self.job_id is not None:
            with self.context.database.writing() as connection:
                self._update(connection, stage=stage, progress=progress)

    def finish(self, connection: sa.Connection, result: Document) -> Document:
        if self.job_id is not None:
            # A release's own result is not copied, so that pruning it leaves nothing behind.
            kept = {name: value for name, value in result.items() if name != "result"}
            if "receipt" in kept:
                private = {name: kept.pop(name) for name in ("receipt", "warnings")}
                _seal(self.context, connection, self.job_id, private)
            self._update(connection, status="succeeded", stage="done", progress=1.0, result=kept)
        return result

    def _update(self, connection: sa.Connection, **values: Any) -> None:
        update = jobs.update().where(jobs.c.id == self.job_id, _RUNNING).values(values)
        if connection.execute(update).rowcount == 0:
            raise WorkerLost(_ABANDONED)


def open_job(context: Context, principal: Principal, kind: JobKind) -> Document:
    job_id = f"job_{secrets.token_hex(12)}"
    with context.database.writing() as connection:
        expired = jobs.c.created_at < timestamp(datetime.now(UTC) - _KEPT_FOR)
        if purged := connection.scalars(jobs.delete().where(expired).returning(jobs.c.id)).all():
            context.vault.erase(connection, [_sealed_name(each) for each in purged])
        insert = jobs.insert().values(
            id=job_id,
            kind=kind,
            key_id=principal.id,
            status="running",
            stage="queued",
            progress=0.0,
            heartbeat_s=context.database.clock_s(),
            created_at=timestamp(),
        )
        return _document(context, connection, connection.execute(insert.returning(jobs)).one())


def beat(context: Context, job_ids: list[str]) -> None:
    with context.database.writing() as connection:
        alive = jobs.update().where(jobs.c.id.in_(job_ids), _RUNNING)
        connection.execute(alive.values(heartbeat_s=context.database.clock_s()))


def fail_job(context: Context, job_id: str, problem: Problem) -> None:
    with context.database.writing() as connection:
        update = jobs.update().where(jobs.c.id == job_id, _RUNNING).values(status="failed")
        if connection.execute(update).rowcount:
            _seal(context, connection, job_id, problem.document())


def get_job(context: Context, principal: Principal, job_id: str) -> Document:
    mine = (jobs.c.id == job_id) & (jobs.c.key_id == principal.id)
    overdue_s = context.database.clock_s() - context.settings.job_timeout_s
    silent = _RUNNING & (jobs.c.heartbeat_s < overdue_s)
    with context.database.reading() as connection:
        is_silent = connection.scalar(sa.select(silent).where(mine))
    if is_silent:
        # Its heartbeat may only be waiting for a lock. Once that is free, give it its turn.
        with context.database.writing():
            pass
        time.sleep(2 * context.settings.heartbeat_s)
        with context.database.writing() as connection:
            connection.execute(jobs.update().where(mine, silent).values(status="failed"))
    with context.database.reading() as connection:
        row = connection.execute(sa.select(jobs).where(mine)).first()
        if row is None:
            raise NotFound(
                "This key has no such job. Jobs are kept for 7 days, and only the key that "
                "started one can see it.",
                "job_not_found",
            )
        return _document(context, connection, row)


def _document(context: Context, connection: sa.Connection, row: sa.Row[Any]) -> Document:
    error, result = None, row.result
    if row.status == "failed":
        error = _unseal(context, connection, row.id) or WorkerLost(_ABANDONED).document()
    if row.kind == "upload" and result is not None:
        result = result | _unseal(context, connection, row.id)
    if row.kind == "release" and result is not None:
        with suppress(Gone):
            result = whole_document(connection, release_row(connection, result["id"]))
    shown = ("id", "kind", "status", "stage", "progress", "created_at")
    return {name: getattr(row, name) for name in shown} | {"result": result, "error": error}


def _seal(context: Context, connection: sa.Connection, job_id: str, private: Document) -> None:
    """A receipt, or what is wrong with an upload, is for its uploader alone. So is its length."""
    text = orjson.dumps(private)
    padding = b" " * (-len(text) % _SEALED_BYTES)
    context.vault.seal(connection, _sealed_name(job_id), text + padding)


def _unseal(context: Context, connection: sa.Connection, job_id: str) -> Document:
    private: Document = orjson.loads(context.vault.unseal(connection, _sealed_name(job_id)) or "{}")
    return private


def _sealed_name(job_id: str) -> str:
    return f"jobs/{job_id}"
