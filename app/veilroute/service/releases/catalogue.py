"""Stored releases: finding, listing and pruning them. Making one is in making.py."""

from collections.abc import Sequence
from typing import Any

import orjson
import sqlalchemy as sa

from veilroute.db import blobs
from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import releases, timestamp
from veilroute.errors import Gone, NotFound
from veilroute.graph.arrays import Arrays, unpack
from veilroute.service.dataset_rows import dataset_row, slots_of
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context

# These kinds are their result. The others store arrays, which queries read.
INLINE_KINDS = ("distances", "spanning_tree", "matching")


def get_release(context: Context, principal: Principal, release_id: str) -> Document:
    with context.database.reading() as connection:
        row = release_row(connection, release_id)
        principal.require_dataset(row.dataset)
        return whole_document(connection, row)


def list_releases(
    context: Context, principal: Principal, dataset_id: str, kind: str | None, page: PageRequest
) -> Document:
    query = sa.select(releases).filter_by(dataset=dataset_id, pruned_at=None)
    if kind is not None:
        query = query.filter_by(kind=kind)
    with context.database.reading() as connection:
        dataset_row(connection, principal, dataset_id)
        return read_page(connection, query, releases.c.sequence, page, lambda row: row.document)


def delete_release(context: Context, principal: Principal, release_id: str) -> None:
    with context.database.writing() as connection:
        dataset_id = release_row(connection, release_id).dataset
        dataset_row(connection, principal, dataset_id, lock=True, even_deleted=True)
        prune_releases(connection, dataset_id, releases.c.id == release_id)


def insert_release(connection: sa.Connection, document: Document, contents: list[bytes]) -> None:
    """`contents` are the release's own, and then each slot's."""
    columns = {name: document[name] for name in ("id", "dataset", "sequence", "kind")}
    connection.execute(releases.insert(), columns | {"document": document})
    for name, part in zip(_blob_names(document), contents, strict=True):
        blobs.write(connection, name, part)


def release_row(connection: sa.Connection, release_id: str) -> sa.Row[Any]:
    row = connection.execute(sa.select(releases).filter_by(id=release_id)).first()
    if row is None:
        raise NotFound(
            "No release has this id. Check the list of its dataset's releases.",
            "release_not_found",
        )
    return row


def require_kept(row: sa.Row[Any]) -> None:
    if row.pruned_at:
        raise _pruned()


def whole_document(connection: sa.Connection, row: sa.Row[Any]) -> Document:
    require_kept(row)
    document: Document = row.document
    if row.kind not in INLINE_KINDS:
        return document
    return document | {"result": orjson.loads(_contents(connection, row.id))}


def release_arrays(connection: sa.Connection, release_id: str, slot: int | None = None) -> Arrays:
    return unpack(_contents(connection, release_id, slot))


def newest_paths(connection: sa.Connection, dataset_id: str, most: int) -> Sequence[sa.Row[Any]]:
    query = sa.select(releases).filter_by(dataset=dataset_id, kind="paths", pruned_at=None)
    return connection.execute(query.order_by(releases.c.sequence.desc()).limit(most)).all()


def prune_releases(
    connection: sa.Connection, dataset_id: str, which: sa.ColumnElement[bool]
) -> int:
    """The caller holds the dataset's lock. The rows stay, to match the charges one to one."""
    update = releases.update().filter_by(dataset=dataset_id, pruned_at=None).where(which)
    update = update.values(pruned_at=timestamp())
    pruned = connection.scalars(update.returning(releases.c.document)).all()
    blobs.delete(connection, (name for release in pruned for name in _blob_names(release)))
    return len(pruned)


def _contents(connection: sa.Connection, release_id: str, slot: int | None = None) -> bytes:
    contents = blobs.read(connection, _blob_name(release_id, slot))
    if contents is None:
        raise _pruned()
    return contents


def _pruned() -> Gone:
    return Gone("This release was pruned. Its charge stays in the ledger.", "release_pruned")


def _blob_names(release: Document) -> list[str]:
    slots = slots_of(release)
    return [_blob_name(release["id"], slot) for slot in (None, *range(slots.count if slots else 0))]


def _blob_name(release_id: str, slot: int | None) -> str:
    return f"releases/{release_id}" if slot is None else f"releases/{release_id}/{slot}"
