"""A secret becomes a version, whole or not at all, together with any automatic release."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

import sqlalchemy as sa

from veilroute.core.spec import Spec
from veilroute.curator import custody
from veilroute.db.paging import Document
from veilroute.db.tables import datasets, timestamp, versions
from veilroute.errors import Gone
from veilroute.formats.tables.headers import plain
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.plan import measure
from veilroute.service.credentials import require_active
from veilroute.service.dataset_rows import dataset_row, network_of, window_length
from veilroute.service.networks import hold_network
from veilroute.service.pruning import retain_versions
from veilroute.service.releases import automatic, windows
from veilroute.service.runtime.jobs import Work
from veilroute.service.versions import version_document, version_row

_LONGEST_COLUMN = 256
# How often an upload prepares a window's release again, as other uploads change that window.
_MOST_RETRIES = 8


class _Overtaken(Exception):
    """Nothing was written, and the noise is discarded unseen."""


@dataclass(frozen=True)
class UploadRequest:
    """What any upload may say, whatever its body is."""

    observed_at: datetime | None = None
    source: str | None = None
    dry_run: bool = False
    idempotency_key: str | None = None


def facts_of_trips(
    dataset: sa.Row[Any], spec: Spec, column: str | None, bounded_by: str
) -> tuple[Document, list[str]]:
    """What a version of trips records of its sums, and any warning about its unit."""
    earlier = [each for each in dataset.contributor_columns or () if each]
    column = _recorded(spec.policy.contributor_column or column, earlier)
    facts = {"contributor_column": column, "bounded_by": bounded_by}
    of_spec = {"layout": spec.layout, "fingerprint": spec.fingerprint}
    return facts | of_spec, _changed_unit(column, earlier)


def store_upload(
    work: Work,
    dataset: sa.Row[Any],
    secret: Floats,
    facts: Document,
    told: Document,
    request: UploadRequest,
) -> Document:
    """`facts` are the version's own columns, and `told` is for its uploader alone."""
    if request.dry_run:
        with work.context.database.writing() as connection:
            return work.finish(connection, told)
    facts = facts | {"network": network_of(dataset), "network_uid": dataset.network_uid}
    with_noise = partial(measure, secret=secret)
    retries = _MOST_RETRIES
    while True:
        prepared = automatic.prepare(work, dataset, facts, request.idempotency_key, with_noise)
        work.reach("storing", 0.9)
        try:
            return _commit(work, dataset.id, secret, facts, prepared, told, may_retry=retries > 0)
        except _Overtaken:
            retries -= 1
        with work.context.database.reading() as connection:
            dataset = dataset_row(connection, work.principal, dataset.id)


def _recorded(column: str | None, earlier: list[str]) -> str | None:
    """A blank table has no header, and must not stand out among the versions."""
    if column is None:
        return earlier[-1] if earlier else None
    return "".join(c if c.isprintable() else "?" for c in column[:_LONGEST_COLUMN])


def _changed_unit(column: str | None, earlier: list[str]) -> list[str]:
    if column is None or not earlier or plain(column) == plain(earlier[-1]):
        return []
    return [
        f"The contributor is {column!r}, but was {earlier[-1]!r} in the last version. Releases of "
        "both together protect only what is a single contributor in each."
    ]


def _commit(
    work: Work,
    dataset_id: str,
    secret: Floats,
    facts: Document,
    prepared: automatic.Prepared,
    told: Document,
    may_retry: bool,
) -> Document:
    with work.context.database.writing() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, lock=True)
        require_active(connection, work.principal)
        if charge := automatic.earlier_charge(connection, dataset_id, prepared):
            return work.finish(connection, told | _replay(connection, charge, told["warnings"]))
        window = windows.closed_by(connection, dataset, facts.get("period"))
        if may_retry and automatic.is_outdated(dataset, prepared, window):
            raise _Overtaken
        warnings = told["warnings"] + _former_map(connection, dataset, facts)
        version = _store(work, connection, dataset, secret, facts)
        if window_length(dataset):
            released = automatic.settle_window(
                connection, work.principal, dataset, version, prepared, window
            )
        else:
            released = automatic.settle(connection, dataset, version, prepared)
        due = window.versions if window else (version.version,)
        has_erased = retain_versions(connection, dataset, due, bool(released.get("release")))
        reply = version_document(version) | told | released
        reply = work.finish(connection, reply | {"warnings": warnings + released["warnings"]})
    if has_erased:
        work.context.database.forget_deleted()
    return reply


def _replay(connection: sa.Connection, charge: sa.Row[Any], warnings: list[str]) -> Document:
    number = charge.upload or charge.version
    what = "the window before it was released" if charge.upload else "was released"
    known = f"An upload with this Idempotency-Key is version {number}, and {what}."
    version = version_row(connection, charge.dataset, number)
    if version is None:
        raise Gone(f"{known} It has been pruned since.", "version_pruned")
    warning = f"{known} This file was not stored, and nothing was charged."
    released = {"release": charge.release} | ({"released_window": True} if charge.upload else {})
    return (
        version_document(version) | released | {"replayed": True, "warnings": [warning, *warnings]}
    )


def _former_map(connection: sa.Connection, dataset: sa.Row[Any], facts: Document) -> list[str]:
    if facts["network_uid"] == dataset.network_uid:
        return []
    hold_network(connection, facts["network_uid"])
    return [
        f"The dataset moved to {network_of(dataset)!r} while the file was being read. This version "
        f"is on {facts['network']!r}."
    ]


def _store(
    work: Work,
    connection: sa.Connection,
    dataset: sa.Row[Any],
    secret: Floats,
    facts: Document,
) -> sa.Row[Any]:
    changes: Document = {"last_version": dataset.last_version + 1}
    if column := facts.get("contributor_column"):
        others = [each for each in dataset.contributor_columns or () if each != column]
        changes["contributor_columns"] = [*others, column]
    if facts.get("bounded_by") == "uploader":
        changes["trusts_uploaders"] = True
    custody.seal(connection, work.context.vault, dataset.id, changes["last_version"], secret)
    connection.execute(datasets.update().filter_by(id=dataset.id).values(changes))
    insert = versions.insert().values(
        dataset=dataset.id,
        version=changes["last_version"],
        key_name=work.principal.name,
        created_at=timestamp(),
        **facts,
    )
    return connection.execute(insert.returning(versions)).one()
