from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from veilroute.service.health import health_of_datasets
from veilroute.service.keys import expiry_times
from veilroute.service.queries import warm_up
from veilroute.web.guard import AUDITORS, BOOKKEEPERS, Call, allow, guarded_router
from veilroute.web.metrics import exposition
from veilroute.web.replies import Json
from veilroute.web.schemas.common import Health

router = APIRouter()
_keyed = guarded_router("operations")


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", response_model=Health, tags=["operations"])
async def get_health() -> Response:
    """The process is alive."""
    return Json({"status": "ok"})


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", response_model=Health, tags=["operations"])
def get_readiness(request: Request) -> Response:
    """The database answers, and this process holds its secret key and can run its searches."""
    request.app.state.runtime.context.require_ready()
    warm_up.require_no_failure()
    return Json({"status": "ok"})


@_keyed.get("/metrics", response_class=PlainTextResponse, openapi_extra=allow(BOOKKEEPERS))
def get_metrics(call: Call) -> Response:
    """Prometheus metrics."""
    oversees = call.principal.role in AUDITORS and call.principal.datasets is None
    expiries = expiry_times(call.context) if oversees else {}
    text = exposition(health_of_datasets(call.context, call.principal), expiries)
    return Response(text, media_type=CONTENT_TYPE_LATEST)


router.include_router(_keyed)
