"""Free the space of old versions and releases, on request or by retention. Their charges stay."""

from collections.abc import Collection, Sequence
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import releases, versions
from veilroute.service import events
from veilroute.service.dataset_rows import dataset_row, settings_of
from veilroute.service.erasures import (
    Selection,
    describe_erasure,
    kept_numbers,
    named,
    released_versions,
    runs,
)
from veilroute.service.principals import RETENTION, Principal
from veilroute.service.releases.catalogue import prune_releases
from veilroute.service.releases.windows import awaiting_release
from veilroute.service.runtime.context import Context
from veilroute.service.serving import latest_first, latest_paths
from veilroute.service.versions import prune_versions

# Under retention, the list of versions forgets erased ones this far back, or it would grow too.
_LISTED_VERSIONS = 200


def prune(
    context: Context, principal: Principal, dataset_id: str, keep: Document, dry_run: bool = False
) -> Document:
    with context.database.reading() if dry_run else context.database.writing() as connection:
        dataset = dataset_row(connection, principal, dataset_id, lock=not dry_run)
        selection, notes = _select(connection, dataset, keep)
        counts = {"versions": len(selection.versions), "releases": len(selection.releases)}
        if dry_run:
            erasure = describe_erasure(connection, principal, dataset, selection, notes)
            return counts | {"erasure": erasure}
        erase_on_record(connection, principal, dataset, selection)
    context.database.forget_deleted()
    return counts


def beyond_retention(
    connection: sa.Connection, dataset: sa.Row[Any]
) -> tuple[Selection, list[str]]:
    """What retention erases when it is set, and notes on what it spares.

    It spares all that it would have spared, had it been set before the last upload and release.
    """
    last_uploads = _last_uploads(connection, dataset)
    waiting = last_uploads - released_versions(
        connection, dataset.id, last_uploads, automatically=True
    )
    newest_release = [dataset.chain_length]
    return _select(connection, dataset, _retention(dataset), waiting, newest_release)


def erase_on_record(
    connection: sa.Connection, principal: Principal, dataset: sa.Row[Any], selection: Selection
) -> None:
    """The caller holds the dataset's lock."""
    if selection.versions:
        prune_versions(connection, dataset.id, _among(versions.c.version, selection.versions))
    if selection.releases:
        prune_releases(connection, dataset.id, _among(releases.c.sequence, selection.releases))
    if selection:
        erased = {name: ", ".join(runs(numbers)) for name, numbers in vars(selection).items()}
        events.record(connection, principal, "dataset_pruned", dataset.id, dataset.id, **erased)


def retain_versions(
    connection: sa.Connection, dataset: sa.Row[Any], due: Collection[int], is_released: bool
) -> bool:
    """After an upload. True if it erased any: the caller then has the database forget them.

    `due` are the versions that an automatic release would be of. Unless it was made, they stay for
    now. So does each source's last upload, until its next: late data is not erased before anyone
    can release it, and no source erases another's.
    """
    keep = _retention(dataset).get("keep_versions")
    if keep is None:
        return False
    last_uploads = _last_uploads(connection, dataset)
    spared = last_uploads.difference(due) if is_released else last_uploads.union(due)
    selection, _ = _select(connection, dataset, {"keep_versions": keep}, last_uploads=spared)
    if not selection:
        return False
    erase_on_record(connection, RETENTION, dataset, selection)
    long_gone = versions.c.pruned_at.is_not(None) & (
        versions.c.version <= dataset.last_version - _LISTED_VERSIONS
    )
    connection.execute(versions.delete().filter_by(dataset=dataset.id).where(long_gone))
    return True


def retain_releases(connection: sa.Connection, dataset: sa.Row[Any], just_made: str) -> None:
    """What has just been paid for stays until the next release, even if its data is old."""
    keep = _retention(dataset).get("keep_releases")
    if keep is not None:
        newest = _sequences(connection, just_made)
        selection, _ = _select(connection, dataset, {"keep_releases": keep}, newest_release=newest)
        erase_on_record(connection, RETENTION, dataset, selection)


def _retention(dataset: sa.Row[Any]) -> Document:
    return settings_of(dataset)["retention"] or {}


def _last_uploads(connection: sa.Connection, dataset: sa.Row[Any]) -> set[int]:
    last = sa.select(sa.func.max(versions.c.version)).filter_by(dataset=dataset.id, pruned_at=None)
    return set(connection.scalars(last.group_by(versions.c.source)))


def _select(
    connection: sa.Connection,
    dataset: sa.Row[Any],
    keep: Document,
    last_uploads: Collection[int] = (),
    newest_release: Collection[int] = (),
) -> tuple[Selection, list[str]]:
    """What is beyond `keep` and is not spared, and a note for each reason that spares some."""
    old_versions: set[int] = set()
    old_releases: set[int] = set()
    notes = []
    if (most := keep.get("keep_versions")) is not None:
        older = _older_in_source(dataset, most)
        old_versions = set(kept_numbers(connection, versions.c.version, dataset.id, older))
        reasons: dict[str, Collection[int]] = {
            "Kept for the release of a window": awaiting_release(connection, dataset),
            "Kept until its source's next upload, as it was not released automatically": (
                last_uploads
            ),
        }
        notes += _spare("version", old_versions, reasons)
    if (most := keep.get("keep_releases")) is not None:
        older = _older(releases.c.sequence, dataset, most)
        old_releases = set(kept_numbers(connection, releases.c.sequence, dataset.id, older))
        latest, pinned = latest_paths(connection, dataset), settings_of(dataset)["pinned_release"]
        reasons = {
            "Kept as it is pinned": _sequences(connection, pinned) if pinned else (),
            "Kept as the latest with routes": [latest.sequence] if latest else (),
            "Kept until the next release": newest_release,
        }
        notes += _spare("release", old_releases, reasons)
    return Selection(old_versions, old_releases), notes


def _spare(noun: str, numbers: set[int], reasons: dict[str, Collection[int]]) -> list[str]:
    """Takes those that have a reason to stay out of `numbers`."""
    notes = []
    for reason, held in reasons.items():
        if spared := numbers.intersection(held):
            numbers -= spared
            notes.append(f"{reason}: {named(noun, spared)}.")
    return notes


def _sequences(connection: sa.Connection, release_id: str) -> Sequence[int]:
    return connection.scalars(sa.select(releases.c.sequence).filter_by(id=release_id)).all()


def _among(number: sa.Column[int], numbers: Collection[int]) -> sa.ColumnElement[bool]:
    """Written into the statement, as there can be more than it may have parameters."""
    return number.in_(sa.bindparam("numbers", sorted(numbers), literal_execute=True))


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
