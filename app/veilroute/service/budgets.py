"""What a dataset has spent, and what still fits. Readable even after it is deleted."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import accounts, api_keys, ledger, releases
from veilroute.errors import InvalidInput
from veilroute.ledger.accounts import ALL_KEYS, ALL_PERIODS, Account, spent_in, spent_of
from veilroute.ledger.charges import entry_document
from veilroute.ledger.periods import period_name, period_of, periods_up_to
from veilroute.privacy.accounting import MOST_COUNTED, Budget, Charge, Composition, Spent
from veilroute.privacy.calibration import gaussian
from veilroute.service.dataset_rows import (
    budget_of,
    dataset_row,
    newest_version,
)
from veilroute.service.guarantee import guarantee_of
from veilroute.service.moments import by_budget_clock
from veilroute.service.overspending import overspending_of
from veilroute.service.principals import AUTO_RELEASE, Principal
from veilroute.service.releases.pooling import require_poolable
from veilroute.service.runtime.context import Context

_BY_PERIOD = accounts.c.period != ALL_PERIODS


def get_budget(
    context: Context, principal: Principal, dataset_id: str, moment: datetime | None
) -> Document:
    with context.database.reading() as connection:
        dataset = dataset_row(connection, principal, dataset_id, even_deleted=True)
        period = period_in_question(connection, dataset, moment)
        spent = Account(dataset_id, period).read(connection)
        by_key = Account(dataset_id, period, principal.id).read(connection)
        overall = Account(dataset_id, ALL_PERIODS).read(connection)
        overspent = overspending_of(connection, dataset)
    budget, allowance = budget_of(dataset), principal.allowance
    lifetime = _lifetime_standing(budget, overall)
    return {
        "dataset": dataset_id,
        **_period_standing(budget, spent, lifetime),
        "composition": budget.composition,
        "period": budget.period,
        "period_start": period,
        "timezone": budget.timezone if budget.period else None,
        "guarantee": guarantee_of(dataset, overspent),
        "overspent": overspent and overspent.document(),
        "chain_head": dataset.chain_head,
        "chain_length": dataset.chain_length,
        "allowance": allowance and _standing(allowance, by_key),
        "all_periods": budget.all_periods(overall),
        "lifetime": lifetime,
    }


def forecast(
    context: Context,
    principal: Principal,
    dataset_id: str,
    moment: datetime | None,
    epsilon: float,
    delta: float,
    pool_periods: int | None = None,
) -> Document:
    """How many more releases of one size fit, under each composition."""
    with context.database.reading() as connection:
        dataset = dataset_row(connection, principal, dataset_id, even_deleted=True)
        periods = _periods_in_question(connection, dataset, moment, pool_periods)
        spent = set(spent_in(connection, dataset_id, periods).values())
        overall = Account(dataset_id, ALL_PERIODS).read(connection)
    budget = budget_of(dataset)
    charge = Charge(epsilon, delta, gaussian(1, 1.0, epsilon, delta).loss if delta else None)
    in_lifetime = (
        budget.lifetime.releases_left(overall, charge.across(len(periods)))
        if budget.lifetime
        else MOST_COUNTED
    )

    def left(composition: Composition) -> int:
        accountant = replace(budget, composition=composition)
        return min(in_lifetime, *(accountant.releases_left(each, charge) for each in spent))

    counts: Document = {
        "composition": budget.composition,
        "basic": left("basic"),
        "advanced": left("advanced") if budget.delta else None,
    }
    if budget.lifetime:
        counts["lifetime"] = in_lifetime if budget.admits(Spent(), charge) else 0
    return counts


def list_periods(
    context: Context, principal: Principal, dataset_id: str, page: PageRequest
) -> Document:
    with context.database.reading() as connection:
        budget = budget_of(dataset_row(connection, principal, dataset_id, even_deleted=True))
        lifetime = _lifetime_standing(budget, Account(dataset_id, ALL_PERIODS).read(connection))

        def document(row: sa.Row[Any]) -> Document:
            standing = _period_standing(budget, spent_of(row), lifetime)
            return {"period_start": row.period or None, **standing}

        query = sa.select(accounts).filter_by(dataset=dataset_id, key_id=ALL_KEYS).where(_BY_PERIOD)
        return read_page(connection, query, accounts.c.period, page, document)


def list_spending(
    context: Context, principal: Principal, dataset_id: str, page: PageRequest
) -> Document:
    """The running totals, for each period: of all keys together, and of each."""
    place = (accounts.c.period + "/" + accounts.c.key_id).label("place")
    # A key that was made after a restored backup is known only from its charges.
    last_charge = sa.select(ledger.c.key_name).filter_by(
        dataset=accounts.c.dataset, sequence=accounts.c.sequence, key_id=accounts.c.key_id
    )
    name = sa.func.coalesce(api_keys.c.name, last_charge.scalar_subquery()).label("name")
    query = (
        sa.select(accounts, name, place)
        .outerjoin(api_keys, api_keys.c.id == accounts.c.key_id)
        .where(accounts.c.dataset == dataset_id, _BY_PERIOD)
    )
    with context.database.reading() as connection:
        dataset_row(connection, principal, dataset_id, even_deleted=True)
        return read_page(connection, query, place, page, _spending)


def list_ledger(
    context: Context,
    principal: Principal,
    dataset_id: str,
    page: PageRequest,
    mark_pruned: bool = False,
) -> Document:
    """Marks come only on request, since an entry is hashed as it is listed."""
    query, document = sa.select(ledger).filter_by(dataset=dataset_id), entry_document
    if mark_pruned:
        pruned_at = sa.select(releases.c.pruned_at).filter_by(
            id=ledger.c.release, dataset=ledger.c.dataset
        )
        query = query.add_columns(pruned_at.scalar_subquery().label("pruned_at"))
        document = _marked_entry
    with context.database.reading() as connection:
        dataset_row(connection, principal, dataset_id, even_deleted=True)
        return read_page(connection, query, ledger.c.sequence, page, document)


def period_in_question(
    connection: sa.Connection, dataset: sa.Row[Any], moment: datetime | None
) -> str | None:
    """The period that holds `moment`; by default, that of the newest version."""
    budget = budget_of(dataset)
    if budget.period is None and moment is not None:
        raise InvalidInput("This dataset has one budget for all time, so `period` does not apply.")
    if budget.period and moment is None and (version := newest_version(connection, dataset.id)):
        return str(version.period)
    return period_of(by_budget_clock("period", moment or datetime.now(UTC), budget), budget)


def _periods_in_question(
    connection: sa.Connection, dataset: sa.Row[Any], moment: datetime | None, count: int | None
) -> list[str | None]:
    last = period_in_question(connection, dataset, moment)
    if count is None:
        return [last]
    require_poolable(dataset)
    if last is None:
        raise InvalidInput(
            "This dataset's budget has no periods, so `pool_periods` does not apply."
        )
    starts = periods_up_to(datetime.fromisoformat(last), count, budget_of(dataset))
    return list(map(period_name, starts))


def _lifetime_standing(budget: Budget, overall: Spent) -> Document | None:
    cap = budget.lifetime
    return _standing(cap, overall) | {"composition": cap.composition} if cap else None


def _period_standing(budget: Budget, spent: Spent, lifetime: Document | None) -> Document:
    standing = _standing(budget, spent)
    if lifetime:
        standing["next_epsilon"] = min(standing["next_epsilon"], lifetime["next_epsilon"])
    return standing


def _standing(budget: Budget, spent: Spent) -> Document:
    return {
        "epsilon": budget.epsilon,
        "delta": budget.delta,
        "spent": {"epsilon": float(spent.epsilon), "delta": float(spent.delta)},
        "used": budget.used(spent),
        "next_epsilon": budget.next_epsilon(spent),
        "releases": spent.releases,
    }


def _marked_entry(row: sa.Row[Any]) -> Document:
    return entry_document(row) | {"release_pruned": row.pruned_at is not None}


def _spending(row: sa.Row[Any]) -> Document:
    spent = spent_of(row)
    return {
        "period": row.period or None,
        "key_id": row.key_id or None,
        "key_name": AUTO_RELEASE.name if row.key_id == AUTO_RELEASE.id else row.name,
        **{name: float(getattr(spent, name)) for name in ("epsilon", "delta", "cost")},
        "releases": spent.releases,
    }
