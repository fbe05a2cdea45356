from collections.abc import Callable
from typing import Any

from fastapi import Response

from veilroute.db.paging import Document
from veilroute.routing.snapping import DEFAULT_RADIUS_M
from veilroute.service import queries
from veilroute.service.loading import LoadedRelease
from veilroute.service.places import Place
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.replies import GEOJSON, Json, also_as, wanted_form
from veilroute.web.schemas.places import (
    FeatureForm,
    From,
    Radius,
    Source,
    Target,
    To,
    destination,
    origin,
)
from veilroute.web.schemas.queries import Distance, Distances, PairsQuery, Route, Table, TableQuery

router = guarded_router("queries")

_RELEASE = "/v1/releases/{release_id}"
_DATASET = "/v1/datasets/{dataset_id}"
_RULES = allow(READERS, query=True)
_MAPPED: dict[str, Any] = {"responses": also_as(GEOJSON), "openapi_extra": _RULES}
Query = Callable[..., Document]


@router.get(f"{_RELEASE}/route", response_model=Route, **_MAPPED)
async def get_route(
    call: Call,
    release_id: str,
    source: Source = None,
    target: Target = None,
    start: From = None,
    to: To = None,
    radius: Radius = DEFAULT_RADIUS_M,
    form: FeatureForm = None,
) -> Response:
    """The quickest route under a `paths` release. Free.

    As GeoJSON it is a Feature with a LineString, and the same fields as its properties.
    """
    ends = [origin(source, start), destination(target, to)]
    release = await call.runtime.release(call.principal, release_id)
    return await _route(call, release, ends, radius, form)


@router.get(f"{_DATASET}/route", response_model=Route, **_MAPPED)
async def get_dataset_route(
    call: Call,
    dataset_id: str,
    source: Source = None,
    target: Target = None,
    start: From = None,
    to: To = None,
    radius: Radius = DEFAULT_RADIUS_M,
    form: FeatureForm = None,
) -> Response:
    """The quickest route under the dataset's newest `paths` release. Free."""
    ends = [origin(source, start), destination(target, to)]
    release = await call.runtime.newest_release(call.principal, dataset_id, at_once=True)
    return await _route(call, release, ends, radius, form)


@router.get(f"{_RELEASE}/distance", response_model=Distance, openapi_extra=_RULES)
async def get_distance(
    call: Call,
    release_id: str,
    source: Source = None,
    target: Target = None,
    start: From = None,
    to: To = None,
    radius: Radius = DEFAULT_RADIUS_M,
) -> Response:
    ends = [origin(source, start), destination(target, to)]
    release = await call.runtime.release(call.principal, release_id)
    is_quick = queries.is_quick(release, _has_coordinate(ends))
    return await _answer(call, is_quick, queries.distance, release, ends, radius)


@router.post(f"{_RELEASE}/distances", response_model=Distances, openapi_extra=_RULES)
async def get_distances(call: Call, release_id: str, body: PairsQuery) -> Response:
    release = await call.runtime.release(call.principal, release_id)
    return await _answer(call, False, queries.distances, release, body.pairs, body.radius)


@router.post(f"{_RELEASE}/table", response_model=Table, openapi_extra=_RULES)
async def get_table(call: Call, release_id: str, body: TableQuery) -> Response:
    release = await call.runtime.release(call.principal, release_id)
    places = (body.sources, body.targets)
    return await _answer(call, False, queries.table, release, *places, body.radius)


async def _route(
    call: Caller, release: LoadedRelease, ends: list[Place], radius_m: float, form: str | None
) -> Response:
    is_feature = wanted_form(call.request, form) == "geojson"
    is_quick = queries.is_quick(release, is_feature or _has_coordinate(ends))
    query = queries.route_feature if is_feature else queries.route
    return await _answer(call, is_quick, query, release, ends, radius_m)


async def _answer(call: Caller, is_quick: bool, query: Query, *args: Any) -> Response:
    def respond() -> Response:
        document = query(*args)
        # Of these documents, only GeoJSON has a type.
        return Json(document, media_type=GEOJSON if "type" in document else None)

    return respond() if is_quick else await call.runtime.slow_query(respond)


def _has_coordinate(ends: list[Place]) -> bool:
    return any(isinstance(end, list) for end in ends)
