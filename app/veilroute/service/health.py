"""The one judgement of a dataset's health, and the figures that go with it in the metrics.

It follows from settings, the list of versions and the ledger, never from what was uploaded.
"""

from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import datasets
from veilroute.ledger.accounts import ALL_PERIODS, Account
from veilroute.service.budgets import period_in_question
from veilroute.service.dataset_rows import budget_of, in_scope, settings_of, window_length
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context
from veilroute.service.serving import age_s, served_release, stale_after_s
from veilroute.service.troubles.of_budget import budget_troubles
from veilroute.service.troubles.of_feed import Feed, feed_troubles, untroubled_state
from veilroute.service.troubles.trouble import Finding

_WITHOUT_BOOKS = ("reader", "curator")


@dataclass(frozen=True)
class Health:
    foremost: Finding
    troubles: list[Finding]  # the gravest first

    def document(self) -> Document:
        return asdict(self.foremost) | {"troubles": list(map(asdict, self.troubles))}


@dataclass(frozen=True)
class Figures:
    """None where a figure does not apply."""

    dataset: str
    health: Health
    releases: int
    frozen: bool
    budget_used: float | None = None
    lifetime_used: float | None = None
    all_periods_epsilon: float | None = None
    serving_age_seconds: float | None = None
    stale_after_seconds: float | None = None


_DAMAGE = Finding(
    "damaged",
    "critical",
    "Its records hold a value that the service could not have written.",
    "Freeze it, and run `veilroute ledger verify`.",
)
DAMAGED = Health(_DAMAGE, [_DAMAGE])


def health_of(feed: Feed) -> Health:
    with_figures = feed.principal.role not in _WITHOUT_BOOKS
    troubles = list(budget_troubles(feed.connection, feed.dataset, with_figures))
    troubles += feed_troubles(feed, [each.state for each in troubles])
    troubles.sort(key=lambda each: each.rank)
    return Health(troubles[0] if troubles else untroubled_state(feed), troubles)


def health_of_datasets(context: Context, principal: Principal) -> list[Figures]:
    with context.database.reading() as connection:
        live = sa.select(datasets).where(in_scope(principal)).filter_by(deleted_at=None)
        found = []
        for row in connection.execute(live).all():
            try:
                found.append(_figures(connection, principal, row))
            except (ArithmeticError, ValueError):
                found.append(Figures(row.id, DAMAGED, row.chain_length, settings_of(row)["frozen"]))
        return found


def _figures(connection: sa.Connection, principal: Principal, dataset: sa.Row[Any]) -> Figures:
    budget, served = budget_of(dataset), served_release(connection, dataset)
    feed = Feed(connection, principal, dataset, served)
    spent = Account(dataset.id, period_in_question(connection, dataset, None)).read(connection)
    overall = Account(dataset.id, ALL_PERIODS).read(connection)
    # A budget without periods is itself for life.
    for_life = budget.lifetime if budget.period else budget
    # Such a feed has nothing to serve yet, and must not raise the alert for that.
    fills_first_window = window_length(dataset) and not served and feed.newest and not feed.is_stale
    return Figures(
        dataset.id,
        health_of(feed),
        dataset.chain_length,
        settings_of(dataset)["frozen"],
        budget.used(spent),
        for_life.used(overall) if for_life else None,
        float(overall.epsilon),
        age_s(served) if served else None,
        None if fills_first_window else stale_after_s(dataset),
    )
