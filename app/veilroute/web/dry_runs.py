"""`?dry_run=true`, for the requests that cannot be undone."""

from typing import Annotated, Any

from fastapi import Query, Response
from pydantic import BaseModel, ConfigDict, Field

from veilroute.db.paging import Document
from veilroute.web.replies import Json, no_content
from veilroute.web.schemas.erasures import Erasure


class DryRunQuery(BaseModel):
    # Any other parameter may be an attempt at this one, so it must not be ignored.
    model_config = ConfigDict(extra="forbid")

    # No default in the schema: generated clients would send it to servers that refuse it.
    dry_run: bool = Field(
        default_factory=bool, description="Say what would happen, and change nothing."
    )


DryRun = Annotated[DryRunQuery, Query()]


def previewed_as(model: type) -> dict[int | str, dict[str, Any]]:
    return {200: {"model": model, "description": "A dry run. Nothing was changed."}}


OR_AN_ERASURE = previewed_as(Erasure)


def deletion_reply(preview: Document | None) -> Response:
    return no_content() if preview is None else Json(preview)
