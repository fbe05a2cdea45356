from collections.abc import Callable
from typing import Any

from fastapi import Response

from veilroute.db.paging import Document
from veilroute.service import queries
from veilroute.service.loading import LoadedRelease
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.replies import Json
from veilroute.web.schemas.queries import Distance, Distances, PairsQuery, Route, Table, TableQuery

router = guarded_router("queries")

_RELEASE = "/v1/releases/{release_id}"
_RULES = allow(READERS, query=True)
Query = Callable[..., Document]


@router.get(f"{_RELEASE}/route", response_model=Route, openapi_extra=_RULES)
async def get_route(call: Call, release_id: str, source: str, target: str) -> Response:
    """The quickest route under a `paths` release. Free."""
    release = await call.runtime.release(call.principal, release_id)
    return await _one(call, queries.route, release, source, target)


@router.get("/v1/datasets/{dataset_id}/route", response_model=Route, openapi_extra=_RULES)
async def get_dataset_route(call: Call, dataset_id: str, source: str, target: str) -> Response:
    """The quickest route under the dataset's newest `paths` release. Free."""
    release = await call.runtime.newest_release(call.principal, dataset_id, at_once=True)
    return await _one(call, queries.route, release, source, target)


@router.get(f"{_RELEASE}/distance", response_model=Distance, openapi_extra=_RULES)
async def get_distance(call: Call, release_id: str, source: str, target: str) -> Response:
    release = await call.runtime.release(call.principal, release_id)
    return await _one(call, queries.distance, release, source, target)


@router.post(f"{_RELEASE}/distances", response_model=Distances, openapi_extra=_RULES)
async def get_distances(call: Call, release_id: str, body: PairsQuery) -> Response:
    release = await call.runtime.release(call.principal, release_id)
    return await _many(call, queries.distances, release, body.pairs)


@router.post(f"{_RELEASE}/table", response_model=Table, openapi_extra=_RULES)
async def get_table(call: Call, release_id: str, body: TableQuery) -> Response:
    release = await call.runtime.release(call.principal, release_id)
    return await _many(call, queries.table, release, body.sources, body.targets)


async def _one(call: Caller, query: Query, release: LoadedRelease, *args: Any) -> Response:
    if queries.is_quick(release):
        return Json(query(release, *args))
    return await _many(call, query, release, *args)


async def _many(call: Caller, query: Query, release: LoadedRelease, *args: Any) -> Response:
    return await call.runtime.slow_query(lambda: Json(query(release, *args)))
