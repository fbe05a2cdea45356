"""Which versions a pooled release adds. It follows from the request and the list of versions.

Claim: a pool has at most one version of each source in each period. Sources hold different people,
so one contributor in one period is in one member, and moves the total no further than that member.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.db.tables import versions
from veilroute.errors import Conflict, InvalidInput, NotApplicable
from veilroute.formats.tables.headers import plain
from veilroute.ledger.periods import period_name, periods_between, periods_up_to
from veilroute.privacy.accounting import Budget
from veilroute.service.dataset_rows import budget_of, policy_of
from veilroute.service.moments import by_budget_clock, zone_warnings

_MOST_NAMED = 5


@dataclass(frozen=True)
class Pool:
    members: tuple[sa.Row[Any], ...]  # by number
    # What was asked for, with data or without. A budget without periods has the one period None.
    span: tuple[str | None, ...]
    sources: tuple[str | None, ...]  # of which a version is expected in each period
    remarks: tuple[str, ...] = ()

    @property
    def versions(self) -> tuple[int, ...]:
        return tuple(member.version for member in self.members)

    @property
    def periods(self) -> tuple[str, ...]:
        """Those that are charged. Nothing is read of a period without a member."""
        return tuple(sorted({member.period for member in self.members if member.period}))

    def document(self) -> Document:
        filled = {(member.source, member.period) for member in self.members}
        charged = set(self.periods)
        return {
            "members": [
                {"version": member.version, "source": member.source, "period": member.period}
                for member in self.members
            ],
            "missing": [
                {"source": source, "period": period}
                for period in self.span
                for source in self.sources
                if (source, period) not in filled
            ],
            "missing_periods": [period for period in self.span if period and period not in charged],
        }

    def warnings(self) -> list[str]:
        described, warnings = self.document(), list(self.remarks)
        if empty := described["missing_periods"]:
            warnings.append(
                f"{len(empty):,} of the pool's {len(self.span):,} periods have no version, and are "
                f"not charged: {_some(empty)}."
            )
        with_data = {None, *self.periods}
        gaps = [
            source_name(gap["source"]) + (f" in {gap['period']}" if gap["period"] else "")
            for gap in described["missing"]
            if gap["period"] in with_data
        ]
        if gaps:
            warnings.append(f"The pool has no version of {_some(gaps)}.")
        named = {member.period for member in self.members if member.source}
        if any(member.source is None and member.period in named for member in self.members):
            warnings.append(
                "The pool adds a version that names no source to versions that do. If it holds "
                "the same people, they lose more privacy than is charged: erase it."
            )
        return warnings


def require_poolable(dataset: sa.Row[Any]) -> None:
    if (kind := policy_of(dataset).input) != "trips":
        raise NotApplicable(
            f"Only sums of trips can be pooled, and this dataset holds {kind}. Leave out `pool`."
        )


def requested_pool(connection: sa.Connection, dataset: sa.Row[Any], asked: Document) -> Pool:
    require_poolable(dataset)
    budget = budget_of(dataset)
    if budget.period is None:
        if asked:
            raise InvalidInput(
                "pool: this dataset's budget has no periods, so `periods`, `from` and `to` do not "
                'apply. With "pool": {}, a release adds the newest version of each source.'
            )
        return pool_of(connection, dataset.id, [None])
    if "from" in asked:
        return _pool_of_range(connection, dataset.id, budget, asked)
    latest = latest_observation(connection, dataset.id)
    starts = periods_up_to(latest, asked.get("periods", 1), budget) if latest else []
    return pool_of(connection, dataset.id, list(map(period_name, starts)))


def pool_of(
    connection: sa.Connection,
    dataset_id: str,
    span: Sequence[str | None],
    remarks: Iterable[str] = (),
) -> Pool:
    """The newest version that is kept, of each source in each of these periods."""
    listed = sa.select(versions).filter_by(dataset=dataset_id).order_by(versions.c.version)
    rows = connection.execute(listed.where(_within(span))).all()
    newest = {(row.source, row.period): row for row in rows}
    members = {(row.source, row.period): row for row in rows if not row.pruned_at}
    kept = sa.select(versions.c.source).filter_by(dataset=dataset_id, pruned_at=None).distinct()
    sources = {*connection.scalars(kept), *(row.source for row in rows)}
    erased = [
        f"{member.version} for {newest[place].version}"
        for place, member in members.items()
        if newest[place].pruned_at
    ]
    if erased:
        older = f"Older versions stand in for newer ones that were erased: {_some(erased)}."
        remarks = [*remarks, older]
    return Pool(
        tuple(sorted(members.values(), key=lambda member: member.version)),
        tuple(span),
        tuple(sorted(sources, key=lambda source: source or "")),
        tuple(remarks),
    )


def require_addable(pool: Pool) -> None:
    """The terms never change, so the map and the layout settle what each sum means.

    Fingerprints would not do: they cover the period, and the oldest versions have none.
    """
    if len(pool.sources) * len(pool.span) > limits.MAX_POOL_CELLS:
        raise InvalidInput(
            f"pool: {len(pool.sources):,} sources in {len(pool.span):,} periods could be more "
            f"than {limits.MAX_POOL_CELLS:,} versions. Pool fewer periods."
        )
    for member in pool.members:
        if member.network_uid != (last := pool.members[-1]).network_uid:
            raise _unlike(member, last, f"are on the maps {member.network!r} and {last.network!r}")
        if member.layout != last.layout:
            raise _unlike(member, last, f"hold sums of layouts {member.layout} and {last.layout}")
    # A blank table names no column, and adds to anything.
    named = [member for member in pool.members if member.contributor_column]
    for member in named:
        own, other = member.contributor_column, named[-1].contributor_column
        if plain(own) != plain(other):
            how = f"have different units of privacy, the columns {own!r} and {other!r}"
            raise _unlike(member, named[-1], how)


def left_out_sources(connection: sa.Connection, version: sa.Row[Any]) -> list[str]:
    """A warning for a release of this version alone, where a pool would hold more."""
    others = (
        sa.select(versions.c.source)
        .filter_by(dataset=version.dataset, pruned_at=None, period=version.period)
        .where(versions.c.source.is_distinct_from(version.source))
    )
    if not (names := sorted(map(source_name, connection.scalars(others.distinct())))):
        return []
    return [
        f"This is the data of {source_name(version.source)} alone. With `pool`, the same charge "
        f"would also cover {_some(names)}."
    ]


def latest_observation(connection: sa.Connection, dataset_id: str) -> datetime | None:
    """Of the versions that are kept."""
    latest = sa.select(sa.func.max(versions.c.observed_at))
    found = connection.scalar(latest.filter_by(dataset=dataset_id, pruned_at=None))
    return datetime.fromisoformat(found) if found else None


def source_name(source: str | None) -> str:
    return repr(source) if source else "the unnamed source"


def _pool_of_range(
    connection: sa.Connection, dataset_id: str, budget: Budget, asked: Document
) -> Pool:
    ends = {f"pool.{name}": datetime.fromisoformat(asked[name]) for name in ("from", "to")}
    start, end = (by_budget_clock(name, moment, budget) for name, moment in ends.items())
    if not (periods := periods_between(start, end, budget)):
        raise InvalidInput(f"pool: no {budget.period} starts at or after `from` and before `to`.")
    doubts = [doubt for name, moment in ends.items() for doubt in zone_warnings(name, moment)]
    span = [period_name(first) for first, _ in periods]
    return pool_of(connection, dataset_id, span, doubts if budget.timezone == "UTC" else [])


def _within(span: Collection[str | None]) -> sa.ColumnElement[bool]:
    return versions.c.period.is_(None) if None in span else versions.c.period.in_(span)


def _unlike(one: sa.Row[Any], other: sa.Row[Any], how: str) -> Conflict:
    return Conflict(
        f"Versions {one.version} and {other.version} cannot be added: they {how}. Upload one "
        "of them again like the other, erase it, or pool periods that leave it out. Nothing was "
        "charged.",
        "pool_mismatch",
    )


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
