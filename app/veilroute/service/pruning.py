"""Free the space of old versions and releases. Their charges stay."""

from collections.abc import Collection
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import releases, versions
from veilroute.service import events
from veilroute.service.dataset_rows import dataset_row, settings_of
from veilroute.service.principals import Principal
from veilroute.service.releases.catalogue import prune_releases
from veilroute.service.releases.windows import awaiting_release
from veilroute.service.runtime.context import Context
from veilroute.service.serving import latest_first, latest_paths
from veilroute.service.versions import prune_versions

# Under retention, the list of versions forgets erased ones this far back, or it would grow too.
_LISTED_VERSIONS = 200


def prune(context: Context, principal: Principal, dataset_id: str, keep: Document) -> Document:
    with context.database.writing() as connection:
        dataset = dataset_row(connection, principal, dataset_id, lock=True)
        erased = prune_on_record(connection, principal, dataset, keep)
    context.database.forget_deleted()
    return erased


def prune_on_record(
    connection: sa.Connection, principal: Principal, dataset: sa.Row[Any], keep: Document
) -> Document:
    """The caller holds the dataset's lock."""
    erased = {
        "versions": _prune_versions(connection, dataset, keep["keep_versions"]),
        "releases": _prune_releases(connection, dataset, keep["keep_releases"]),
    }
    if any(erased.values()):
        named = {name: _runs(numbers) for name, numbers in erased.items()}
        events.record(connection, principal, "dataset_pruned", dataset.id, dataset.id, **named)
    return {name: len(numbers) for name, numbers in erased.items()}


def retain_versions(
    connection: sa.Connection, dataset: sa.Row[Any], due: Collection[int], is_released: bool
) -> bool:
    """After an upload. True if it erased any: the caller then has the database forget them.

    `due` are the versions that an automatic release would be of. Unless it was made, they stay for
    now. So does each source's last upload, until its next: late data is not erased before anyone
    can release it, and no source erases another's.
    """
    keep = (settings_of(dataset)["retention"] or {}).get("keep_versions")
    if keep is None:
        return False
    last = sa.select(sa.func.max(versions.c.version)).filter_by(dataset=dataset.id, pruned_at=None)
    last_uploads = set(connection.scalars(last.group_by(versions.c.source)))
    spared = last_uploads.difference(due) if is_released else last_uploads.union(due)
    if not _prune_versions(connection, dataset, keep, spared):
        return False
    long_gone = versions.c.pruned_at.is_not(None) & (
        versions.c.version <= dataset.last_version - _LISTED_VERSIONS
    )
    connection.execute(versions.delete().filter_by(dataset=dataset.id).where(long_gone))
    return True


def retain_releases(connection: sa.Connection, dataset: sa.Row[Any], just_made: str) -> None:
    """What has just been paid for stays until the next release, even if its data is old."""
    keep = (settings_of(dataset)["retention"] or {}).get("keep_releases")
    _prune_releases(connection, dataset, keep, [just_made])


def _prune_versions(
    connection: sa.Connection, dataset: sa.Row[Any], keep: int | None, spared: Collection[int] = ()
) -> list[int]:
    if keep is None:
        return []
    # Written into the statement, as a large window has more than it may have parameters.
    held: sa.BindParameter[Any] = sa.bindparam(
        "held", [*spared, *awaiting_release(connection, dataset)], literal_execute=True
    )
    older = _older_in_source(dataset, keep) & versions.c.version.not_in(held)
    return prune_versions(connection, dataset.id, older)


def _prune_releases(
    connection: sa.Connection, dataset: sa.Row[Any], keep: int | None, spared: Collection[str] = ()
) -> list[int]:
    """Never the pinned release, nor the one that is served without a pin."""
    if keep is None:
        return []
    latest = latest_paths(connection, dataset)
    in_use = filter(None, (latest and latest.id, settings_of(dataset)["pinned_release"], *spared))
    older = _older(releases.c.sequence, dataset, keep) & releases.c.id.not_in(list(in_use))
    return prune_releases(connection, dataset.id, older)


def _older(number: sa.Column[int], dataset: sa.Row[Any], keep: int) -> sa.ColumnElement[bool]:
    kept = number.table.alias().c[number.name]
    latest = sa.select(kept).filter_by(dataset=dataset.id, pruned_at=None)
    return number.not_in(latest.order_by(*latest_first(dataset, kept)).limit(keep))


def _older_in_source(dataset: sa.Row[Any], keep: int) -> sa.ColumnElement[bool]:
    """Each source keeps its own, or one that uploads often would erase the others' data."""
    kept = versions.alias().c
    order = latest_first(dataset, kept.version)
    place = sa.func.row_number().over(partition_by=kept.source, order_by=order)
    ranked = sa.select(kept.version, place.label("place"))
    places = ranked.filter_by(dataset=dataset.id, pruned_at=None).subquery().c
    return versions.c.version.in_(sa.select(places.version).where(places.place > keep))


def _runs(numbers: list[int]) -> str:
    """As in "1-40, 42"."""
    among = set(numbers)
    firsts = sorted(number for number in among if number - 1 not in among)
    lasts = sorted(number for number in among if number + 1 not in among)
    pairs = zip(firsts, lasts, strict=True)
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in pairs)
