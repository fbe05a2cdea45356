"""Releasing an upload as it arrives.

The release is computed from the secret in memory, and commits together with its version. So a
crash leaves both or neither, and no upload waits for anyone to come back to it. Whether it is
released follows from public facts, never from its receipt.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import ledger
from veilroute.errors import Conflict, InvalidInput
from veilroute.graph.arrays import Floats
from veilroute.ledger import chain, charges
from veilroute.ledger.charges import Attempt
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.service.dataset_rows import network_of, settings_of
from veilroute.service.principals import AUTO_RELEASE
from veilroute.service.releases.making import Unpaid, compute, pay
from veilroute.service.releases.planning import Subject, quote_for
from veilroute.service.runtime.jobs import Work


@dataclass(frozen=True)
class Prepared:
    """Under `order`, which was the setting when the upload began: a release, or why not."""

    order: Document | None
    attempt: Attempt
    outcome: Unpaid | str | None = None


def prepare(
    work: Work,
    dataset: sa.Row[Any],
    facts: Document,
    idempotency_key: str | None,
    measure: Callable[[Plan], Floats],
) -> Prepared:
    order = settings_of(dataset)["auto_release"]
    # No key of a release can hold a tab. The file is not hashed, as it is private.
    # Each source has keys of its own, or one's upload would pass for a retry of another's.
    scope = "\t".join(filter(None, ("upload", facts.get("source"))))
    attempt = Attempt(
        idempotency_key and f"{scope}\t{idempotency_key}", chain.digest(facts.get("observed_at"))
    )
    if order is None:
        return Prepared(order, attempt)
    work.reach("releasing", 0.88)
    payer = Work(
        work.context, replace(AUTO_RELEASE, name=f"auto_release for {work.principal.name}")
    )
    subject = Subject(None, facts.get("period"), network_of(dataset), dataset.network_uid)
    request = {"kind": "paths", "estimator": "calibrated", **order}
    try:
        quoted = quote_for(payer, dataset, subject, request)
    except InvalidInput as refused:
        return Prepared(order, attempt, refused.detail)
    with work.context.database.reading() as connection:
        if charges.replayed_release(connection, dataset.id, attempt):
            # The ledger is append-only, so the commit will find that charge too.
            return Prepared(order, attempt)
        refusal = quoted.refusal(connection)
    outcome = refusal.detail if refusal else compute(payer, quoted, request, measure)
    return Prepared(order, attempt, outcome)


def earlier_charge(
    connection: sa.Connection, dataset_id: str, prepared: Prepared
) -> sa.Row[Any] | None:
    """That of an upload with the same idempotency key."""
    release_id = charges.replayed_release(connection, dataset_id, prepared.attempt)
    query = sa.select(ledger).filter_by(release=release_id)
    return connection.execute(query).one() if release_id else None


def settle(
    connection: sa.Connection, dataset: sa.Row[Any], version: sa.Row[Any], prepared: Prepared
) -> Document:
    """What the upload's reply gains. The caller holds the dataset's lock."""
    order, outcome = settings_of(dataset)["auto_release"], prepared.outcome
    if order != prepared.order:
        outcome = "auto_release was changed while the file was being read."
    if outcome is None:
        unused = "Idempotency-Key had no effect: on an upload, it applies only with auto_release."
        return {"warnings": [unused] if prepared.attempt.idempotency_key else []}
    if isinstance(outcome, Unpaid):
        try:
            release_id = pay(connection, dataset, [version], prepared.attempt, outcome)
        except Conflict as refused:
            outcome = refused.detail
        else:
            if not outcome.fault:
                return {"release": release_id, "warnings": outcome.quoted.document()["warnings"]}
            outcome = outcome.report_fault(release_id).detail
    return {"release": None, "warnings": [f"The upload is kept, but was not released. {outcome}"]}
