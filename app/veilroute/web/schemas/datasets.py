from datetime import datetime

from pydantic import BaseModel, Field

from veilroute import limits
from veilroute.formats.options import TimeZone
from veilroute.privacy import policy
from veilroute.privacy.accounting import Composition, Period
from veilroute.privacy.slots import DAY_MINUTES, Cycle
from veilroute.privacy.trip_bounds import TripBounds
from veilroute.service.units import Unit
from veilroute.web.schemas.common import AnswerUnit, Delta, Epsilon, Input, Name, Page, examples
from veilroute.web.schemas.health import OVERSPENT, DatasetHealth, Overspending
from veilroute.web.schemas.settings import DECLARED_UNIT, DatasetSettings

_UNIT = "For trips: the header that every upload must use as the unit of privacy."


class Lifetime(Input):
    """A cap on all periods together."""

    epsilon: Epsilon
    delta: Delta = 0.0
    # No default in the schema: generated clients would send it to servers that lack it.
    composition: Composition | None = Field(
        None,
        description="`basic`, the default, caps the plain sums. `advanced` gives the same "
        "guarantee, and fits more releases that are small beside the cap. It needs a delta "
        "above 0.",
    )


class NewBudget(Input):
    epsilon: Epsilon
    delta: Delta = 0.0
    composition: Composition | None = Field(
        None, description="By default `basic` when delta is 0, and `advanced` otherwise."
    )
    period: Period | None = Field(
        None, description="Gives each period of observation a budget of its own."
    )
    lifetime: Lifetime | None = None
    # No default in the schema: generated clients would send it, with a period or without.
    timezone: TimeZone | None = Field(
        None,
        description="Whose clock the periods follow, such as Europe/Paris; UTC by default. It "
        "needs `period`.",
    )


class SlotTerms(Input):
    """Slot 0 starts at local midnight, on Monday for a week. One release holds all the slots."""

    cycle: Cycle
    minutes: int = Field(
        60, ge=1, le=DAY_MINUTES, description="The length of one. It divides a day."
    )
    timezone: TimeZone = Field("UTC", description="Whose clock they follow, such as Europe/Lisbon.")


class NewDataset(Input):
    model_config = examples(
        {"id": "rush", "network": "city", "sensitivity": 10, "budget": {"epsilon": 4}}
    )

    id: Name
    network: Name
    input: policy.Input = "weights"
    sensitivity: float | None = Field(
        None,
        gt=0,
        description="The most that one person can change the values, summed over all edges and "
        "slots. Required for weights and counts; not taken for trips.",
    )
    max_weight: float | None = Field(
        None, gt=0, le=limits.MAX_WEIGHT, description="A public limit that weights are clipped to."
    )
    allow_negative: bool = Field(False, description="For spanning trees and matchings only.")
    trip_bounds: TripBounds | None = None
    budget: NewBudget
    contributor_column: str | None = Field(
        None,
        min_length=1,
        max_length=256,
        pattern=r"^[^\x00-\x1f]*$",
        description=_UNIT,
    )
    slots: SlotTerms | None = None
    unit: Unit | None = Field(None, description=DECLARED_UNIT)


class LifetimeTerms(BaseModel):
    epsilon: float
    delta: float
    composition: Composition | None = Field(None, description="Absent for `basic`.")
    order: float | None = Field(None, description="Its own Rényi order. Absent for `basic`.")
    room: float | None = Field(None, description="The divergence that it allows at that order.")


class BudgetTerms(BaseModel):
    epsilon: float
    delta: float
    composition: Composition
    period: Period | None
    order: float | None = Field(description="The Rényi order, fixed at creation.")
    room: float | None = Field(description="The Rényi divergence that the budget allows.")
    lifetime: LifetimeTerms | None = None
    timezone: str | None = Field(
        None, description="Whose clock the periods follow. Absent for UTC."
    )


class Serving(BaseModel):
    """The release that answers the dataset's routes."""

    release: str
    observed_at: datetime | None
    created_at: datetime


class Freshness(BaseModel):
    """How old the data of that release is."""

    as_of: datetime = Field(description="When it was observed, or uploaded if that is earlier.")
    stale_after_s: int | None = Field(description="Null where it never goes stale.")
    stale: bool


class Dataset(BaseModel):
    id: str
    network: str = Field(description="The map of its next upload.")
    input: policy.Input
    sensitivity: float | None
    max_weight: float | None
    allow_negative: bool
    trip_bounds: TripBounds | None
    budget: BudgetTerms
    guarantee: str
    last_version: int = Field(description="0 until the first upload.")
    chain_length: int
    chain_head: str
    created_at: datetime
    deleted_at: datetime | None
    contributor_column: str | None = Field(None, description=_UNIT)
    settings: DatasetSettings | None = None
    slots: SlotTerms | None = None
    serving: Serving | None = None
    freshness: Freshness | None = None
    health: DatasetHealth | None = Field(None, description="Null once it is deleted.")
    overspent: Overspending | None = Field(None, description=OVERSPENT)
    first_network: str | None = Field(None, description="The one that it was created on.")
    chain_start: str | None = Field(None, description="The hash of its terms at creation.")
    warnings: list[str] = Field(default_factory=list)
    unit: AnswerUnit = None


class NetworkChange(Input):
    model_config = examples({"network": "city"})

    network: Name


class DatasetPage(Page):
    items: list[Dataset]
