"""Releasing an upload as it arrives, or the window of periods that it closes.

The release is computed before the upload is stored, and commits together with its version. So a
crash leaves both or neither, and no upload waits for anyone to come back to it. Whether there is a
release follows from public facts, never from a receipt.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import ledger
from veilroute.errors import Conflict, InvalidInput, Problem, Unavailable
from veilroute.graph.arrays import Floats
from veilroute.ledger import chain, charges
from veilroute.ledger.charges import Attempt
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.service.dataset_rows import settings_of, window_length
from veilroute.service.principals import AUTO_RELEASE, Principal
from veilroute.service.releases import windows
from veilroute.service.releases.making import Unpaid, compute, pay, stored_data
from veilroute.service.releases.planning import Quote, quote_for
from veilroute.service.releases.pooling import Pool
from veilroute.service.releases.subjects import Subject
from veilroute.service.runtime.jobs import Work

_CHANGED = "auto_release was changed while the file was being read."
_OVERTAKEN = "Its versions kept changing while it was being released."


@dataclass(frozen=True)
class Prepared:
    """Under `order`, which was the setting when the upload began: a release, or why not."""

    order: Document | None
    attempt: Attempt
    outcome: Unpaid | Problem | None = None
    window: Pool | None = None  # that the upload closes


def prepare(
    work: Work,
    dataset: sa.Row[Any],
    facts: Document,
    idempotency_key: str | None,
    measure: Callable[[Plan], Floats],
) -> Prepared:
    order = settings_of(dataset)["auto_release"]
    prepared = Prepared(order, _attempt(facts, idempotency_key))
    if order is None:
        return prepared
    work.reach("releasing", 0.88)
    with work.context.database.reading() as connection:
        if charges.replayed_release(connection, dataset.id, prepared.attempt):
            # The ledger is append-only, so the commit will find that charge too.
            return prepared
        window = windows.closed_by(connection, dataset, facts.get("period"))
    payer, request = payer_for(work), request_of(order)
    if window:
        outcome = _of_window(payer, dataset, window, request)
        return replace(prepared, outcome=outcome, window=window)
    if window_length(dataset):
        return prepared
    try:
        quoted = quote_for(payer, dataset, Subject.of_upload(dataset, facts), request)
    except InvalidInput as refused:
        return replace(prepared, outcome=refused)
    return replace(prepared, outcome=_if_it_fits(payer, quoted, request, measure))


def payer_for(upload: Work) -> Work:
    name = f"auto_release for {upload.principal.name}"
    return Work(upload.context, replace(AUTO_RELEASE, name=name))


def request_of(order: Document) -> Document:
    return {"kind": "paths", "estimator": "calibrated", **order}


def ledger_key(source: str | None, idempotency_key: str) -> str:
    """Two sources may well choose one key, such as the date, and neither repeats the other."""
    # No key of a release can hold a tab.
    return "\t".join(filter(None, ("upload", source, idempotency_key)))


def _attempt(facts: Document, idempotency_key: str | None) -> Attempt:
    """The file is not hashed, as it is private."""
    key = idempotency_key and ledger_key(facts.get("source"), idempotency_key)
    return Attempt(key, chain.digest(facts.get("observed_at")))


def _of_window(
    payer: Work, dataset: sa.Row[Any], window: Pool, request: Document
) -> Unpaid | Problem:
    """Nothing that is wrong with earlier versions may keep a new one from being stored."""
    try:
        quoted = quote_for(payer, dataset, Subject.of_pool(dataset, window), request)
        return _if_it_fits(payer, quoted, request, stored_data(payer, quoted))
    except Unavailable:
        raise
    except Problem as refused:
        return refused


def _if_it_fits(
    payer: Work, quoted: Quote, request: Document, measure: Callable[[Plan], Floats]
) -> Unpaid | Problem:
    with payer.context.database.reading() as connection:
        refusal = quoted.refusal(connection)
    return refusal or compute(payer, quoted, request, measure)


def earlier_charge(
    connection: sa.Connection, dataset_id: str, prepared: Prepared
) -> sa.Row[Any] | None:
    """That of an upload with the same idempotency key."""
    release_id = charges.replayed_release(connection, dataset_id, prepared.attempt)
    query = sa.select(ledger).filter_by(release=release_id)
    return connection.execute(query).one() if release_id else None


def is_outdated(dataset: sa.Row[Any], prepared: Prepared, window: Pool | None) -> bool:
    """Whether the window that the upload closes is no longer the one that it prepared."""
    return window is not None and (
        prepared.window is None
        or prepared.window.versions != window.versions
        or prepared.order != settings_of(dataset)["auto_release"]
    )


def settle(
    connection: sa.Connection, dataset: sa.Row[Any], version: sa.Row[Any], prepared: Prepared
) -> Document:
    """What the upload's reply gains, unless windows are pooled. The caller holds the lock."""
    outcome = prepared.outcome
    if settings_of(dataset)["auto_release"] != prepared.order:
        outcome = Conflict(_CHANGED)
    if outcome is None:
        unused = "Idempotency-Key had no effect: on an upload, it applies only with auto_release."
        return {"warnings": [unused] if prepared.attempt.idempotency_key else []}
    paid = _pay(connection, dataset, [version], prepared.attempt, outcome)
    if isinstance(paid, Problem):
        return _unreleased(f"The upload is kept, but was not released. {paid.detail}")
    return paid


def settle_window(
    connection: sa.Connection,
    uploader: Principal,
    dataset: sa.Row[Any],
    version: sa.Row[Any],
    prepared: Prepared,
    window: Pool | None,
) -> Document:
    """The same where they are. `window` is the one that this version has closed."""
    if window is None:
        if not windows.is_late(connection, dataset, version.period):
            return _unreleased()
        return _unreleased(
            "The upload is kept, but a later window has begun, so it will not be released "
            "automatically."
        )
    outcome = prepared.outcome
    if outcome is None or is_outdated(dataset, prepared, window):
        outcome = Conflict(_OVERTAKEN)
    attempt = replace(prepared.attempt, upload=version.version)
    paid = _pay(connection, dataset, window.members, attempt, outcome)
    # A key that is bound to one source is told nothing of the others' versions.
    if not isinstance(paid, Problem):
        if uploader.source and isinstance(outcome, Unpaid):
            of_pool = outcome.quoted.subject.warnings
            paid["warnings"] = [each for each in paid["warnings"] if each not in of_pool]
        return paid | {"released_window": True}
    cause = f"Tell an admin the cause: {paid.code}." if uploader.source else paid.detail
    return _unreleased(
        f"The upload is kept, but the window before it was not released, and will not be tried "
        f"again. {cause}"
    )


def _pay(
    connection: sa.Connection,
    dataset: sa.Row[Any],
    versions: Sequence[sa.Row[Any]],
    attempt: Attempt,
    outcome: Unpaid | Problem,
) -> Document | Problem:
    if isinstance(outcome, Problem):
        return outcome
    try:
        release = pay(connection, dataset, versions, attempt, outcome)
    except Conflict as refused:
        return refused
    if outcome.fault:
        return outcome.report_fault(release["id"])
    return {"release": release["id"], "warnings": release["warnings"]}


def _unreleased(*warnings: str) -> Document:
    return {"release": None, "warnings": list(warnings)}
