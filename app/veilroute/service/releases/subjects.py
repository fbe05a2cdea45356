"""Which data a request for a release is about."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.service.budgets import period_in_question
from veilroute.service.dataset_rows import network_of, newest_version
from veilroute.service.releases.pooling import (
    Pool,
    left_out_sources,
    requested_pool,
    require_addable,
)
from veilroute.service.versions import kept_version


@dataclass(frozen=True)
class Subject:
    """The public facts of what is to be released."""

    version: int | None  # None for data that is not stored, or not yet. Of a pool, the newest.
    period: str | None
    network: str
    network_uid: str
    layout: int | None = None
    pool: Pool | None = None
    warnings: tuple[str, ...] = ()
    observed_at: str | None = None  # of a pool, the latest

    @classmethod
    def of_pool(cls, dataset: sa.Row[Any], pool: Pool) -> "Subject":
        require_addable(pool)
        if not pool.members:
            return cls(None, None, network_of(dataset), dataset.network_uid, pool=pool)
        newest, period = pool.members[-1], max(pool.periods, default=None)
        of_sums = (newest.network, newest.network_uid, newest.layout)
        observed_at = max(member.observed_at or "" for member in pool.members) or None
        return cls(newest.version, period, *of_sums, pool, tuple(pool.warnings()), observed_at)

    @classmethod
    def of_upload(cls, dataset: sa.Row[Any], facts: Document) -> "Subject":
        on_map = (network_of(dataset), dataset.network_uid)
        if "network" in facts:  # the dataset may have moved since the file was read
            on_map = (facts["network"], facts["network_uid"])
        return cls(None, facts.get("period"), *on_map, observed_at=facts.get("observed_at"))

    @property
    def versions(self) -> tuple[int, ...]:
        if self.pool:
            return self.pool.versions
        return () if self.version is None else (self.version,)


def requested_subject(
    connection: sa.Connection, dataset: sa.Row[Any], request: Document
) -> Subject:
    number = request["version"]
    if "pool" in request:
        if number is not None:
            raise InvalidInput("Give `version` or `pool`, not both: a pool chooses its versions.")
        return Subject.of_pool(dataset, requested_pool(connection, dataset, request["pool"]))
    row = (
        newest_version(connection, dataset.id)
        if number is None
        else kept_version(connection, dataset, number)
    )
    if row is None:
        period = period_in_question(connection, dataset, None)
        return Subject(None, period, network_of(dataset), dataset.network_uid)
    warnings = tuple(left_out_sources(connection, row)) if row.layout else ()
    on_map = (row.network, row.network_uid, row.layout)
    return Subject(row.version, row.period, *on_map, None, warnings, row.observed_at)
