from datetime import datetime

from pydantic import BaseModel, Field

from veilroute.privacy.accounting import Period


class SpecPeriod(BaseModel):
    start: datetime
    end: datetime


class DatasetSpec(BaseModel):
    """All that is needed to make a dataset's sums elsewhere. It is public facts only."""

    dataset: str
    network: str
    layout: int = Field(description="Which sums a version holds.")
    contributor_column: str | None = Field(description="The unit of privacy, if it is fixed.")
    period: Period | None = Field(description="That of the budget.")
    timezone: str = Field(description="That of the budget.")
    periods: list[SpecPeriod] = Field(description="Those that were asked for.")
    observed_at: datetime | None = Field(description="As it was given, in UTC.")
    fingerprint: str = Field(description="What a version of the first period would record.")
    public_key: str = Field(description="To seal sums to: X25519, in base64.")
    packed: str = Field(description="The map, bounds and slots, for `veilroute.Spec` to read.")
    warnings: list[str]
