import asyncio
from typing import Annotated

from fastapi import Query, Response

from veilroute.privacy.accounting import Budget
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots
from veilroute.service import dataset_settings, datasets, erasures, pruning
from veilroute.service.dataset_maps import move_dataset
from veilroute.service.runtime.jobs import Work
from veilroute.web.dry_runs import OR_AN_ERASURE, DryRun
from veilroute.web.guard import ADMIN, ANY_KEY, Call, allow, guarded_router
from veilroute.web.heavy import Heavy
from veilroute.web.replies import Json, no_content
from veilroute.web.schemas.common import Paging
from veilroute.web.schemas.datasets import Dataset, DatasetPage, NetworkChange, NewDataset
from veilroute.web.schemas.settings import DatasetSettings, Pruned, Pruning, SettingsChange

router = guarded_router("datasets")

EvenDeleted = Annotated[bool, Query(description="Show deleted datasets too, for their ledgers.")]


@router.post("/v1/datasets", status_code=201, response_model=Dataset, openapi_extra=allow(ADMIN))
async def create_dataset(call: Call, body: NewDataset) -> Response:
    """The policy and the budget can never be changed."""
    bounds = body.trip_bounds.model_dump(exclude_none=True) if body.trip_bounds else None
    policy = Policy(
        body.input,
        body.sensitivity,
        body.max_weight,
        body.allow_negative,
        bounds,
        body.contributor_column,
        Slots(**body.slots.model_dump()) if body.slots else None,
    )
    terms = (body.id, body.network, policy, Budget.create(**body.budget.model_dump()), body.unit)
    if body.input == "weights":  # which needs nothing from the network, and so need not queue
        work = Work(call.context, call.principal)
        return Json(await asyncio.to_thread(datasets.create_dataset, work, *terms), 201)
    with Heavy(call) as heavy:
        return Json(await heavy.wait_for(datasets.create_dataset, *terms), 201)


@router.get("/v1/datasets", response_model=DatasetPage, openapi_extra=allow(ANY_KEY))
def list_datasets(call: Call, page: Paging, include_deleted: EvenDeleted = False) -> Response:
    return Json(datasets.list_datasets(call.context, call.principal, page, include_deleted))


@router.get("/v1/datasets/{dataset_id}", response_model=Dataset, openapi_extra=allow(ANY_KEY))
def get_dataset(call: Call, dataset_id: str, include_deleted: EvenDeleted = False) -> Response:
    return Json(datasets.get_dataset(call.context, call.principal, dataset_id, include_deleted))


@router.patch(
    "/v1/datasets/{dataset_id}/settings", response_model=DatasetSettings, openapi_extra=allow(ADMIN)
)
def change_settings(call: Call, dataset_id: str, body: SettingsChange, query: DryRun) -> Response:
    """Every server follows within a second. The guarantee and the budget stay as they are."""
    changes = body.model_dump(include=body.model_fields_set)
    order = (dataset_id, changes, query.dry_run)
    return Json(dataset_settings.change_settings(call.context, call.principal, *order))


@router.post(
    "/v1/datasets/{dataset_id}/network", response_model=Dataset, openapi_extra=allow(ADMIN)
)
async def change_network(
    call: Call, dataset_id: str, body: NetworkChange, query: DryRun
) -> Response:
    """Later uploads are on this map. The budget stays, and versions and releases keep theirs.

    A dry run gives the dataset as it is, with the `warnings` that the move would have.
    """
    with Heavy(call) as heavy:
        if not query.dry_run:
            return Json(await heavy.wait_for(datasets.change_network, dataset_id, body.network))
        warnings = await heavy.wait_for(move_dataset, dataset_id, body.network, query.dry_run)
    dataset = await asyncio.to_thread(
        datasets.get_dataset, call.context, call.principal, dataset_id
    )
    return Json(dataset | {"warnings": warnings})


@router.delete(
    "/v1/datasets/{dataset_id}",
    status_code=204,
    responses=OR_AN_ERASURE,
    openapi_extra=allow(ADMIN),
)
def delete_dataset(call: Call, dataset_id: str, query: DryRun) -> Response:
    """Erases its weights and releases. Its ledger stays, and its id is never used again."""
    if query.dry_run:
        return Json(erasures.preview_dataset_deletion(call.context, call.principal, dataset_id))
    datasets.delete_dataset(call.context, call.principal, dataset_id)
    return no_content()


@router.post("/v1/datasets/{dataset_id}/prune", response_model=Pruned, openapi_extra=allow(ADMIN))
def prune_dataset(call: Call, dataset_id: str, body: Pruning, query: DryRun) -> Response:
    """Erases old versions and releases, but no charge, nor a release that is served or pinned."""
    return Json(
        pruning.prune(call.context, call.principal, dataset_id, body.model_dump(), query.dry_run)
    )
