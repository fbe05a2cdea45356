from contextlib import ExitStack, nullcontext
from typing import Annotated, Any

from fastapi import Depends, Query, Response
from starlette.types import Receive, Scope, Send

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.formats.zones.reading import ZoneOptions
from veilroute.formats.zones.table import row_count, zone_csv
from veilroute.graph.pacing import paced
from veilroute.service.queries.zones import ZoneQuery, zone_table
from veilroute.service.runtime.shares import Places
from veilroute.web import long_json, replies
from veilroute.web.bodies import BoundedRequest
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.routers.edge_queries import chosen_slots
from veilroute.web.schemas.common import TableForm
from veilroute.web.schemas.exports import SlotOrAll
from veilroute.web.schemas.terms import DepartAt
from veilroute.web.schemas.zones import ZoneTable
from veilroute.web.spec import FILE
from veilroute.web.unread import CountedReply

router = guarded_router("queries")

MAX_BODY_BYTES = 32 * limits.MIB
# The queues have too many places for each to hold such a body, or such an answer.
_LARGE_FILES = Places("large files of zones", 8)
_LARGE_CELLS = 500_000
_SQUARE = [[13.38, 52.51], [13.4, 52.51], [13.4, 52.53], [13.38, 52.53], [13.38, 52.51]]
_FEATURE = {"type": "Feature", "id": "a", "geometry": {"type": "Polygon", "coordinates": [_SQUARE]}}
_GEOJSON = {
    "schema": {"type": "object", "additionalProperties": True},
    "example": {"type": "FeatureCollection", "features": [_FEATURE]},
}
_BODY = {"required": True, "content": {"application/json": _GEOJSON} | FILE}


class _ZoneDownload(replies.Download):
    """It holds the matrices for as long as its client takes to read them."""

    def __init__(self, answer: Document, key_id: str) -> None:
        super().__init__(f"{answer['release']}-zones.csv", replies.CSV, zone_csv(answer))
        self._key_id, self._is_large = key_id, row_count(answer) > _LARGE_CELLS

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with _LARGE_FILES.take(self._key_id) if self._is_large else nullcontext():
            await super().__call__(scope, receive, send)


async def _query(
    id_property: Annotated[
        str | None,
        Query(
            description="The property that names each zone. By default the features' own ids; "
            "or else a property or their numbers, with a warning that says which.",
            max_length=limits.MAX_ID_LENGTH,
        ),
    ] = None,
    dissolve: Annotated[
        bool, Query(description="Features with the same id are parts of one zone.")
    ] = False,
    crs: Annotated[
        str | None,
        Query(
            description="As in `EPSG:32633`. By default the file's `crs`, or WGS 84.",
            max_length=4096,
        ),
    ] = None,
    slot: Annotated[
        SlotOrAll, Query(description="A slot's number, in place of `depart_at`; or `all`.")
    ] = None,
    depart_at: DepartAt = None,
    through_day: Annotated[
        bool, Query(description="Give every slot of that day, in `times`.")
    ] = False,
    outlines: Annotated[
        bool, Query(description="Give the zones as they were read, for a map.")
    ] = False,
) -> ZoneQuery:
    when = await chosen_slots(slot, depart_at)
    return ZoneQuery(ZoneOptions(id_property, dissolve, crs), when, through_day, outlines)


@router.post(
    "/v1/releases/{release_id}/zones",
    response_model=ZoneTable,
    responses=replies.also_as(replies.CSV),
    openapi_extra=allow(READERS, query=True, requestBody=_BODY),
)
async def get_zone_table(
    call: Call,
    release_id: str,
    query: Annotated[ZoneQuery, Depends(_query)],
    form: TableForm = None,
) -> Response:
    """Typical times from zone to zone, with ranges, under a `paths` release. Free.

    The body is GeoJSON with a polygon for each zone. The CSV has a row for each slot, origin and
    destination, and no warnings.
    """
    is_csv = replies.wanted_form(call.request, form) == "csv"
    if is_csv and query.with_outlines:
        raise InvalidInput("A CSV cannot hold outlines. Ask for JSON.")
    with ExitStack() as held:
        asked = (call.context, call.principal, release_id, await _body(call, held), query)
        if not is_csv:
            return await call.runtime.tables.run(call.requester, _as_json, *asked)
        answer = await call.runtime.tables.run(call.requester, zone_table, *asked)
    return _ZoneDownload(answer, call.principal.id)


async def _body(call: Caller, held: ExitStack) -> bytes:
    request, chunks, size = call.request, [], 0
    assert isinstance(request, BoundedRequest)
    request.most_bytes = MAX_BODY_BYTES
    async for chunk in request.stream():
        if size <= limits.MAX_JSON_BYTES < size + len(chunk):
            held.enter_context(_LARGE_FILES.take(call.principal.id))
        chunks.append(chunk)
        size += len(chunk)
    return b"".join(chunks)


def _as_json(*asked: Any) -> Response:
    def in_parts(document: Document) -> Document:
        return {name: long_json.in_parts(value) for name, value in document.items()}

    answer = zone_table(*asked)
    if answer["times"]:
        answer["times"] = [long_json.written(in_parts(time)) for time in paced(answer["times"])]
    return CountedReply(long_json.dumps(in_parts(answer)), media_type="application/json")
