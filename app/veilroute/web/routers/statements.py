from fastapi import Response
from fastapi.responses import HTMLResponse

from veilroute.service.statements.facts import read_statement
from veilroute.web.guard import BOOKKEEPERS, Call, allow, guarded_router
from veilroute.web.statement.page import POLICY, render

router = guarded_router("budgets")

_HEADERS = {
    "Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'",
    "Cache-Control": "no-store",
}
_IF_DAMAGED = {"409": {"$ref": "#/components/responses/Error409"}}


@router.get(
    "/v1/datasets/{dataset_id}/statement",
    response_class=HTMLResponse,
    openapi_extra=allow(BOOKKEEPERS, responses=_IF_DAMAGED),
)
def get_statement(call: Call, dataset_id: str) -> Response:
    """One printable page, in plain words: who is protected and how strongly, what was published,
    what is spent and left, who vouches for what, what is not covered, and how to check the ledger.

    It is free, holds public facts only, and can be read after the dataset is deleted.
    """
    statement = read_statement(call.context, call.principal, dataset_id)
    return HTMLResponse(render(statement), headers=_HEADERS)
