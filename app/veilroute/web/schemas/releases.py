from datetime import datetime

from pydantic import BaseModel, Field

from veilroute.privacy.calibration import Family
from veilroute.privacy.mechanisms.question import Estimator, Kind
from veilroute.web.schemas.budgets import AllPeriods
from veilroute.web.schemas.common import AnswerUnit, Page
from veilroute.web.schemas.datasets import SlotTerms
from veilroute.web.schemas.release_requests import Objective
from veilroute.web.schemas.spending import ChargeOutlook


class Accuracy(BaseModel):
    gamma: float
    error_bound: float = Field(
        description="The worst case: with probability 1 − γ, no answer is off by more."
    )
    typical_error: float = Field(description="The predicted root-mean-square error of one answer.")


class Noise(BaseModel):
    family: Family
    scale: float = Field(description="Laplace's b, or the Gaussian's σ.")
    sensitivity: float = Field(description="In ℓ1 for Laplace noise, and in ℓ2 for Gaussian.")
    size: int = Field(description="How many numbers get noise.")
    loss: float = Field(description="ε for Laplace noise, and ρ for Gaussian.")


class _Quote(BaseModel):
    dataset: str
    kind: Kind
    mechanism: str
    epsilon: float
    delta: float = Field(description="What is charged: 0 where the noise is Laplace's.")
    period: str | None = Field(description="The one that is charged. Of a pool, the latest.")
    accuracy: Accuracy
    noise: Noise
    parameters: dict[str, float | str]
    notes: list[str]
    summary: str | None = Field(None, description="For `paths`: what it is good for, in words.")
    warnings: list[str] = Field(
        default_factory=list, description="Such as that noise will drown the data."
    )
    slots: SlotTerms | None = None
    network: str | None = Field(None, description="The map of its version.")
    unit: AnswerUnit = None
    versions: list[int] | None = Field(
        None, description="Of a pool: all that it adds. `version` is the newest of them."
    )
    periods: list[str] | None = Field(
        None, description="Of a pool: those that are each charged `epsilon` and `delta`."
    )
    all_periods_epsilon: float | None = Field(
        None,
        description="Of a pool with periods: what it costs someone who is in all of them, at the "
        "same `delta`. The budget's `all_periods` and `lifetime` are charged this.",
    )


class ReleaseResult(BaseModel):
    distances: list[float | None] | None = None
    pairs: list[list[str]] | None = Field(None, description="What each distance is between.")
    edges: list[str] | None = None


class Release(_Quote):
    id: str
    version: int
    sequence: int = Field(description="Its place in the dataset's ledger.")
    created_at: datetime
    observed_at: datetime | None = Field(
        None, description="That of its version. Of a pool, the latest."
    )
    estimator: Estimator | None = None
    source: str | None = None
    objective: Objective | None = None
    perfect: bool | None = None
    result: ReleaseResult | None = Field(
        None, description="For `distances`, `spanning_tree` and `matching`. Lists leave it out."
    )


class ReleasePage(Page):
    items: list[Release]


class Candidate(BaseModel):
    mechanism: str
    typical_error: float | None
    error_bound: float | None
    reason: str | None = Field(description="Why it does not apply.")


class PoolMember(BaseModel):
    version: int
    source: str | None
    period: str | None


class PoolGap(BaseModel):
    source: str | None
    period: str | None


class PoolPlan(BaseModel):
    """What would be pooled, were the release made now."""

    members: list[PoolMember]
    missing: list[PoolGap] = Field(
        description="Each of the dataset's sources, in each period that has no version of it."
    )
    missing_periods: list[str] = Field(description="Those with no version. They are not charged.")


class Plan(ChargeOutlook, _Quote):
    version: int | None = Field(description="Null while the dataset has no weights.")
    admitted: bool = Field(description="Whether every limit has room, and nothing is frozen.")
    refusal: str | None
    refusal_code: str | None = Field(None, description="The `code` that the release would get.")
    used_after: float | None = Field(
        description="The budget's `used` after this release. Of a pool, in its fullest period."
    )
    candidates: list[Candidate]
    all_periods_after: AllPeriods | None = Field(
        None, description="The budget's `all_periods` after it. Null if it is refused."
    )
    lifetime_used_after: float | None = Field(
        None, description="The lifetime's `used` after it, if there is a lifetime."
    )
    pool: PoolPlan | None = None
