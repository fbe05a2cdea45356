"""What became of a request whose reply was lost. Asking is free, and makes nothing."""

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import ledger, releases
from veilroute.errors import Forbidden, InvalidInput
from veilroute.service.dataset_rows import dataset_row
from veilroute.service.principals import Principal
from veilroute.service.releases.automatic import ledger_key
from veilroute.service.runtime.context import Context


def outcome_of(
    context: Context,
    principal: Principal,
    dataset_id: str,
    idempotency_key: str,
    of_upload: bool,
    source: str | None,
) -> Document:
    principal.require_dataset(dataset_id)
    if principal.role not in ("admin", "curator" if of_upload else "analyst"):
        made = "uploads" if of_upload else "releases"
        raise Forbidden(f"This key has the role {principal.role}, which makes no {made}.")
    if source and not of_upload:
        raise InvalidInput("`source` says whose upload is meant, so it needs `upload` to be true.")
    if of_upload:
        idempotency_key = ledger_key(principal.source_for(source), idempotency_key)
    query = (
        sa.select(ledger, releases.c.pruned_at)
        .join(releases, releases.c.id == ledger.c.release)
        .where(ledger.c.dataset == dataset_id, ledger.c.idempotency_key == idempotency_key)
    )
    with context.database.reading() as connection:
        dataset_row(connection, principal, dataset_id)
        row = connection.execute(query).first()
    if row is None:
        return {"charge": None}
    shown = ("release", "kind", "epsilon", "delta", "created_at", "pruned_at")
    own = {"version": row.upload or row.version, "released_window": row.upload is not None}
    return {"charge": {name: getattr(row, name) for name in shown} | own}
