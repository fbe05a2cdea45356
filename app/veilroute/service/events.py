"""The append-only record of who changed keys, settings and maps, and who erased what.

An event is written in the transaction of its change, and holds public facts alone.
"""

from typing import Any, Literal

import sqlalchemy as sa

from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import events, timestamp
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context

Action = Literal[
    "key_created",
    "key_rotated",
    "key_revoked",
    "network_created",
    "network_deleted",
    "dataset_created",
    "dataset_deleted",
    "settings_changed",
    "network_changed",
    "version_erased",
    "release_erased",
    "dataset_pruned",
    "ledger_restored",
    "secret_rotated",
]


def record(
    connection: sa.Connection,
    principal: Principal,
    action: Action,
    subject: str,
    dataset: str | None = None,
    **details: Any,
) -> None:
    who = {"created_at": timestamp(), "key_id": principal.id, "key_name": principal.name}
    what = {"action": action, "subject": subject, "dataset": dataset, "details": details}
    connection.execute(events.insert(), who | what)


def list_events(
    context: Context, principal: Principal, dataset_id: str | None, page: PageRequest
) -> Document:
    query = sa.select(events)
    if dataset_id is not None:
        principal.require_dataset(dataset_id)
        query = query.filter_by(dataset=dataset_id)
    elif principal.datasets is not None:
        query = query.where(events.c.dataset.in_(principal.datasets))
    with context.database.reading() as connection:
        return read_page(connection, query, events.c.id, page, _document)


def _document(row: sa.Row[Any]) -> Document:
    return {str(name): value for name, value in row._mapping.items()}
