"""A dataset's releases and uploads in summary. The work is bounded, however long a feed has run."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import ledger, releases, versions
from veilroute.ledger.entries import charge_of, overall_charge_of, periods_of
from veilroute.privacy.accounting import Charge

# Over a year of an hourly feed. The statement says so where there are more.
MOST_COUNTED = 10_000
MOST_LISTED = 4
MOST_NAMED = 3

_WITH_RELEASES = ledger.join(
    releases, (releases.c.dataset == ledger.c.dataset) & (releases.c.sequence == ledger.c.sequence)
)
_IS_KEPT = releases.c.pruned_at.is_(None)


@dataclass(frozen=True)
class ListedRelease:
    sequence: int
    kind: str
    created_at: str
    key_name: str
    periods: list[str | None]
    charge: Charge
    all_periods_epsilon: float
    is_kept: bool


@dataclass(frozen=True)
class Releases:
    total: int
    # The first, and the last few.
    listed: list[ListedRelease]
    # What follows is of the latest `counted`.
    counted: int
    by_kind: dict[str, int]
    kept: int
    restored: int
    first_at: str | None
    last_at: str | None


@dataclass(frozen=True)
class Uploads:
    total: int
    # What follows is of the latest `counted`. Retention forgets the sources of old erased ones.
    counted: int
    kept: int
    sources: int
    first_sources: list[str]


def releases_of(connection: sa.Connection, dataset: sa.Row[Any]) -> Releases:
    total, own = dataset.chain_length, ledger.c.dataset == dataset.id
    counted = min(total, MOST_COUNTED)
    summary = sa.select(
        ledger.c.kind,
        sa.func.count().label("made"),
        sa.func.count().filter(_IS_KEPT).label("kept"),
        # Only a charge that was restored from an export answers no request.
        sa.func.count().filter(ledger.c.request_hash == "").label("restored"),
        sa.func.min(ledger.c.created_at).label("first_at"),
        sa.func.max(ledger.c.created_at).label("last_at"),
    ).select_from(_WITH_RELEASES)
    # Said of both tables, or PostgreSQL reads the whole of one.
    latest = summary.where(own, *(each.c.sequence > total - counted for each in (ledger, releases)))
    kinds = connection.execute(latest.group_by(ledger.c.kind).order_by(ledger.c.kind)).all()

    entries = sa.select(ledger, _IS_KEPT.label("is_kept")).select_from(_WITH_RELEASES)
    numbers = [1, *range(total - MOST_LISTED + 2, total + 1)]
    listed = entries.where(own, ledger.c.sequence.in_(numbers)).order_by(ledger.c.sequence)
    return Releases(
        total=total,
        listed=[_listed(row) for row in connection.execute(listed)],
        counted=counted,
        by_kind={row.kind: row.made for row in kinds},
        kept=sum(row.kept for row in kinds),
        restored=sum(row.restored for row in kinds),
        first_at=min((row.first_at for row in kinds), default=None),
        last_at=max((row.last_at for row in kinds), default=None),
    )


def uploads_of(connection: sa.Connection, dataset: sa.Row[Any]) -> Uploads:
    total, source = dataset.last_version, versions.c.source
    counted = min(total, MOST_COUNTED)
    latest = (versions.c.dataset == dataset.id) & (versions.c.version > total - counted)
    counts = sa.select(
        sa.func.count().filter(versions.c.pruned_at.is_(None)), sa.func.count(source.distinct())
    )
    kept, sources = connection.execute(counts.where(latest)).one()
    named = sa.select(source).where(latest, source.is_not(None)).group_by(source)
    first = connection.scalars(named.order_by(sa.func.min(versions.c.version)).limit(MOST_NAMED))
    return Uploads(total, counted, kept, sources, list(first))


def _listed(row: sa.Row[Any]) -> ListedRelease:
    entry = row._asdict()
    return ListedRelease(
        sequence=row.sequence,
        kind=row.kind,
        created_at=row.created_at,
        key_name=row.key_name,
        periods=periods_of(entry),
        charge=charge_of(entry),
        all_periods_epsilon=overall_charge_of(entry).epsilon,
        is_kept=bool(row.is_kept),
    )
