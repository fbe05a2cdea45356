"""The figures that an operator's alerts go by, for each dataset."""

import time
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import datasets, versions
from veilroute.ledger.accounts import ALL_PERIODS, Account
from veilroute.service.budgets import period_in_question
from veilroute.service.dataset_rows import budget_of, in_scope, settings_of, window_length
from veilroute.service.moments import unix_seconds
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context
from veilroute.service.serving import age_s, served_release, stale_after_s


@dataclass(frozen=True)
class Health:
    """None where a figure does not apply."""

    dataset: str
    releases: int
    budget_used: float
    lifetime_used: float | None
    all_periods_epsilon: float
    serving_age_seconds: float | None
    stale_after_seconds: float | None
    frozen: bool


def health_of_datasets(context: Context, principal: Principal) -> list[Health]:
    with context.database.reading() as connection:
        live = sa.select(datasets).where(in_scope(principal)).filter_by(deleted_at=None)
        return [_health(connection, row) for row in connection.execute(live).all()]


def _health(connection: sa.Connection, dataset: sa.Row[Any]) -> Health:
    budget, served = budget_of(dataset), served_release(connection, dataset)
    spent = Account(dataset.id, period_in_question(connection, dataset, None)).read(connection)
    overall = Account(dataset.id, ALL_PERIODS).read(connection)
    # A budget without periods is itself for life.
    for_life = budget.lifetime if budget.period else budget
    return Health(
        dataset.id,
        dataset.chain_length,
        budget.used(spent),
        for_life.used(overall) if for_life else None,
        float(overall.epsilon),
        age_s(served) if served else None,
        stale_after_s(dataset) if served or not _fills_first_window(connection, dataset) else None,
        settings_of(dataset)["frozen"],
    )


def _fills_first_window(connection: sa.Connection, dataset: sa.Row[Any]) -> bool:
    """Such a feed has nothing to serve yet, and must not raise the alert for that."""
    if window_length(dataset) is None:
        return False
    first = sa.select(sa.func.min(versions.c.created_at)).filter_by(dataset=dataset.id)
    began = connection.scalar(first)
    return began is not None and time.time() - unix_seconds(began) <= (stale_after_s(dataset) or 0)
