from functools import partial
from typing import Annotated

import orjson
from fastapi import Query, Response

from veilroute.db.paging import every_item
from veilroute.service import events
from veilroute.web import replies
from veilroute.web.guard import AUDITORS, Call, allow, guarded_router
from veilroute.web.replies import CSV, Json
from veilroute.web.schemas.common import Name, Paging, TableForm
from veilroute.web.schemas.events import Event, EventPage

router = guarded_router("events")

OfDataset = Annotated[
    Name | None, Query(description="Only those of this dataset, and of the keys made for it.")
]
ByRetention = Annotated[
    bool | None,
    Query(description="Only what `retention` erased by itself or, if false, all but that."),
]


@router.get(
    "/v1/events",
    response_model=EventPage,
    responses=replies.also_as(CSV),
    openapi_extra=allow(AUDITORS),
)
def list_events(
    call: Call,
    page: Paging,
    dataset: OfDataset = None,
    form: TableForm = None,
    by_retention: ByRetention = None,
) -> Response:
    """Who changed keys, settings and maps, and who erased what. Append-only.

    A key that is limited to some datasets sees only theirs, and those of the keys made for them.
    """
    read = partial(events.list_events, call.context, call.principal, dataset, by_retention)
    first = read(page)
    if replies.wanted_form(call.request, form) != "csv":
        return Json(first)
    rows = (each | {"details": orjson.dumps(each["details"]).decode()} for each in every_item(read))
    return replies.csv_file("events", tuple(Event.model_fields), rows)
