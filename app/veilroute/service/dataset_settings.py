"""What an admin may change about a dataset. None of it touches the guarantee or the budget."""

from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import datasets
from veilroute.service.dataset_rows import dataset_row
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context

_DEFAULTS: Document = {"public_routes": False}


def settings_of(dataset: sa.Row[Any]) -> Document:
    return {**_DEFAULTS, **(dataset.settings or {})}


def change_settings(
    context: Context, principal: Principal, dataset_id: str, changes: Document
) -> Document:
    with context.database.writing() as connection:
        settings = settings_of(dataset_row(connection, principal, dataset_id, lock=True)) | changes
        connection.execute(datasets.update().filter_by(id=dataset_id).values(settings=settings))
    return settings


def with_public_routes(context: Context) -> frozenset[str]:
    """All at once, so that strangers who try names cannot make the database work."""
    query = sa.select(datasets).filter_by(deleted_at=None).where(datasets.c.settings.is_not(None))
    with context.database.reading() as connection:
        rows = connection.execute(query)
        return frozenset(row.id for row in rows if settings_of(row)["public_routes"])
