from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from veilroute.service.runtime.jobs import JobKind
from veilroute.web.schemas.common import Problem
from veilroute.web.schemas.datasets import UploadedVersion
from veilroute.web.schemas.networks import Network
from veilroute.web.schemas.releases import Release


class Job(BaseModel):
    id: str
    kind: JobKind
    status: Literal["running", "succeeded", "failed"] = Field(
        description="A job that failed has stored and charged nothing."
    )
    stage: str
    progress: float = Field(description="From 0 to 1.")
    result: Network | UploadedVersion | Release | None = Field(
        description="What the call would have answered with 201."
    )
    error: Problem | None
    created_at: datetime
