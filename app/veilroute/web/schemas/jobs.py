from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from veilroute.service.runtime.jobs import JobKind
from veilroute.web.schemas.common import Problem
from veilroute.web.schemas.networks import Network
from veilroute.web.schemas.releases import Release
from veilroute.web.schemas.uploads import DryRun, UploadedVersion


class Job(BaseModel):
    id: str
    kind: JobKind
    status: Literal["running", "succeeded", "failed"] = Field(
        description="A job that failed has stored and charged nothing, but for `release_failed`."
    )
    stage: str
    progress: float = Field(description="From 0 to 1.")
    result: Network | UploadedVersion | Release | DryRun | None = Field(
        description="What the call would have answered with 201, or a dry run with 200."
    )
    error: Problem | None
    created_at: datetime
