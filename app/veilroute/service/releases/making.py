"""Making a release: check the budget, compute outside the lock, then lock, check again and write.

The charge and the result commit together, and nothing that depends on a weight leaves before.
Whether post-processing fails could depend on the noisy numbers, so that outcome is charged too.
Every other failure after the noise is drawn follows from public facts.
"""

import math
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import orjson
import sqlalchemy as sa

from veilroute import logs
from veilroute.curator.custody import run_mechanism, run_on_pool
from veilroute.db.paging import Document
from veilroute.db.tables import timestamp
from veilroute.errors import Conflict, Problem
from veilroute.graph.arrays import Arrays, Floats, pack
from veilroute.ledger import chain, charges
from veilroute.ledger.charges import Attempt
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.service.credentials import require_active
from veilroute.service.dataset_rows import dataset_row
from veilroute.service.pruning import retain_releases
from veilroute.service.releases import catalogue
from veilroute.service.releases.consequences import consequences_of
from veilroute.service.releases.paths_contents import earlier_releases, paths_contents
from veilroute.service.releases.planning import Quote, quote
from veilroute.service.runtime.jobs import Work
from veilroute.service.versions import kept_version

_ECHOED = ("estimator", "source", "objective", "perfect")


@dataclass(frozen=True)
class Released:
    document: Document
    replayed: bool = False


@dataclass(frozen=True)
class Unpaid:
    """A release that has been computed. None of it may leave the process before its charge."""

    quoted: Quote
    echoed: Document
    contents: list[bytes] = field(default_factory=list, repr=False)
    fault: Document | None = field(default=None, repr=False)  # as `logs.describe` gives it

    def report_fault(self, release_id: str) -> Problem:
        logs.log("error", "release_failed", release=release_id, **(self.fault or {}))
        return Problem(
            f"A fault in the service spoilt {release_id} after its noise was drawn. It was charged "
            "all the same, as a free failure could tell of the data. The service's log has more.",
            "release_failed",
        )


def create_release(
    work: Work, dataset_id: str, request: Document, idempotency_key: str | None
) -> Released:
    context = work.context
    attempt = Attempt(idempotency_key, chain.digest(request))
    work.reach("planning", 0.05)
    with context.database.reading() as connection:
        dataset_row(connection, work.principal, dataset_id)
        replay = _replay(connection, dataset_id, attempt)
    if replay is None:
        quoted = quote(work, dataset_id, request)
        # In one snapshot: a twin request may have taken the last of the budget meanwhile.
        with context.database.reading() as connection:
            replay, refused = _replay(connection, dataset_id, attempt), quoted.refusal(connection)
        if replay is None and refused:
            raise refused
        if replay is None:
            return _commit(work, attempt, compute(work, quoted, request, stored_data(work, quoted)))
    if work.job_id is not None:
        with context.database.writing() as connection:
            work.finish(connection, replay.document)
    return replay


def compute(
    work: Work, quoted: Quote, request: Document, measure: Callable[[Plan], Floats]
) -> Unpaid:
    echoed, kind = {name: request[name] for name in _ECHOED if name in request}, request["kind"]
    earlier = earlier_releases(work.context, quoted) if kind == "paths" else []
    work.reach("adding noise", 0.15)
    noisy = measure(quoted.plan)
    work.reach("post-processing", 0.7)
    try:
        arrays = quoted.plan.publish(noisy)
        if kind in catalogue.INLINE_KINDS:
            contents = [orjson.dumps(_inline_result(quoted, arrays))]
        else:
            contents = (
                paths_contents(quoted, arrays, earlier) if kind == "paths" else [pack(arrays)]
            )
    except BaseException as error:  # a Rust panic is no Exception
        return Unpaid(quoted, echoed, fault=logs.describe(error))
    return Unpaid(quoted, echoed, contents)


def pay(
    connection: sa.Connection,
    dataset: sa.Row[Any],
    versions: Sequence[sa.Row[Any]],
    attempt: Attempt,
    unpaid: Unpaid,
) -> Document:
    """Returns the release, or raises before any write. The caller holds the dataset's lock."""
    quoted = unpaid.quoted
    if refused := quoted.refusal(connection):
        raise refused
    kind = quoted.question.kind
    consequences = consequences_of(connection, dataset, quoted.subject, kind, is_made=True)
    release_id = f"rel_{secrets.token_hex(12)}"
    document = {
        "id": release_id,
        **quoted.document(consequences.warnings),
        **unpaid.echoed,
        "version": max(each.version for each in versions),
        "sequence": dataset.chain_length + 1,
        "created_at": timestamp(),
    }
    if unpaid.fault:
        catalogue.insert_lost_release(connection, document)
    else:
        freshest = max(versions, key=lambda each: each.observed_at or each.created_at)
        catalogue.insert_release(connection, document, freshest, unpaid.contents)
    charges.append(connection, quoted.bill, attempt, dataset.chain_head, document)
    retain_releases(connection, dataset, release_id)
    return document


def stored_data(work: Work, quoted: Quote) -> Callable[[Plan], Floats]:
    subject = quoted.subject
    place = (work.context.database, work.context.vault, quoted.bill.dataset)
    if subject.version is None:
        raise Conflict("This dataset has no weights yet. Upload some first.", "no_weights")
    if subject.pool is None:
        return partial(run_mechanism, *place, subject.version)
    return partial(run_on_pool, *place, subject.versions, trip_scale(quoted.network, quoted.policy))


def _inline_result(quoted: Quote, arrays: Arrays) -> Document:
    if "edges" in arrays:
        return {"edges": [quoted.network.edge_ids[edge] for edge in arrays["edges"].tolist()]}
    assert quoted.question.pairs is not None
    node_ids = quoted.network.node_ids
    return {
        "distances": [d if math.isfinite(d) else None for d in arrays["distances"].tolist()],
        "pairs": [[node_ids[end] for end in pair] for pair in quoted.question.pairs.tolist()],
    }


def _commit(work: Work, attempt: Attempt, unpaid: Unpaid) -> Released:
    dataset_id, numbers = unpaid.quoted.bill.dataset, unpaid.quoted.subject.versions
    work.reach("charging", 0.9)
    with work.context.database.writing() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, lock=True)
        require_active(connection, work.principal)
        if replay := _replay(connection, dataset_id, attempt):
            return Released(work.finish(connection, replay.document), replayed=True)
        versions = [kept_version(connection, dataset, number) for number in numbers]
        release_id = pay(connection, dataset, versions, attempt, unpaid)["id"]
        if not unpaid.fault:
            return Released(work.finish(connection, _stored(connection, release_id)))
    raise unpaid.report_fault(release_id)


def _replay(connection: sa.Connection, dataset_id: str, attempt: Attempt) -> Released | None:
    release_id = charges.replayed_release(connection, dataset_id, attempt)
    return None if release_id is None else Released(_stored(connection, release_id), replayed=True)


def _stored(connection: sa.Connection, release_id: str) -> Document:
    return catalogue.whole_document(connection, catalogue.release_row(connection, release_id))
