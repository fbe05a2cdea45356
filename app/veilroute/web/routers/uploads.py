import asyncio
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import Header, Query, Response

from veilroute.service import sealed_sums, specs, uploads
from veilroute.service.releases import upload_plans
from veilroute.service.storing import UploadRequest
from veilroute.web.bodies import read_upload
from veilroute.web.guard import CURATORS, STAFF, Call, Caller, allow, guarded_router
from veilroute.web.heavy import OR_A_JOB, Heavy, Prefer
from veilroute.web.replies import CSV, Json
from veilroute.web.schemas.common import IDEMPOTENCY_KEY, GivenMoment
from veilroute.web.schemas.specs import DatasetSpec
from veilroute.web.schemas.spending import UploadPlan
from veilroute.web.schemas.uploads import (
    AnyUpload,
    CheckedSums,
    DryRun,
    SumsQuery,
    TracesQuery,
    TripsQuery,
    UploadedVersion,
    WeightsQuery,
)
from veilroute.web.schemas.weights import WeightsDocument
from veilroute.web.spec import FILE, schema_of

router = guarded_router("uploads")

UploadKey = Annotated[
    str | None,
    Header(
        **IDEMPOTENCY_KEY,
        description="With `auto_release`: a retry of a released upload stores and spends nothing.",
    ),
]
_WEIGHTS = {
    "application/json": {
        "schema": schema_of(WeightsDocument),
        "example": {"weights": {"ab": 41.5, "bc": 50}},
    },
    CSV: {"schema": {"type": "string"}, "example": "edge,weight\nab,41.5\nbc,50\n"},
}
_TRIPS = {
    CSV: {"schema": {"type": "string"}, "example": "contributor,edge,travel_time\nv1,ab,38\n"}
}
_TRACES = {
    CSV: {
        "schema": {"type": "string"},
        "example": "contributor,time,lon,lat\nv1,2026-03-01T08:00:00Z,13.388,52.517\n",
    }
}


def _upload_route(content: dict[str, Any], dry_run: type = DryRun) -> dict[str, Any]:
    body = {"required": True, "content": content | FILE}
    return {
        "status_code": 201,
        "response_model": UploadedVersion,
        "responses": OR_A_JOB | {200: {"model": dry_run, "description": "A dry run."}},
        "openapi_extra": allow(CURATORS, upload=True, requestBody=body),
    }


@router.post("/v1/datasets/{dataset_id}/weights", **_upload_route(_WEIGHTS))
async def upload_weights(
    call: Call,
    dataset_id: str,
    options: Annotated[WeightsQuery, Query()],
    prefer: Prefer = None,
    idempotency_key: UploadKey = None,
) -> Response:
    """A new version of the true weights or counts: all of it or none. No role can read it back."""
    return await _upload(call, dataset_id, options, prefer, idempotency_key)


@router.post("/v1/datasets/{dataset_id}/trips", **_upload_route(_TRIPS))
async def upload_trips(
    call: Call,
    dataset_id: str,
    options: Annotated[TripsQuery, Query()],
    prefer: Prefer = None,
    idempotency_key: UploadKey = None,
) -> Response:
    """A new version, from rows of contributor, edge and travel time. Only bounded sums are kept."""
    return await _upload(call, dataset_id, options, prefer, idempotency_key)


@router.post("/v1/datasets/{dataset_id}/traces", **_upload_route(_TRACES))
async def upload_traces(
    call: Call,
    dataset_id: str,
    options: Annotated[TracesQuery, Query()],
    prefer: Prefer = None,
    idempotency_key: UploadKey = None,
) -> Response:
    """A new version of a `trips` dataset, from raw GPS in a table, GPX or GeoJSON.

    The points are matched to the map in memory. Only bounded sums are kept.
    """
    return await _upload(call, dataset_id, options, prefer, idempotency_key)


@router.post("/v1/datasets/{dataset_id}/sums", **_upload_route({}, CheckedSums))
async def upload_sums(
    call: Call,
    dataset_id: str,
    options: Annotated[SumsQuery, Query()],
    prefer: Prefer = None,
    idempotency_key: UploadKey = None,
) -> Response:
    """A new version of a `trips` dataset, from a sealed file of sums.

    `veilroute aggregate` makes one. Its uploader vouches that each contributor was bounded once.
    """
    return await _store(call, dataset_id, options, prefer, idempotency_key, sealed_sums.upload_sums)


@router.get(
    "/v1/datasets/{dataset_id}/uploads/plan",
    response_model=UploadPlan,
    openapi_extra=allow(CURATORS),
)
async def plan_upload(
    call: Call,
    dataset_id: str,
    observed_at: Annotated[
        GivenMoment | None,
        Query(description="As the upload will give it. Needed for `auto_release` with periods."),
    ] = None,
) -> Response:
    """What an upload would spend through `auto_release`, were it made now. Free."""
    asked = (call.context, call.principal, dataset_id)
    if free := await asyncio.to_thread(upload_plans.free_upload_plan, *asked):
        return Json(free)
    with Heavy(call) as heavy:
        return Json(await heavy.wait_for(upload_plans.plan_upload, dataset_id, observed_at))


@router.get(
    "/v1/datasets/{dataset_id}/spec",
    response_model=DatasetSpec,
    openapi_extra=allow((*STAFF, "auditor")),
)
async def get_spec(
    call: Call,
    dataset_id: str,
    observed_at: Annotated[
        GivenMoment | None, Query(description="With periods: a moment in the one to sum.")
    ] = None,
    start: Annotated[
        GivenMoment | None, Query(alias="from", description="Or: all that start from here on…")
    ] = None,
    end: Annotated[GivenMoment | None, Query(alias="to", description="…and before here.")] = None,
) -> Response:
    """All that is needed to make the sums of a `trips` dataset on other machines."""
    when = specs.When(observed_at, start, end)
    with Heavy(call) as heavy:
        return Json(await heavy.wait_for(specs.spec_document, dataset_id, when))


async def _upload(
    call: Caller,
    dataset_id: str,
    options: WeightsQuery | TripsQuery | TracesQuery,
    prefer: str | None,
    key: str | None,
) -> Response:
    is_json = "json" in call.request.headers.get("content-type", "").lower()
    return await _store(
        call, dataset_id, options, prefer, key, uploads.upload_version, options, is_json
    )


async def _store(
    call: Caller,
    dataset_id: str,
    query: AnyUpload,
    prefer: str | None,
    key: str | None,
    use_case: Callable[..., Any],
    *more: Any,
) -> Response:
    call.principal.require_dataset(dataset_id)
    source = call.principal.source_for(query.source)
    with Heavy(call) as heavy:
        body = await read_upload(call.request, heavy.ticket)
        request = UploadRequest(query.observed_at, source, query.dry_run, key)
        reply = partial(Json, status_code=200 if query.dry_run else 201)
        return await heavy.create(
            "upload", prefer, use_case, dataset_id, body, request, *more, reply=reply
        )
