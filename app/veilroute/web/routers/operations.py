from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from veilroute.service.budgets import standings
from veilroute.web.guard import ANALYSTS, Call, allow, guarded_router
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
    """The database answers, and this process holds its secret key."""
    request.app.state.runtime.context.require_ready()
    return Json({"status": "ok"})


@_keyed.get("/metrics", response_class=PlainTextResponse, openapi_extra=allow(ANALYSTS))
def get_metrics(call: Call) -> Response:
    """Prometheus metrics."""
    text = exposition(standings(call.context, call.principal))
    return Response(text, media_type=CONTENT_TYPE_LATEST)


router.include_router(_keyed)
