"""Checking and writing a charge, and finding the one that an idempotency key already made."""

from dataclasses import asdict, dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import datasets, ledger
from veilroute.errors import Conflict, InvalidInput
from veilroute.ledger import chain
from veilroute.ledger.accounts import Account
from veilroute.privacy.accounting import Budget, Charge, Spent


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


@dataclass(frozen=True)
class Attempt:
    """What makes two requests the same one."""

    idempotency_key: str | None
    request_hash: str


def refusal(connection: sa.Connection, bill: Bill) -> Conflict | None:
    limits: list[tuple[str, Budget, Spent]] = [
        ("dataset", bill.budget, bill.account.read(connection))
    ]
    if bill.allowance is not None:
        limits.append(("key", bill.allowance, bill.key_account.read(connection)))
    exceeded = [name for name, budget, spent in limits if not budget.admits(spent, bill.charge)]
    if not exceeded:
        return None
    largest = min(budget.next_epsilon(spent) for _, budget, spent in limits)
    whose = "the dataset's budget" if exceeded[0] == "dataset" else "this key's allowance"
    when = f" for the period from {bill.period}" if bill.period else ""
    advice = (
        f"The largest that still fits is epsilon {largest!r} with delta 0."
        if largest > 0
        else "Nothing more fits; existing releases stay free to query."
    )
    return Conflict(
        f"A charge of epsilon {bill.charge.epsilon:g} and delta {bill.charge.delta:g} does not "
        f"fit {whose}{when}. {advice} Nothing was charged.",
        "budget_exhausted",
        limit=exceeded[0],
        next_epsilon=largest,
    )


def append(
    connection: sa.Connection, bill: Bill, attempt: Attempt, head: str, release: dict[str, Any]
) -> None:
    """Write the charge, or raise its refusal. The caller holds the dataset's lock."""
    if refused := refusal(connection, bill):
        raise refused
    entry = {
        "release": release["id"],
        **{name: release[name] for name in ("sequence", "kind", "mechanism", "version")},
        "period": bill.period,
        **asdict(bill.charge),
        "cost": bill.budget.cost(bill.charge),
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
    for account in (bill.account, bill.key_account):
        account.write(connection, bill.budget.add(account.read(connection), bill.charge))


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
