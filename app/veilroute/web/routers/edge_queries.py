from collections.abc import Callable
from typing import Any

from fastapi import Response

from veilroute.db.paging import Document, PageRequest
from veilroute.formats.export import geojson_chunks
from veilroute.service.queries import edges
from veilroute.web import replies
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.heavy import Heavy
from veilroute.web.replies import CSV, GEOJSON, Json
from veilroute.web.schemas.common import ForwardPaging, MapForm
from veilroute.web.schemas.queries import ReleasedWeightPage, Structure
from veilroute.web.schemas.release_requests import Objective

router = guarded_router("queries")

_RELEASE = "/v1/releases/{release_id}"
_RULES = allow(READERS, query=True)


@router.get(
    f"{_RELEASE}/weights",
    response_model=ReleasedWeightPage,
    responses=replies.also_as(CSV, GEOJSON),
    openapi_extra=_RULES,
)
async def list_weights(
    call: Call, release_id: str, page: ForwardPaging, form: MapForm = None
) -> Response:
    """The weights of a `paths` release. The CSV has edge, noisy (as drawn) and weight (as used)."""
    return await call.runtime.exports.run(_weights, call, release_id, page, form)


@router.get(f"{_RELEASE}/spanning_tree", response_model=Structure, openapi_extra=_RULES)
async def get_spanning_tree(call: Call, release_id: str) -> Response:
    """The lightest spanning forest under the weights of a `paths` release. Free."""
    return await _structure(call, edges.spanning_tree, release_id)


@router.get(f"{_RELEASE}/matching", response_model=Structure, openapi_extra=_RULES)
async def get_matching(
    call: Call, release_id: str, objective: Objective = "min", perfect: bool = True
) -> Response:
    """The best matching under the weights of a `paths` release. Free."""
    return await _structure(call, edges.matching, release_id, objective, perfect)


def _weights(call: Caller, release_id: str, page: PageRequest, form: str | None) -> Response:
    released = edges.ReleasedEdges(call.context, call.principal, release_id)
    match replies.wanted_form(call.request, form):
        case "csv":
            header = ("edge", *released.columns(with_bounds=False))
            return replies.csv_file(release_id, header, released.records(with_bounds=False))
        case "geojson":
            chunks = geojson_chunks(released.network, released.columns(with_bounds=True))
            return replies.geojson_file(release_id, chunks)
    records = released.records(True, page.position(), page.position() + page.limit)
    return replies.numbered_page(page, len(released.weight), records)


async def _structure(call: Caller, use_case: Callable[..., Document], *args: Any) -> Response:
    with call.runtime.structures.ticket():
        async with call.runtime.structure_turn:
            if await call.request.is_disconnected():
                return replies.no_content()
            with Heavy(call) as heavy:
                return Json(await heavy.wait_for(use_case, *args))
