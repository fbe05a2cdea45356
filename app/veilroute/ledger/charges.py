"""Checking and writing a charge, and finding the one that an idempotency key already made."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import datasets, ledger
from veilroute.errors import Conflict, InvalidInput
from veilroute.ledger import chain
from veilroute.ledger.accounts import ALL_KEYS, ALL_PERIODS, Account, spent_in
from veilroute.ledger.entries import overall_charge_of
from veilroute.privacy.accounting import Budget, Charge, Spent

_LIMIT_NAMES = {
    "dataset": "the dataset's budget",
    "lifetime": "the dataset's lifetime budget",
    "key": "this key's allowance",
}


@dataclass(frozen=True)
class Bill:
    """A charge, the budget that it falls on, and the key that asked for it."""

    dataset: str
    period: str | None  # of a pool, the latest
    budget: Budget
    charge: Charge
    key_id: str
    key_name: str
    allowance: Budget | None = None
    # Of a pool. Each period pays the whole charge.
    pooled_periods: tuple[str, ...] = ()

    @property
    def periods(self) -> tuple[str | None, ...]:
        return self.pooled_periods or (self.period,)

    @property
    def overall_charge(self) -> Charge:
        return self.charge.across(len(self.periods))

    @property
    def overall_account(self) -> Account:
        return Account(self.dataset, ALL_PERIODS)


@dataclass(frozen=True)
class Attempt:
    """What makes two requests the same one."""

    idempotency_key: str | None
    request_hash: str
    # Of an automatic release of a window: the version whose upload closed it.
    upload: int | None = None


@dataclass(frozen=True)
class Limit:
    name: str
    cap: Budget
    spent: Spent
    # How many times the total moves for the person whom it protects.
    reach: int = 1

    def admits(self, charge: Charge) -> bool:
        return self.cap.admits(self.spent, charge.across(self.reach))


def limits_on(connection: sa.Connection, bill: Bill) -> dict[Limit, list[str | None]]:
    """Each with its periods. Most of a pool's periods stand alike, and are judged once."""
    limits: dict[Limit, list[str | None]] = defaultdict(list)
    # First, since waiting for the next period would not help once the lifetime is spent.
    if lifetime := bill.budget.lifetime:
        overall = bill.overall_account.read(connection)
        limits[Limit("lifetime", lifetime, overall, len(bill.periods))] = []
    for name, cap, key in (
        ("dataset", bill.budget, ALL_KEYS),
        ("key", bill.allowance, bill.key_id),
    ):
        if cap:
            for period, spent in spent_in(connection, bill.dataset, bill.periods, key).items():
                limits[Limit(name, cap, spent)].append(period)
    return limits


def refusal(connection: sa.Connection, bill: Bill, asked_delta: float = 0.0) -> Conflict | None:
    """`asked_delta` may be more than is charged, as Laplace noise uses none."""
    limits = limits_on(connection, bill)
    exceeded = [limit for limit in limits if not limit.admits(bill.charge)]
    if asked_delta > 0 and bill.budget.delta == 0:
        name = "dataset"
        cause = "This dataset's budget has delta 0, so a release cannot ask for any. Leave it out."
    elif exceeded:
        name = exceeded[0].name
        full = [p for limit in exceeded if limit.name == name for p in limits[limit] if p]
        cause = _misfit(bill, name, sorted(full))
    else:
        return None
    largest = min(limit.cap.next_epsilon_across(limit.spent, limit.reach) for limit in limits)
    advice = (
        f"The largest that still fits is epsilon {largest!r} with delta 0."
        if largest > 0
        else "Nothing more fits; existing releases stay free to query."
    )
    return Conflict(
        f"{cause} {advice} Nothing was charged.",
        "budget_exhausted",
        limit=name,
        next_epsilon=largest,
    )


def _misfit(bill: Bill, limit: str, full_periods: list[str]) -> str:
    count, where = len(bill.periods), ""
    if limit == "lifetime" and count > 1:
        where = (
            f": for someone who is in all {count:,} periods of the pool, it is epsilon "
            f"{bill.overall_charge.epsilon:g}"
        )
    elif full_periods:
        where = f" for the period from {full_periods[0]}"
        if len(full_periods) > 1:
            where += f", nor for {len(full_periods) - 1:,} more of the pool's {count:,}"
    return (
        f"A charge of epsilon {bill.charge.epsilon:g} and delta {bill.charge.delta:g} does not "
        f"fit {_LIMIT_NAMES[limit]}{where}."
    )


def append(
    connection: sa.Connection,
    bill: Bill,
    attempt: Attempt,
    head: str,
    release: dict[str, Any],
    cost: float | None = None,
) -> str:
    """Write a charge, and return the new head. The caller holds the lock, and has checked it.

    A restored charge keeps its `cost`, whose last digit another machine might round otherwise.
    """
    entry = {
        "release": release["id"],
        **{name: release[name] for name in ("sequence", "kind", "mechanism", "version")},
        "period": bill.period,
        **asdict(bill.charge),
        "cost": bill.budget.cost(bill.charge) if cost is None else cost,
        "key_id": bill.key_id,
        "key_name": bill.key_name,
        "created_at": release["created_at"],
        "versions": release.get("versions"),
        "periods": list(bill.pooled_periods) or None,
        "all_periods_epsilon": release.get("all_periods_epsilon"),
    }
    link = chain.next_link(head, entry)
    connection.execute(
        ledger.insert(), {"dataset": bill.dataset, "hash": link, **entry, **asdict(attempt)}
    )
    connection.execute(
        datasets.update()
        .where(datasets.c.id == bill.dataset)
        .values(chain_head=link, chain_length=entry["sequence"])
    )
    for key_id in (ALL_KEYS, bill.key_id):
        for period, spent in spent_in(connection, bill.dataset, bill.periods, key_id).items():
            total = bill.budget.add(spent, bill.charge)
            Account(bill.dataset, period, key_id).write(connection, total, entry["sequence"])
    overall = bill.overall_account.read(connection)
    overall = bill.budget.add_to_all_periods(overall, overall_charge_of(entry))
    bill.overall_account.write(connection, overall, entry["sequence"])
    return link


def replayed_release(connection: sa.Connection, dataset: str, attempt: Attempt) -> str | None:
    if attempt.idempotency_key is None:
        return None
    row = connection.execute(
        sa.select(ledger.c.release, ledger.c.request_hash).filter_by(
            dataset=dataset, idempotency_key=attempt.idempotency_key
        )
    ).first()
    if row is None:
        return None
    if row.request_hash != attempt.request_hash:
        raise InvalidInput(
            "This Idempotency-Key was already used for a different request. Send the same body "
            "to get that release, or a new key to pay for another.",
            "idempotency_key_reused",
        )
    return str(row.release)


def entry_document(row: sa.Row[Any]) -> dict[str, Any]:
    return chain.hashed_fields(row._asdict()) | {"hash": row.hash}
