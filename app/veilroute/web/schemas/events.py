from datetime import datetime
from typing import Any, get_args

from pydantic import BaseModel, Field

from veilroute.service.events import Action
from veilroute.web.schemas.common import Page


class Event(BaseModel):
    id: int
    created_at: datetime
    key_id: str = Field(
        description="`operator` for whoever opened the database itself, and `retention` for what "
        "that setting erased after an upload or a release."
    )
    key_name: str
    # Text, so that a generated client can still read the list when an action is added.
    action: str = Field(description=f"Such as {', '.join(get_args(Action))}.")
    dataset: str | None
    subject: str = Field(description="The id of a key, network, dataset or release, or a version.")
    details: dict[str, Any] = Field(description="Such as the settings `before` and `after`.")


class EventPage(Page):
    items: list[Event]
