"""Making a release: check the budget, compute outside the lock, then lock, check again and write.

The charge and the result commit together, and nothing that depends on a weight leaves before.
"""

import math
import secrets
from dataclasses import dataclass

import orjson
import sqlalchemy as sa

from veilroute.curator.custody import run_mechanism
from veilroute.db.paging import Document
from veilroute.db.tables import timestamp
from veilroute.errors import Conflict
from veilroute.graph.arrays import Arrays, pack
from veilroute.ledger import chain, charges
from veilroute.ledger.charges import Attempt
from veilroute.service.dataset_rows import dataset_row
from veilroute.service.keys import require_active
from veilroute.service.releases import catalogue
from veilroute.service.releases.paths_contents import paths_contents
from veilroute.service.releases.planning import Quote, quote
from veilroute.service.runtime.jobs import Work

_ECHOED = ("estimator", "source", "objective", "perfect")


@dataclass(frozen=True)
class Released:
    document: Document
    replayed: bool = False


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
            echoed = {name: request[name] for name in _ECHOED if name in request}
            return _commit(work, quoted, attempt, echoed, _compute(work, quoted))
    if work.job_id is not None:
        with context.database.writing() as connection:
            work.finish(connection, replay.document)
    return replay


def _compute(work: Work, quoted: Quote) -> list[bytes]:
    if quoted.version is None:
        raise Conflict("This dataset has no weights yet. Upload some first.", "no_weights")
    context, dataset_id, question = work.context, quoted.bill.dataset, quoted.question
    work.reach("adding noise", 0.15)
    noisy = run_mechanism(context.database, context.vault, dataset_id, quoted.version, quoted.plan)
    work.reach("post-processing", 0.7)
    arrays = quoted.plan.publish(noisy)
    if question.kind in catalogue.INLINE_KINDS:
        return [orjson.dumps(_inline_result(quoted, arrays))]
    if question.kind == "paths":
        return paths_contents(context, quoted, arrays)
    return [pack(arrays)]


def _inline_result(quoted: Quote, arrays: Arrays) -> Document:
    if "edges" in arrays:
        return {"edges": [quoted.network.edge_ids[edge] for edge in arrays["edges"].tolist()]}
    assert quoted.question.pairs is not None
    node_ids = quoted.network.node_ids
    return {
        "distances": [d if math.isfinite(d) else None for d in arrays["distances"].tolist()],
        "pairs": [[node_ids[end] for end in pair] for pair in quoted.question.pairs.tolist()],
    }


def _commit(
    work: Work, quoted: Quote, attempt: Attempt, echoed: Document, contents: list[bytes]
) -> Released:
    dataset_id = quoted.bill.dataset
    work.reach("charging", 0.9)
    with work.context.database.writing() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, lock=True)
        require_active(connection, work.principal)
        released = _replay(connection, dataset_id, attempt)
        if released is None:
            document = {
                "id": f"rel_{secrets.token_hex(12)}",
                **quoted.document(),
                **echoed,
                "sequence": dataset.chain_length + 1,
                "created_at": timestamp(),
            }
            catalogue.insert_release(connection, document, contents)
            charges.append(connection, quoted.bill, attempt, dataset.chain_head, document)
            released = Released(_stored(connection, document["id"]))
        work.finish(connection, released.document)
    return released


def _replay(connection: sa.Connection, dataset_id: str, attempt: Attempt) -> Released | None:
    release_id = charges.replayed_release(connection, dataset_id, attempt)
    return None if release_id is None else Released(_stored(connection, release_id), replayed=True)


def _stored(connection: sa.Connection, release_id: str) -> Document:
    return catalogue.whole_document(connection, catalogue.release_row(connection, release_id))
