from typing import Annotated

from fastapi import Body, Header, Query, Response
from pydantic import BaseModel

from veilroute.db.paging import Document
from veilroute.privacy.mechanisms.question import Kind
from veilroute.service.releases import catalogue, kinds, making, outcomes, planning
from veilroute.web.dry_runs import OR_AN_ERASURE, DryRun, deletion_reply
from veilroute.web.guard import ADMIN, ANALYSTS, READERS, STAFF, Call, allow, guarded_router
from veilroute.web.heavy import OR_A_JOB, Heavy, Prefer
from veilroute.web.replies import Json
from veilroute.web.schemas.common import IDEMPOTENCY_KEY, Name, Paging
from veilroute.web.schemas.release_requests import PlanRequest, ReleaseRequest
from veilroute.web.schemas.releases import Plan, Release, ReleasePage
from veilroute.web.schemas.spending import Kinds, Outcome

router = guarded_router("releases")

_RELEASES = "/v1/datasets/{dataset_id}/releases"
# An auditor matches releases with their charges.
_DESCRIBED = allow((*READERS, "auditor"))
IdempotencyKey = Annotated[
    str | None,
    Header(
        **IDEMPOTENCY_KEY,
        description="A retry with the same key and body gives the stored release, at no charge.",
    ),
]


@router.post(
    _RELEASES,
    status_code=201,
    response_model=Release,
    responses=OR_A_JOB,
    openapi_extra=allow(ANALYSTS),
)
async def create_release(
    call: Call,
    dataset_id: str,
    body: Annotated[ReleaseRequest, Body()],
    idempotency_key: IdempotencyKey = None,
    prefer: Prefer = None,
) -> Response:
    """Spends budget, for good. A refusal costs nothing."""
    call.principal.require_dataset(dataset_id)
    with Heavy(call) as heavy:
        order = (dataset_id, _request(body), idempotency_key)
        return await heavy.create("release", prefer, making.create_release, *order, reply=_reply)


@router.post(f"{_RELEASES}/plan", response_model=Plan, openapi_extra=allow(ANALYSTS))
async def plan_release(
    call: Call, dataset_id: str, body: Annotated[PlanRequest, Body()]
) -> Response:
    """What a release would cost and how accurate it would be, from public facts. Free."""
    with Heavy(call) as heavy:
        return Json(await heavy.wait_for(planning.plan, dataset_id, _request(body)))


@router.get(f"{_RELEASES}/kinds", response_model=Kinds, openapi_extra=allow(ANALYSTS))
async def list_kinds(
    call: Call,
    dataset_id: str,
    version: Annotated[
        int | None, Query(ge=1, le=2**31 - 1, description="By default, the newest.")
    ] = None,
) -> Response:
    """The kinds and mechanisms that can work on a version's map, and why the others cannot."""
    call.principal.require_dataset(dataset_id)
    with Heavy(call) as heavy:
        return Json(await heavy.wait_for(kinds.list_kinds, dataset_id, version))


@router.get("/v1/datasets/{dataset_id}/outcome", response_model=Outcome, openapi_extra=allow(STAFF))
def get_outcome(
    call: Call,
    dataset_id: str,
    idempotency_key: Annotated[
        str, Query(pattern=IDEMPOTENCY_KEY["pattern"], description="That of the request.")
    ],
    upload: Annotated[
        bool | None, Query(description="True if it was an upload. Otherwise, a release.")
    ] = None,
    source: Annotated[Name | None, Query(description="The upload's source, if it had one.")] = None,
) -> Response:
    """Whether a request whose reply was lost has been charged. Asking spends nothing."""
    request = (dataset_id, idempotency_key, bool(upload), source)
    return Json(outcomes.outcome_of(call.context, call.principal, *request))


@router.get(_RELEASES, response_model=ReleasePage, openapi_extra=_DESCRIBED)
def list_releases(call: Call, dataset_id: str, page: Paging, kind: Kind | None = None) -> Response:
    """Those that have not been pruned."""
    return Json(catalogue.list_releases(call.context, call.principal, dataset_id, kind, page))


@router.get("/v1/releases/{release_id}", response_model=Release, openapi_extra=_DESCRIBED)
def get_release(call: Call, release_id: str) -> Response:
    return Json(catalogue.get_release(call.context, call.principal, release_id))


@router.delete(
    "/v1/releases/{release_id}",
    status_code=204,
    responses=OR_AN_ERASURE,
    openapi_extra=allow(ADMIN),
)
def delete_release(call: Call, release_id: str, query: DryRun) -> Response:
    """Frees its space, unless it is pinned. There are no refunds."""
    preview = catalogue.delete_release(call.context, call.principal, release_id, query.dry_run)
    return deletion_reply(preview)


def _request(body: BaseModel) -> Document:
    """In one form, so that two ways of writing a request count as the same one."""
    request = body.model_dump(exclude={"pool"})
    # Absent unless it is given, so that a request hashes as it did before there were pools.
    if pool := getattr(body, "pool", None):
        request["pool"] = pool.model_dump(mode="json", by_alias=True, exclude_none=True)
    if "source" in request:
        request["source"] = str(request["source"])
    if "pairs" in request:
        request["pairs"] = [[str(end) for end in pair] for pair in request["pairs"]]
    return request


def _reply(released: making.Released) -> Response:
    headers = {"Location": f"/v1/releases/{released.document['id']}"}
    if released.replayed:
        headers["Idempotent-Replayed"] = "true"
    return Json(released.document, 201, headers)
