from typing import get_args

from pydantic import BaseModel, Field

from veilroute.service.troubles.trouble import Severity, State

OVERSPENT = "Null unless the charges pass the budget, as they can after a merged restore."


class Finding(BaseModel):
    # Text, so that a generated client can still read a dataset when a state is added.
    state: str = Field(description=f"Such as {', '.join(get_args(State))}.")
    severity: Severity
    cause: str = Field(description="For people. Programs go by `state`.")
    cure: str | None = Field(description="Null where there is nothing to do.")


class DatasetHealth(Finding):
    """The gravest of its troubles, or else how it stands."""

    troubles: list[Finding] = Field(description="Each is critical or a warning, the gravest first.")


class TrueLoss(BaseModel):
    """What the charges add up to, by the budget's own composition, rounded up."""

    epsilon: float
    delta: float


class Overspending(BaseModel):
    """What holds in place of the terms that the dataset was created with."""

    budget: TrueLoss | None = Field(
        description="With periods, the worst of any. Null if only the lifetime is passed."
    )
    lifetime: TrueLoss | None = Field(description="Null unless `budget.lifetime` is passed.")
    periods: int = Field(description="How many periods are overspent.")
    first_period: str | None = Field(description="The start of the earliest of them.")
