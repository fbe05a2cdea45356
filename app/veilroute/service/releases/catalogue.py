"""Stored releases: finding, listing and pruning them. Making one is in making.py."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import orjson
import sqlalchemy as sa

from veilroute.db import blobs
from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import releases, timestamp
from veilroute.errors import Conflict, Gone, NotFound
from veilroute.graph.arrays import Arrays, unpack
from veilroute.service import events
from veilroute.service.dataset_rows import dataset_row, settings_of, slots_of
from veilroute.service.erasures import Selection, describe_erasure
from veilroute.service.principals import OPERATOR, Principal
from veilroute.service.runtime.context import Context
from veilroute.service.units import Unit, unit_of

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
        unit = unit_of(connection, dataset_row(connection, principal, dataset_id))
        return read_page(connection, query, releases.c.sequence, page, partial(_document, unit))


def delete_release(
    context: Context, principal: Principal, release_id: str, dry_run: bool = False
) -> Document | None:
    """A dry run returns what it would erase."""
    with context.database.reading() if dry_run else context.database.writing() as connection:
        row = release_row(connection, release_id)
        dataset = dataset_row(
            connection, principal, row.dataset, lock=not dry_run, even_deleted=True
        )
        if settings_of(dataset)["pinned_release"] == release_id:
            raise Conflict(
                "This release is pinned. Set the dataset's pinned_release to null first.",
                "release_pinned",
            )
        if dry_run:
            doomed = Selection(releases=[] if row.pruned_at else [row.sequence])
            return describe_erasure(connection, principal, dataset, doomed)
        if prune_releases(connection, dataset.id, releases.c.id == release_id):
            events.record(connection, principal, "release_erased", release_id, dataset.id)
    return None


def insert_release(
    connection: sa.Connection, document: Document, version: sa.Row[Any], contents: list[bytes]
) -> None:
    """`contents` are the release's own, and then each slot's."""
    data = {name: getattr(version, name) for name in ("network", "network_uid", "observed_at")}
    # A wrong clock must not make data look fresh for longer.
    data["as_of"] = min(version.observed_at or version.created_at, version.created_at)
    connection.execute(releases.insert(), _identity(document) | data | {"document": document})
    for name, part in zip(_blob_names(document), contents, strict=True):
        blobs.write(connection, name, part)


def insert_lost_release(connection: sa.Connection, document: Document) -> None:
    """For a charge whose contents are not to be had. It reads as pruned."""
    connection.execute(releases.insert(), _identity(document) | _emptied())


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
    document = _document(unit_of(connection, dataset_row(connection, OPERATOR, row.dataset)), row)
    if row.kind not in INLINE_KINDS:
        return document
    return document | {"result": orjson.loads(_contents(connection, row.id))}


def release_arrays(connection: sa.Connection, release_id: str, slot: int | None = None) -> Arrays:
    return unpack(_contents(connection, release_id, slot))


def newest_paths(
    connection: sa.Connection, dataset_id: str, network_uid: str, most: int
) -> Sequence[sa.Row[Any]]:
    """Those made last on one map. Another map's edges are other edges, even if as many."""
    kept = sa.select(releases).filter_by(dataset=dataset_id, kind="paths", pruned_at=None)
    query = kept.filter_by(network_uid=network_uid).order_by(releases.c.sequence.desc())
    return connection.execute(query.limit(most)).all()


def prune_releases(
    connection: sa.Connection, dataset_id: str, which: sa.ColumnElement[bool]
) -> list[int]:
    """Returns their places in the ledger. The caller holds the dataset's lock."""
    doomed = (releases.c.dataset == dataset_id) & releases.c.pruned_at.is_(None) & which
    pruned = connection.scalars(sa.select(releases.c.document).where(doomed)).all()
    connection.execute(releases.update().where(doomed).values(_emptied()))
    blobs.delete(connection, (name for release in pruned for name in _blob_names(release)))
    return [release["sequence"] for release in pruned]


def _identity(document: Document) -> Document:
    return {name: document[name] for name in ("id", "dataset", "sequence", "kind")}


def _emptied() -> Document:
    """The row itself stays, to match the charges one to one."""
    dropped = dict.fromkeys(("network", "network_uid", "observed_at", "as_of"))
    return {"pruned_at": timestamp(), "document": {}, **dropped}


def _document(unit: Unit | None, row: sa.Row[Any]) -> Document:
    return {**row.document, "network": row.network, "observed_at": row.observed_at, "unit": unit}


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
