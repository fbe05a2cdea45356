"""Running totals of the ledger: of all periods, of each, and of each key within each."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import accounts
from veilroute.privacy.accounting import Spent

ALL_KEYS = ""
ALL_PERIODS = "*"


@dataclass(frozen=True)
class Account:
    dataset: str
    period: str | None
    key_id: str = ALL_KEYS

    def read(self, connection: sa.Connection) -> Spent:
        row = connection.execute(sa.select(accounts).filter_by(**self._key())).first()
        return Spent() if row is None else spent_of(row)

    def write(self, connection: sa.Connection, spent: Spent, sequence: int) -> None:
        """`sequence` is the entry that it gains. The caller holds the dataset's lock."""
        totals = {
            "epsilon": str(spent.epsilon),
            "delta": str(spent.delta),
            "cost": str(spent.cost),
            "releases": spent.releases,
            "sequence": sequence,
        }
        if spent.releases == 1:
            connection.execute(accounts.insert(), self._key() | totals)
        else:
            connection.execute(accounts.update().filter_by(**self._key()).values(totals))

    def _key(self) -> dict[str, Any]:
        return {"dataset": self.dataset, "period": self.period or "", "key_id": self.key_id}


def spent_in(
    connection: sa.Connection, dataset: str, periods: Collection[str | None], key_id: str = ALL_KEYS
) -> dict[str | None, Spent]:
    """The totals of many periods, in one query."""
    among = accounts.c.period.in_([period or "" for period in periods])
    query = sa.select(accounts).filter_by(dataset=dataset, key_id=key_id).where(among)
    found = {row.period or None: spent_of(row) for row in connection.execute(query)}
    return {period: found.get(period, Spent()) for period in periods}


def spent_of(row: sa.Row[Any]) -> Spent:
    return Spent(Fraction(row.epsilon), Fraction(row.delta), Fraction(row.cost), row.releases)
