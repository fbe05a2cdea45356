from datetime import datetime

from pydantic import BaseModel, Field

from veilroute.service.principals import Role
from veilroute.web.schemas.common import Delta, Epsilon, GivenMoment, Input, Name, Page, examples

_LONGEST_GRACE_S = 30 * 86_400


class Allowance(Input):
    """The most that one key may spend of each dataset's budget, in each period, by plain sums."""

    epsilon: Epsilon
    delta: Delta = 0.0


class NewKey(Input):
    model_config = examples({"name": "navigation app", "role": "reader", "datasets": ["rush"]})

    name: str = Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]+$")
    role: Role
    datasets: list[Name] | None = Field(
        None, min_length=1, max_length=1000, description="By default, every dataset."
    )
    allowance: Allowance | None = Field(None, description="For an analyst only.")
    expires_at: GivenMoment | None = Field(None, description="By default, it never expires.")
    source: Name | None = Field(
        None,
        description="For a curator only: it uploads, lists and erases this source's versions, "
        "and no others.",
    )


class Rotation(Input):
    model_config = examples({"grace_s": 3600})

    grace_s: int = Field(
        0, ge=0, le=_LONGEST_GRACE_S, description="For how long the old secret goes on working."
    )
    expires_at: GivenMoment | None = Field(
        None, description="A new expiry, or null for none. By default, as before."
    )


class Key(BaseModel):
    id: str
    name: str
    role: Role
    datasets: list[str] | None
    allowance: Allowance | None
    created_at: datetime
    revoked_at: datetime | None
    expires_at: datetime | None = None
    rotated_at: datetime | None = None
    source: str | None = None


class CreatedKey(Key):
    key: str = Field(description="Shown this once. Only its hash is stored. Empty in a dry run.")
    warnings: list[str] = Field(default_factory=list)


class Revocation(BaseModel):
    warnings: list[str] = Field(description="Who could be locked out.")


class KeyPage(Page):
    items: list[Key]
