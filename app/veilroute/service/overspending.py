"""What the charges add up to where they pass the budget, as they can after a merged restore."""

from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import accounts
from veilroute.ledger.accounts import ALL_KEYS, ALL_PERIODS, Account, spent_of
from veilroute.privacy.accounting import Budget, Spent, exact
from veilroute.service.dataset_rows import budget_of

_UP_TO_SIX_DIGITS = Context(prec=6, rounding=ROUND_CEILING)


@dataclass(frozen=True)
class Loss:
    epsilon: float
    delta: float


@dataclass(frozen=True)
class Overspending:
    """What holds in place of the budget and of the lifetime. None for one that still holds."""

    budget: Loss | None
    lifetime: Loss | None
    periods: int
    first_period: str | None

    def document(self) -> Document:
        return asdict(self)


# By dataset, with its chain head, which settles every total. Finding it reads every period's.
_known: dict[str, tuple[str, Overspending | None]] = {}


def overspending_of(connection: sa.Connection, dataset: sa.Row[Any]) -> Overspending | None:
    head, found = _known.get(dataset.id, (dataset.chain_start, None))
    if head != dataset.chain_head:
        found = _find(connection, dataset)
        _known[dataset.id] = (dataset.chain_head, found)
    return found


def true_loss(cap: Budget, spent: Spent) -> Loss:
    """The least terms, no less than the cap's own, under which its accountant covers `spent`."""
    epsilon, delta = exact(cap.epsilon), exact(cap.delta)
    candidates = []
    if cap.composition == "basic" or spent.delta == 0 or spent.releases == 1:
        candidates.append((max(spent.epsilon, epsilon), max(spent.delta, delta)))
    if cap.composition == "advanced" and cap.room is not None:
        # At the order that was fixed in advance, the room grows one for one with ε.
        candidates.append((epsilon + max(spent.cost - exact(cap.room), Fraction(0)), delta))
    return Loss(*map(_rounded_up, min(candidates)))


def _find(connection: sa.Connection, dataset: sa.Row[Any]) -> Overspending | None:
    budget, totals = budget_of(dataset), accounts.c["epsilon", "delta", "cost", "releases"]
    # A feed's periods nearly all stand alike, and are judged once.
    alike = (
        sa.select(*totals, sa.func.count().label("periods"))
        .add_columns(sa.func.min(accounts.c.period).label("first"))
        .where(accounts.c.dataset == dataset.id, accounts.c.key_id == ALL_KEYS)
        .where(accounts.c.period != ALL_PERIODS)
        .group_by(*totals)
    )
    over = [row for row in connection.execute(alike).all() if not budget.covers(spent_of(row))]
    losses = [true_loss(budget, spent_of(row)) for row in over]
    worst = lifetime = None
    if losses:
        worst = Loss(max(each.epsilon for each in losses), max(each.delta for each in losses))
    if cap := budget.lifetime:
        overall = Account(dataset.id, ALL_PERIODS).read(connection)
        lifetime = None if cap.covers(overall) else true_loss(cap, overall)
    if worst is None and lifetime is None:
        return None
    named = [row for row in over if row.first]
    first = min((row.first for row in named), default=None)
    return Overspending(worst, lifetime, sum(row.periods for row in named), first)


def _rounded_up(number: Fraction) -> float:
    return float(_UP_TO_SIX_DIGITS.divide(number.numerator, number.denominator))
