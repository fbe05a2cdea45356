from functools import partial
from typing import Annotated

from fastapi import Query, Response

from veilroute import limits
from veilroute.db.paging import every_item
from veilroute.errors import InvalidInput
from veilroute.ledger import export_file
from veilroute.service import budgets, restoring
from veilroute.web import replies
from veilroute.web.bodies import read_upload
from veilroute.web.guard import ADMIN, BOOKKEEPERS, Call, allow, guarded_router
from veilroute.web.heavy import Heavy
from veilroute.web.replies import CSV, Json
from veilroute.web.schemas.budgets import (
    Budget,
    Forecast,
    LedgerPage,
    PeriodPage,
    RestoredLedger,
    RestoreQuery,
    SpendingPage,
)
from veilroute.web.schemas.common import GivenMoment, Paging, TableForm
from veilroute.web.spec import FILE

router = guarded_router("budgets")

_DATASET = "/v1/datasets/{dataset_id}"
_RULES = allow(BOOKKEEPERS)
InPeriod = Annotated[
    GivenMoment | None,
    Query(
        description="Any time within the period; in the budget's zone unless it says otherwise. "
        "By default, that of the newest version."
    ),
]
MarkPruned = Annotated[
    bool | None, Query(description="Give each entry `release_pruned`. Not for CSV.")
]
PoolPeriods = Annotated[
    int | None,
    Query(
        ge=1,
        le=limits.MAX_PERIODS,
        description="Count releases that each pool this many periods, up to that one.",
    ),
]


@router.get(f"{_DATASET}/budget", response_model=Budget, openapi_extra=_RULES)
def get_budget(call: Call, dataset_id: str, period: InPeriod = None) -> Response:
    """With periods, each has a budget of its own: the unit is one contributor in one period."""
    return Json(budgets.get_budget(call.context, call.principal, dataset_id, period))


@router.get(f"{_DATASET}/budget/forecast", response_model=Forecast, openapi_extra=_RULES)
def forecast_budget(
    call: Call,
    dataset_id: str,
    epsilon: Annotated[float, Query(gt=0, le=limits.MAX_EPSILON)],
    delta: Annotated[float, Query(ge=0, lt=1)] = 0,
    period: InPeriod = None,
    pool_periods: PoolPeriods = None,
) -> Response:
    """How many more releases of this size fit, under basic and under advanced composition."""
    size = (epsilon, delta, pool_periods)
    return Json(budgets.forecast(call.context, call.principal, dataset_id, period, *size))


@router.get(f"{_DATASET}/periods", response_model=PeriodPage, openapi_extra=_RULES)
def list_periods(call: Call, dataset_id: str, page: Paging) -> Response:
    """The periods that have a charge."""
    return Json(budgets.list_periods(call.context, call.principal, dataset_id, page))


@router.get(f"{_DATASET}/spending", response_model=SpendingPage, openapi_extra=_RULES)
def list_spending(call: Call, dataset_id: str, page: Paging) -> Response:
    """The totals that charges are checked against: for each period, of all keys and of each."""
    return Json(budgets.list_spending(call.context, call.principal, dataset_id, page))


@router.get(
    f"{_DATASET}/ledger",
    response_model=LedgerPage,
    responses=replies.also_as(CSV),
    openapi_extra=_RULES,
)
def list_ledger(
    call: Call,
    dataset_id: str,
    page: Paging,
    form: TableForm = None,
    mark_pruned: MarkPruned = None,
) -> Response:
    """Every charge, append-only and hash-chained."""
    read = partial(budgets.list_ledger, call.context, call.principal, dataset_id)
    entries = read(page, bool(mark_pruned))
    if replies.wanted_form(call.request, form) == "csv":
        if mark_pruned:
            raise InvalidInput("`mark_pruned` applies only to JSON: an export's columns are fixed.")
        rows = map(export_file.as_row, every_item(read))
        return replies.csv_file(f"{dataset_id}-ledger", export_file.COLUMNS, rows)
    return Json(entries)


@router.post(
    f"{_DATASET}/ledger/restore",
    response_model=RestoredLedger,
    openapi_extra=allow(ADMIN, upload=True, requestBody={"required": True, "content": FILE}),
)
async def restore_ledger(
    call: Call, dataset_id: str, options: Annotated[RestoreQuery, Query()]
) -> Response:
    """After a backup was restored: checks a later export's chain, and appends what is missing."""
    with Heavy(call) as heavy:
        body = await read_upload(call.request, heavy.ticket)
        order = (dataset_id, body, options.head, options.merge)
        return Json(await heavy.wait_for(restoring.restore_from_upload, *order))
