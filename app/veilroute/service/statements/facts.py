"""What a dataset's statement says: its terms, settings and books at one moment. All are public."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.core.columns.contributor import TRIP_NAMES
from veilroute.core.columns.file_names import BY_NAME
from veilroute.db.tables import timestamp
from veilroute.errors import Conflict
from veilroute.formats.tables.headers import plain
from veilroute.ledger.accounts import ALL_PERIODS, Account
from veilroute.privacy.accounting import Budget, Spent
from veilroute.privacy.policy import Policy
from veilroute.service.budgets import period_in_question
from veilroute.service.dataset_rows import (
    budget_of,
    dataset_row,
    policy_of,
    settings_of,
)
from veilroute.service.guarantee import true_budget
from veilroute.service.overspending import Overspending, overspending_of
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context
from veilroute.service.statements.history import Releases, Uploads, releases_of, uploads_of
from veilroute.service.units import Unit, unit_of


@dataclass(frozen=True)
class Contributors:
    """The unit of privacy of a dataset of trips, as it is on record."""

    # The latest first.
    columns: list[str]
    # Whether some versions are from before columns were recorded.
    has_unrecorded: bool
    is_trip: bool
    is_file: bool


@dataclass(frozen=True)
class Standing:
    limit: Budget | None
    spent: Spent
    next_epsilon: float | None

    @property
    def is_overspent(self) -> bool:
        return self.limit is not None and not self.limit.covers(self.spent)


@dataclass(frozen=True)
class Statement:
    dataset: str
    made_at: str
    created_at: str
    deleted_at: str | None
    settings: dict[str, Any]
    policy: Policy
    unit: Unit | None
    contributors: Contributors
    trusts_uploaders: bool
    declared: Budget
    # The same, unless it was overspent.
    guaranteed: Budget
    overspent: Overspending | None
    # The period that the budget's route shows by default, and how it stands.
    period: str | None
    standing: Standing
    all_periods: Standing
    releases: Releases
    uploads: Uploads
    chain_head: str


def read_statement(context: Context, principal: Principal, dataset_id: str) -> Statement:
    with context.database.reading() as connection:
        dataset = dataset_row(connection, principal, dataset_id, even_deleted=True)
        made_at, budget = timestamp(), budget_of(dataset)
        period = period_in_question(connection, dataset, None)
        try:
            overspent = overspending_of(connection, dataset)
            standing, all_periods = _standings(connection, dataset, period)
        except (ArithmeticError, ValueError):
            raise Conflict(
                "A stored total of this dataset cannot be read, so no true statement can be made. "
                "Freeze the dataset, and run `veilroute ledger verify`.",
                "ledger_damaged",
            ) from None
        return Statement(
            dataset=dataset.id,
            made_at=made_at,
            created_at=dataset.created_at,
            deleted_at=dataset.deleted_at,
            settings=settings_of(dataset),
            policy=policy_of(dataset),
            unit=unit_of(connection, dataset),
            contributors=_contributors(dataset),
            trusts_uploaders=bool(dataset.trusts_uploaders),
            declared=budget,
            guaranteed=true_budget(budget, overspent),
            overspent=overspent,
            period=period,
            standing=standing,
            all_periods=all_periods,
            releases=releases_of(connection, dataset),
            uploads=uploads_of(connection, dataset),
            chain_head=dataset.chain_head,
        )


def _standings(
    connection: sa.Connection, dataset: sa.Row[Any], period: str | None
) -> tuple[Standing, Standing]:
    budget = budget_of(dataset)
    spent, overall = (Account(dataset.id, each).read(connection) for each in (period, ALL_PERIODS))
    left, left_for_life = budget.next_epsilon(spent), None
    if budget.lifetime:
        left_for_life = budget.lifetime.next_epsilon(overall)
        left = min(left, left_for_life)
    return Standing(budget, spent, left), Standing(budget.lifetime, overall, left_for_life)


def _contributors(dataset: sa.Row[Any]) -> Contributors:
    fixed = policy_of(dataset).contributor_column
    recorded = [fixed] if fixed else dataset.contributor_columns or []
    # A column's case and punctuation do not matter.
    columns = list({plain(each): each for each in reversed(recorded) if each}.values())
    # An archive whose headers differ records them all, as "driver or trip".
    names = {plain(name) for column in columns for name in column.split(" or ")}
    return Contributors(
        columns=columns,
        has_unrecorded=None in recorded,
        is_trip=not names.isdisjoint(TRIP_NAMES),
        is_file=not names.isdisjoint(map(plain, BY_NAME)),
    )
