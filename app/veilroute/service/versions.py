"""Numbered versions of a dataset's true weights: listing, finding and erasing them."""

from typing import Any

import sqlalchemy as sa

from veilroute.curator import custody
from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import timestamp, versions
from veilroute.errors import NotFound
from veilroute.service import events
from veilroute.service.dataset_rows import dataset_row
from veilroute.service.erasures import Selection, describe_erasure
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context


def list_versions(
    context: Context,
    principal: Principal,
    dataset_id: str,
    page: PageRequest,
    source: str | None = None,
) -> Document:
    with context.database.reading() as connection:
        dataset_row(connection, principal, dataset_id)
        query = sa.select(versions).filter_by(dataset=dataset_id).where(seen_by(principal, source))
        return read_page(connection, query, versions.c.version, page, version_document)


def delete_version(
    context: Context, principal: Principal, dataset_id: str, version: int, dry_run: bool = False
) -> Document | None:
    """A dry run returns what it would erase."""
    with context.database.reading() if dry_run else context.database.writing() as connection:
        dataset = dataset_row(connection, principal, dataset_id, lock=not dry_run)
        row = version_row(connection, dataset_id, version)
        if principal.source:
            _require_own(row, principal.source, version)
        _require_given(dataset, version)
        if dry_run:
            doomed = Selection(versions=[version] if row and not row.pruned_at else [])
            return describe_erasure(connection, principal, dataset, doomed)
        if prune_versions(connection, dataset_id, versions.c.version == version):
            events.record(connection, principal, "version_erased", str(version), dataset_id)
    context.database.forget_deleted()
    return None


def seen_by(principal: Principal, source: str | None = None) -> sa.ColumnElement[bool]:
    """The versions that a key may know of; only those of `source`, if one is named."""
    source = principal.source_for(source)
    return versions.c.source == source if source else sa.true()


def last_version_for(connection: sa.Connection, principal: Principal, dataset: sa.Row[Any]) -> int:
    """A bound key must not watch other sources' uploads arrive."""
    if principal.source is None:
        return int(dataset.last_version)
    newest = sa.select(sa.func.max(versions.c.version)).filter_by(dataset=dataset.id)
    return connection.scalar(newest.where(seen_by(principal))) or 0


def kept_version(connection: sa.Connection, dataset: sa.Row[Any], version: int) -> sa.Row[Any]:
    _require_given(dataset, version)
    row = version_row(connection, dataset.id, version)
    if row is None or row.pruned_at:
        raise custody.version_pruned(version)
    return row


def version_row(connection: sa.Connection, dataset_id: str, version: int) -> sa.Row[Any] | None:
    """Retention and a restore leave numbers without a row."""
    query = sa.select(versions).filter_by(dataset=dataset_id, version=version)
    return connection.execute(query).first()


def prune_versions(
    connection: sa.Connection, dataset_id: str, which: sa.ColumnElement[bool]
) -> list[int]:
    """The caller holds the dataset's lock."""
    update = versions.update().filter_by(dataset=dataset_id, pruned_at=None).where(which)
    pruned = connection.scalars(update.values(pruned_at=timestamp()).returning(versions.c.version))
    numbers = list(pruned)
    custody.erase(connection, dataset_id, numbers)
    return numbers


def version_document(row: sa.Row[Any]) -> Document:
    return {str(name): value for name, value in row._mapping.items() if name != "network_uid"}


def _require_own(row: sa.Row[Any] | None, source: str, version: int) -> None:
    """Another source's version gets the same answer as one that never was."""
    if row is None or row.source != source:
        raise NotFound(
            f"The source {source!r}, to which this key is bound, has no version {version}.",
            "version_not_found",
        )


def _require_given(dataset: sa.Row[Any], version: int) -> None:
    if version > dataset.last_version:
        raise NotFound(
            f"This dataset has no version {version}. Its newest is {dataset.last_version}.",
            "version_not_found",
        )
