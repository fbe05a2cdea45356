from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import Annotated, Any

from fastapi import Depends, Query, Response

from veilroute.db.paging import Document, PageRequest
from veilroute.errors import InvalidInput
from veilroute.service.queries import edges, exports
from veilroute.web import replies, weight_files
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.heavy import Heavy
from veilroute.web.replies import CSV, GEOJSON, GEOPACKAGE, PARQUET, Json
from veilroute.web.schemas.common import ForwardPaging
from veilroute.web.schemas.exports import Columns, SlotOrAll, WeightsForm, column_names
from veilroute.web.schemas.queries import ReleasedWeightPage, Structure
from veilroute.web.schemas.release_requests import Objective
from veilroute.web.schemas.terms import DepartAt, departure

router = guarded_router("queries")

_RELEASE = "/v1/releases/{release_id}"
_RULES = allow(READERS, query=True)
Slot = Annotated[int | None, Query(ge=0, description="A slot's number, in place of `depart_at`.")]


async def chosen_slots(slot: SlotOrAll = None, depart_at: DepartAt = None) -> exports.Which:
    if slot is not None and depart_at is not None:
        raise InvalidInput("Give either slot or depart_at.")
    return departure(depart_at) if slot is None else slot


async def _when(slot: Slot = None, depart_at: DepartAt = None) -> exports.Which:
    return await chosen_slots(slot, depart_at)


Which = Annotated[exports.Which, Depends(chosen_slots)]
When = Annotated[edges.When, Depends(_when)]


@router.get(
    f"{_RELEASE}/weights",
    response_model=ReleasedWeightPage,
    responses=replies.also_as(CSV, GEOJSON, GEOPACKAGE, PARQUET),
    openapi_extra=_RULES,
)
async def list_weights(
    call: Call,
    release_id: str,
    page: ForwardPaging,
    which: Which,
    form: WeightsForm = None,
    columns: Columns = None,
) -> Response:
    """The weights of a `paths` release, as pages of JSON or as a file to publish. Free.

    Files have `edge`, `travel_time`, `speed_kmh`, `slowdown`, `measured`, `name` and `osm_way_id`,
    and state their unit, release, guarantee and the map's credit. CSV and GeoJSON also have `noisy`
    (as drawn) and `weight` (as used). With slots, each row names its own: by default, the present.
    """
    wanted = replies.wanted_form(call.request, form, weight_files.FORMS)
    return await call.runtime.exports.run(
        call.requester, _weights, call, release_id, which, page, wanted, column_names(columns)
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
    call: Caller,
    release_id: str,
    which: exports.Which,
    page: PageRequest,
    form: str,
    columns: list[str] | None,
) -> Response:
    when = None if which == "all" else which
    released = edges.ReleasedEdges(call.context, call.principal, release_id, when)
    every_slot = which == "all" and released.head.slots is not None
    if form not in ("json", "osrm"):
        table = exports.weights_table(call.context, released, form, every_slot, columns)
        return weight_files.table_file(table, form)
    if every_slot:
        holder = "OSRM takes the speeds" if form == "osrm" else "Pages of JSON hold the weights"
        raise InvalidInput(
            f"{holder} of one slot. Give its number, or for slot=all ask for format=csv, geojson, "
            "gpkg or parquet."
        )
    if columns:
        raise InvalidInput("`columns` applies only to format=csv, geojson, gpkg or parquet.")
    if form == "osrm":
        return weight_files.osrm_file(*exports.osrm_speeds(call.context, released))
    records = released.records(page.position(), page.position() + page.limit)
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
