from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from veilroute.privacy.accounting import Composition, Period
from veilroute.web.schemas.common import Page
from veilroute.web.schemas.health import OVERSPENT, Overspending


class Spent(BaseModel):
    """Plain sums. Under advanced composition they may pass the budget; go by `used`."""

    epsilon: float
    delta: float


class Standing(BaseModel):
    epsilon: float
    delta: float
    spent: Spent
    used: float = Field(description="The share that is spent, from 0 to 1.")
    next_epsilon: float = Field(description="The largest epsilon that still fits, with delta 0.")
    releases: int


class PeriodStanding(Standing):
    period_start: str | None = Field(description="In UTC. Null where the budget has no periods.")


class LifetimeStanding(Standing):
    composition: Composition = "basic"


class AllPeriods(BaseModel):
    """Plain sums of every charge: the most that someone who is in every period has lost.

    A pooled release counts with its `all_periods_epsilon`. The sums may pass a lifetime with
    advanced composition, whose guarantee still holds.
    """

    epsilon: float
    delta: float
    releases: int
    cost: float | None = Field(
        None,
        description="The Rényi divergence at the lifetime's order. Absent unless the lifetime's "
        "composition is advanced.",
    )


class Budget(PeriodStanding):
    dataset: str
    composition: Composition
    period: Period | None
    guarantee: str
    chain_head: str = Field(description="Note it: a ledger that later lacks it was rolled back.")
    chain_length: int
    allowance: Standing | None = Field(description="This key's own, if it has one.")
    all_periods: AllPeriods | None = None
    lifetime: LifetimeStanding | None = Field(
        None, description="The cap on all periods, if there is one."
    )
    timezone: str | None = Field(None, description="Whose clock the periods follow, if it has any.")
    overspent: Overspending | None = Field(None, description=OVERSPENT)


class PeriodPage(Page):
    items: list[PeriodStanding]


class Forecast(BaseModel):
    """How many more releases of one size would fit under each composition."""

    composition: Composition = Field(description="The one that this dataset uses.")
    basic: int
    advanced: int | None = Field(description="Null where the budget's delta is 0.")
    lifetime: int | None = Field(
        None,
        description="How many fit in all periods together, under the lifetime's own composition; "
        "0 if no period could hold one. Absent without a lifetime.",
    )


class Spending(BaseModel):
    period: str | None
    key_id: str | None = Field(description="Null for all keys together.")
    key_name: str | None
    epsilon: float
    delta: float
    cost: float
    releases: int


class SpendingPage(Page):
    items: list[Spending]


class LedgerEntry(BaseModel):
    sequence: int
    release: str
    kind: str
    mechanism: str
    version: int
    period: str | None
    epsilon: float
    delta: float
    rho: float | None = Field(description="The zCDP parameter, where the noise was Gaussian.")
    cost: float = Field(
        description="The Rényi divergence at the budget's order. A budget with delta 0 has no "
        "order, and charges `epsilon`: this is then 0 in JSON, and `epsilon` in CSV."
    )
    key_id: str
    key_name: str
    created_at: datetime
    hash: str
    versions: list[int] | None = Field(
        None, description="Absent unless the release was pooled. `version` is the last of them."
    )
    periods: list[str] | None = Field(
        None, description="Of a pool: each was charged in full. `period` is the last of them."
    )
    all_periods_epsilon: float | None = Field(
        None, description="Of a pool with periods: what all periods together were charged."
    )
    release_pruned: bool | None = Field(
        None,
        description="Whether its release's contents are erased, or were lost in a restore. Only "
        "with `mark_pruned`, and no part of what is hashed.",
    )


class LedgerPage(Page):
    items: list[LedgerEntry]


class RestoreQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    head: str | None = Field(
        None,
        pattern="^[0-9a-f]{64}$",
        description="A noted chain head, which the export must hold.",
    )
    merge: bool = Field(
        False, description="Append under new hashes, if releases were made since the restore."
    )


class RestoredLedger(BaseModel):
    dataset: str
    appended: int = Field(description="How many charges the ledger lacked.")
    chain_length: int
    chain_head: str
    warnings: list[str]
    overspent: Overspending | None = Field(None, description=OVERSPENT)
