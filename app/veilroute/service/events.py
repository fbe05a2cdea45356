"""The append-only record of who changed keys, settings and maps, and who erased what.

An event is written in the transaction of its change, and holds public facts alone.
"""

from functools import partial
from typing import Any, Literal

import sqlalchemy as sa

from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import api_keys, events, timestamp
from veilroute.service.principals import RETENTION, Principal
from veilroute.service.runtime.context import Context

Action = Literal[
    "key_created",
    "key_rotated",
    "key_grace_ended",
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
    context: Context,
    principal: Principal,
    dataset_id: str | None,
    by_retention: bool | None,
    page: PageRequest,
) -> Document:
    query, scope = sa.select(events), principal.datasets
    if dataset_id is not None:
        principal.require_dataset(dataset_id)
        scope = frozenset([dataset_id])
    if by_retention is not None:
        is_automatic = events.c.key_id == RETENTION.id
        query = query.where(is_automatic if by_retention else ~is_automatic)
    with context.database.reading() as connection:
        if scope is not None:
            query = query.where(events.c.dataset.in_(scope) | _of_keys_for(connection, scope))
        return read_page(connection, query, events.c.id, page, partial(_document, principal))


def _of_keys_for(connection: sa.Connection, scope: frozenset[str]) -> sa.ColumnElement[bool]:
    """A key can be for several datasets, so its events name none. Its own list never changes."""
    limited = sa.select(api_keys.c.id, api_keys.c.datasets).where(api_keys.c.datasets.is_not(None))
    ids = [key.id for key in connection.execute(limited) if scope.intersection(key.datasets)]
    # Written into the statement, as there can be more than it may have parameters.
    is_about_one = events.c.subject.in_(sa.bindparam("keys", ids, literal_execute=True))
    return events.c.dataset.is_(None) & events.c.action.startswith("key") & is_about_one


def _document(principal: Principal, row: sa.Row[Any]) -> Document:
    event = {str(name): value for name, value in row._mapping.items()}
    if principal.datasets is not None and (covered := row.details.get("datasets")):
        visible = [each for each in covered if each in principal.datasets]
        event["details"] = row.details | {"datasets": visible}
    return event
