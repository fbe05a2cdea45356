from datetime import datetime

from pydantic import BaseModel, Field

from veilroute.service.principals import Role
from veilroute.web.schemas.common import Delta, Epsilon, Input, Name, Page, examples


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


class Key(BaseModel):
    id: str
    name: str
    role: Role
    datasets: list[str] | None
    allowance: Allowance | None
    created_at: datetime
    revoked_at: datetime | None


class CreatedKey(Key):
    key: str = Field(description="Shown this once. Only its hash is stored.")


class KeyPage(Page):
    items: list[Key]
