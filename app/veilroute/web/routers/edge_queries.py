from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import Annotated, Any

from fastapi import Depends, Query, Response

from veilroute.db.paging import Document, PageRequest
from veilroute.errors import InvalidInput
from veilroute.formats.export import geojson_chunks
from veilroute.service.queries import edges
from veilroute.web import replies
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.heavy import Heavy
from veilroute.web.replies import CSV, GEOJSON, Json
from veilroute.web.schemas.common import ForwardPaging, MapForm
from veilroute.web.schemas.places import DepartAt, departure
from veilroute.web.schemas.queries import ReleasedWeightPage, Structure
from veilroute.web.schemas.release_requests import Objective

router = guarded_router("queries")

_RELEASE = "/v1/releases/{release_id}"
_RULES = allow(READERS, query=True)
Slot = Annotated[int | None, Query(ge=0, description="A slot's number, in place of `depart_at`.")]


async def _when(slot: Slot = None, depart_at: DepartAt = None) -> edges.When:
    if slot is not None and depart_at is not None:
        raise InvalidInput("Give either slot or depart_at.")
    return departure(depart_at) if slot is None else slot


When = Annotated[edges.When, Depends(_when)]


@router.get(
    f"{_RELEASE}/weights",
    response_model=ReleasedWeightPage,
    responses=replies.also_as(CSV, GEOJSON),
    openapi_extra=_RULES,
)
async def list_weights(
    call: Call, release_id: str, page: ForwardPaging, when: When, form: MapForm = None
) -> Response:
    """The weights of a `paths` release. The CSV has edge, noisy (as drawn) and weight (as used).

    With slots, they are those of one slot, which each row names. The last column is `measured`.
    """
    return await call.runtime.exports.run(
        call.requester, _weights, call, release_id, when, page, form
    )


@router.get(f"{_RELEASE}/spanning_tree", response_model=Structure, openapi_extra=_RULES)
async def get_spanning_tree(call: Call, release_id: str, when: When) -> Response:
    """The lightest spanning forest under the weights of a `paths` release. Free."""
    return await _structure(call, edges.spanning_tree, release_id, when)


@router.get(f"{_RELEASE}/matching", response_model=Structure, openapi_extra=_RULES)
async def get_matching(
    call: Call, release_id: str, when: When, objective: Objective = "min", perfect: bool = True
) -> Response:
    """The best matching under the weights of a `paths` release. Free."""
    return await _structure(call, edges.matching, release_id, when, objective, perfect)


def _weights(
    call: Caller, release_id: str, when: edges.When, page: PageRequest, form: str | None
) -> Response:
    released = edges.ReleasedEdges(call.context, call.principal, release_id, when)
    match replies.wanted_form(call.request, form):
        case "csv":
            header = ("edge", *released.columns(with_bounds=False))
            return replies.csv_file(release_id, header, released.records(with_bounds=False))
        case "geojson":
            chunks = geojson_chunks(released.network, released.columns(with_bounds=True))
            return replies.geojson_file(release_id, chunks)
    records = released.records(True, page.position(), page.position() + page.limit)
    return replies.numbered_page(
        page,
        len(released.weight),
        records,
        slot_measured=released.slot_measured,
        unit=released.head.unit,
    )


async def _structure(call: Caller, use_case: Callable[..., Document], *args: Any) -> Response:
    """One that has begun is finished: to stop it would take a new worker process."""
    runtime, key_id = call.runtime, call.principal.id
    async with AsyncExitStack() as held:
        held.enter_context(runtime.structures.take(key_id))
        for turn in (runtime.own_structure_turns.of(key_id), runtime.structure_turn):
            await call.requester.unless_gone(held.enter_async_context(turn))
        with Heavy(call) as heavy:
            return Json(await heavy.wait_for(use_case, *args))
