"""Checking and writing a charge, and finding the one that an idempotency key already made."""

from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import datasets, ledger
from veilroute.errors import Conflict, InvalidInput
from veilroute.ledger import chain
from veilroute.ledger.accounts import ALL_PERIODS, Account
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
    period: str | None
    budget: Budget
    charge: Charge
    key_id: str
    key_name: str
    allowance: Budget | None = None

    @property
    def account(self) -> Account:
        return Account(self.dataset, self.period)

    @property
    def key_account(self) -> Account:
        return Account(self.dataset, self.period, self.key_id)

    @property
    def overall_account(self) -> Account:
        return Account(self.dataset, ALL_PERIODS)


@dataclass(frozen=True)
class Attempt:
    """What makes two requests the same one."""

    idempotency_key: str | None
    request_hash: str


def _limits_on(connection: sa.Connection, bill: Bill) -> dict[str, tuple[Budget, Spent]]:
    limits = {
        "dataset": (bill.budget, bill.account),
        "lifetime": (bill.budget.lifetime, bill.overall_account),
        "key": (bill.allowance, bill.key_account),
    }
    return {
        name: (limit, account.read(connection))
        for name, (limit, account) in limits.items()
        if limit
    }


def refusal(connection: sa.Connection, bill: Bill, asked_delta: float = 0.0) -> Conflict | None:
    """`asked_delta` may be more than is charged, as Laplace noise uses none."""
    limits = _limits_on(connection, bill)
    exceeded = [name for name, (cap, spent) in limits.items() if not cap.admits(spent, bill.charge)]
    if asked_delta > 0 and bill.budget.delta == 0:
        limit = "dataset"
        cause = "This dataset's budget has delta 0, so a release cannot ask for any. Leave it out."
    elif exceeded:
        # Waiting for the next period would not help once the lifetime is spent.
        limit = "lifetime" if "lifetime" in exceeded else exceeded[0]
        when = f" for the period from {bill.period}" if bill.period and limit != "lifetime" else ""
        cause = (
            f"A charge of epsilon {bill.charge.epsilon:g} and delta {bill.charge.delta:g} does not "
            f"fit {_LIMIT_NAMES[limit]}{when}."
        )
    else:
        return None
    largest = min(cap.next_epsilon(spent) for cap, spent in limits.values())
    advice = (
        f"The largest that still fits is epsilon {largest!r} with delta 0."
        if largest > 0
        else "Nothing more fits; existing releases stay free to query."
    )
    return Conflict(
        f"{cause} {advice} Nothing was charged.",
        "budget_exhausted",
        limit=limit,
        next_epsilon=largest,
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
    for account, add in (
        (bill.account, bill.budget.add),
        (bill.key_account, bill.budget.add),
        (bill.overall_account, bill.budget.add_to_all_periods),
    ):
        account.write(connection, add(account.read(connection), bill.charge), entry["sequence"])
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
    return {name: getattr(row, name) for name in (*chain.ENTRY_FIELDS, "hash")}
