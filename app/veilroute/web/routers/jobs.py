from fastapi import Response

from veilroute.service.runtime import jobs
from veilroute.web.guard import STAFF, Call, allow, guarded_router
from veilroute.web.replies import Json
from veilroute.web.schemas.jobs import Job

router = guarded_router("jobs")


@router.get("/v1/jobs/{job_id}", response_model=Job, openapi_extra=allow(STAFF))
def get_job(call: Call, job_id: str) -> Response:
    """Work that this key began with `Prefer: respond-async`, within the last 7 days."""
    return Json(jobs.get_job(call.context, call.principal, job_id))
