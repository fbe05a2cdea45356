"""What can be known for free: before a charge, and after one whose reply was lost."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from veilroute.privacy.mechanisms.question import Kind
from veilroute.service.releases.upload_plans import Effect
from veilroute.web.schemas.settings import AutoRelease

LimitName = Literal["dataset", "lifetime", "key"]


class MovedLimit(BaseModel):
    """A limit that a charge counts against. A pool's periods that stand alike share one."""

    limit: LimitName = Field(description="The budget, its lifetime, or this key's allowance.")
    periods: list[str] = Field(description="Their starts. Empty where the limit is for all time.")
    epsilon: float = Field(description="The whole limit.")
    delta: float
    used_before: float = Field(description="The share that is spent, from 0 to 1.")
    used_after: float
    fits_another: bool = Field(description="Whether the same charge would fit once more.")
    next_epsilon: float = Field(description="The largest epsilon that fits afterwards.")


class ChargeOutlook(BaseModel):
    limits: list[MovedLimit] = Field(
        default_factory=list,
        description="All that the charge moves. Empty if it is refused, and for a curator.",
    )
    last_in: list[LimitName] = Field(
        default_factory=list,
        description="The limits in which this is the last release of its size that fits.",
    )
    will_be_served: bool | None = Field(
        None, description="For `paths`: whether the dataset's routes will move to the release."
    )


class PlannedCharge(BaseModel):
    epsilon: float
    delta: float
    period: str | None = Field(description="The one that is charged. Of a window, the latest.")
    periods: list[str] | None = Field(description="Of a window: each is charged in full.")
    versions: list[int] | None = Field(description="Of a window: all that it adds.")
    all_periods_epsilon: float | None = Field(description="Of a window: what the lifetime pays.")


class UploadPlan(ChargeOutlook):
    dataset: str
    auto_release: AutoRelease | None = Field(description="The dataset's setting.")
    effect: Effect = Field(
        description="`released` and `closes_window` spend. `stored` has no `auto_release`, "
        "`joins_window` is paid for when its window closes, and `late` and `refused` are stored "
        "unreleased. Where windows are pooled, a key that is bound to a source always gets "
        "`may_close_window`, since that depends on the other sources."
    )
    charge: PlannedCharge | None = Field(description="What it spends.")
    refusal: str | None = Field(description="Why its release would be refused.")
    warnings: list[str]


class MadeCharge(BaseModel):
    release: str
    kind: Kind
    epsilon: float
    delta: float
    version: int = Field(description="The upload's own, or the one that the release is of.")
    released_window: bool = Field(description="Whether the upload paid for the window before it.")
    created_at: datetime
    pruned_at: datetime | None = Field(description="When the release was erased, if it was.")


class Outcome(BaseModel):
    charge: MadeCharge | None = Field(
        description="Null if nothing has been charged so far. The request may still be running, "
        "and an upload may have been stored without a release."
    )


class MechanismOffer(BaseModel):
    mechanism: str
    reason: str | None = Field(description="Why it cannot work. Null if it can.")


class KindOffer(BaseModel):
    kind: Kind
    reason: str | None = Field(description="Why it cannot work. Null if it can.")
    mechanisms: list[MechanismOffer]
    perfect_reason: str | None = Field(description="For `matching`: why it cannot be perfect.")


class Kinds(BaseModel):
    dataset: str
    version: int | None = Field(description="Null while the dataset has no weights.")
    network: str = Field(description="The map of that version.")
    kinds: list[KindOffer]
