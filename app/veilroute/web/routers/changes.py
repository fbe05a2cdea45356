from typing import Annotated, Any

from fastapi import Depends, Query, Response

from veilroute import limits
from veilroute.db.paging import PageRequest
from veilroute.formats.export.chosen_edges import edge_features
from veilroute.service.queries import changes
from veilroute.web import long_json, replies
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.replies import CSV, GEOJSON
from veilroute.web.routers.edge_queries import When
from veilroute.web.schemas.changes import EdgeChangePage, RouteChange
from veilroute.web.schemas.common import ForwardPaging, MapForm
from veilroute.web.schemas.places import FeatureForm, PlacesQuery
from veilroute.web.unread import CountedReply

router = guarded_router("queries")

_COMPARE = "/v1/releases/{release_id}/compare"
_RULES = allow(READERS, query=True)
Other = Annotated[
    str | None,
    Query(
        alias="with",
        pattern=limits.NAME_PATTERN,
        description="The release to compare with, such as an earlier one. Default: this one.",
    ),
]
OtherSlot = Annotated[
    int | None, Query(ge=0, description="The slot of `with`. Default: that of the same time.")
]
Significant = Annotated[
    bool | None, Query(description="True lists only the marked edges, and false only the others.")
]
Sort = Annotated[
    changes.Sort, Query(description="In the network's order, or the largest change first.")
]


async def _question(
    release_id: str, when: When, other: Other = None, with_slot: OtherSlot = None
) -> changes.Question:
    return changes.Question(release_id, when, other, with_slot)


Question = Annotated[changes.Question, Depends(_question)]


@router.get(
    _COMPARE,
    response_model=EdgeChangePage,
    responses=replies.also_as(CSV, GEOJSON),
    openapi_extra=_RULES,
)
async def list_changes(
    call: Call,
    question: Question,
    page: ForwardPaging,
    significant: Significant = None,
    sort: Sort = "edge",
    form: MapForm = None,
) -> Response:
    """Each edge's time in this `paths` release, less its time in another or in another slot. Free.

    A change is `significant` if it stands out from the noise, allowing for how many edges are
    tested: the Benjamini-Hochberg procedure holds the false discovery rate to 0.5%.
    """
    asked = (call, question, page, significant, sort, form)
    return await call.runtime.exports.run(call.requester, _edges, *asked)


@router.get(
    f"{_COMPARE}/route",
    response_model=RouteChange,
    responses=replies.also_as(GEOJSON),
    openapi_extra=_RULES,
)
async def get_route_change(
    call: Call, question: Question, journey: PlacesQuery, form: FeatureForm = None
) -> Response:
    """The time of this release's quickest route, less that of the same roads in another. Free.

    The other release's own quickest route may be a different one.
    """
    runtime, requester, context = call.runtime, call.requester, call.context
    pair = await runtime.tables.run(requester, changes.find_pair, context, call.principal, question)
    release = await runtime.release(requester, question.release_id, pair.departure)
    as_feature = replies.wanted_form(call.request, form) == "geojson"
    asked = (context, release, pair, journey.ends, journey.terms, as_feature)
    return await runtime.tables.run(requester, _route, *asked)


def _edges(
    call: Caller,
    question: changes.Question,
    page: PageRequest,
    significant: bool | None,
    sort: changes.Sort,
    form: str | None,
) -> Response:
    pair = changes.find_pair(call.context, call.principal, question)
    changed = changes.ChangedEdges(call.context, pair)
    edges, name = changed.chosen(significant, sort), f"{pair.head.id}-changes"
    facts = pair.stamp() | {"summary": changed.summary()}
    match replies.wanted_form(call.request, form):
        case "csv":
            # A CSV file has nowhere but its rows to say what it is.
            about = pair.stamp() | {"attribution": changed.credit()}
            records = (_in_lower_case(record) | about for record in changed.records(edges))
            return replies.csv_file(name, (*changes.FIELDS, *about), records)
        case "geojson":
            facts["attribution"] = changed.credit()
            chunks = edge_features(changed.network, edges, changed.records(edges), facts)
            return replies.geojson_file(name, chunks)
    shown = edges[page.position() : page.position() + page.limit]
    return replies.numbered_page(page, len(edges), changed.records(shown), **facts)


def _in_lower_case(record: dict[str, Any]) -> dict[str, Any]:
    return record | {"significant": "true" if record["significant"] else "false"}


def _route(*asked: Any) -> Response:
    answer = changes.route_change(*asked)
    media_type = GEOJSON if "type" in answer else "application/json"
    return CountedReply(long_json.dumps(answer), media_type=media_type)
