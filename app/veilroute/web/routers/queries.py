from collections.abc import Callable
from typing import Any

from fastapi import Response

from veilroute.db.paging import Document
from veilroute.query_options import Terms
from veilroute.service.queries import isochrones, profiles, routes
from veilroute.service.queries.loading import LoadedRelease
from veilroute.web import long_json, route_replies
from veilroute.web.guard import READERS, Call, Caller, allow, guarded_router
from veilroute.web.replies import GEOJSON, also_as, wanted_form
from veilroute.web.requesters import Requester
from veilroute.web.runtime import Runtime
from veilroute.web.schemas.places import (
    FeatureForm,
    Journey,
    JourneyQuery,
    PlacesQuery,
    Range,
    RangeQuery,
    RouteQuery,
)
from veilroute.web.schemas.queries import (
    Distance,
    Distances,
    Isochrone,
    PairsQuery,
    Profile,
    Route,
    Table,
    TableQuery,
)
from veilroute.web.schemas.terms import DepartAt, departure
from veilroute.web.unread import CountedReply

router = guarded_router("queries")

_RELEASE = "/v1/releases/{release_id}"
_DATASET = "/v1/datasets/{dataset_id}"
RELEASE_ROUTE, DATASET_ROUTE = f"{_RELEASE}/route", f"{_DATASET}/route"
_RULES = allow(READERS, query=True)
_MAPPED: dict[str, Any] = {"responses": also_as(GEOJSON), "openapi_extra": _RULES}
Query = Callable[..., Document]


@router.get(RELEASE_ROUTE, response_model=Route, **_MAPPED)
async def get_route(
    call: Call, release_id: str, journey: RouteQuery, form: FeatureForm = None
) -> Response:
    """The quickest route under a `paths` release. Free.

    As GeoJSON it is a Feature with a LineString, and the same fields as its properties.
    """
    release = await call.runtime.release(call.requester, release_id, journey.terms.moment)
    return await _route(call, release, journey, form)


@router.get(DATASET_ROUTE, response_model=Route, **_MAPPED)
async def get_dataset_route(
    call: Call, dataset_id: str, journey: RouteQuery, form: FeatureForm = None
) -> Response:
    """The quickest route under the release that the dataset serves. Free."""
    release = await call.runtime.served_release(
        call.requester, dataset_id, journey.terms.moment, at_once=True
    )
    return await _route(call, release, journey, form)


@router.get(f"{_RELEASE}/profile", response_model=Profile, openapi_extra=_RULES)
async def get_profile(call: Call, release_id: str, journey: PlacesQuery) -> Response:
    """The time of the quickest route at `depart_at`, in each slot of that day. Free."""
    release = await call.runtime.release(call.requester, release_id, journey.terms.moment)
    asked = (call.context, release, journey.ends, journey.terms)
    return await call.runtime.tables.run(call.requester, _reply, profiles.profile, *asked)


@router.get(f"{_RELEASE}/distance", response_model=Distance, openapi_extra=_RULES)
async def get_distance(call: Call, release_id: str, journey: JourneyQuery) -> Response:
    release = await call.runtime.release(call.requester, release_id, journey.terms.moment)
    is_quick = routes.is_quick(release, journey.has_coordinate)
    return await _one_journey(
        call.runtime, call.requester, is_quick, routes.distance, release, journey
    )


@router.post(f"{_RELEASE}/distances", response_model=Distances, openapi_extra=_RULES)
async def get_distances(
    call: Call, release_id: str, body: PairsQuery, depart_at: DepartAt = None
) -> Response:
    release = await call.runtime.release(
        call.requester, release_id, departure(depart_at, body.depart_at)
    )
    terms = Terms(body.radius, body.exclude or ())
    return await call.runtime.tables.run(
        call.requester, _reply, routes.distances, release, body.pairs, terms, body.ranges
    )


@router.post(f"{_RELEASE}/table", response_model=Table, openapi_extra=_RULES)
async def get_table(
    call: Call, release_id: str, body: TableQuery, depart_at: DepartAt = None
) -> Response:
    release = await call.runtime.release(
        call.requester, release_id, departure(depart_at, body.depart_at)
    )
    places, terms = (body.sources, body.targets), Terms(body.radius, body.exclude or ())
    return await call.runtime.tables.run(
        call.requester, _reply, routes.table, release, *places, terms, body.ranges
    )


@router.get(f"{_RELEASE}/isochrone", response_model=Isochrone, **_MAPPED)
async def get_isochrone(
    call: Call, release_id: str, reach: RangeQuery, form: FeatureForm = None
) -> Response:
    """What can be reached within a limit, under a `paths` release. Free.

    As GeoJSON it is a FeatureCollection with an area for each limit, the largest first.
    """
    release = await call.runtime.release(call.requester, release_id, reach.terms.depart_at)
    return await _isochrone(call, release, reach, form)


@router.get(f"{_DATASET}/isochrone", response_model=Isochrone, **_MAPPED)
async def get_dataset_isochrone(
    call: Call, dataset_id: str, reach: RangeQuery, form: FeatureForm = None
) -> Response:
    """What can be reached within a limit, under the release that the dataset serves. Free."""
    release = await call.runtime.served_release(
        call.requester, dataset_id, reach.terms.depart_at, at_once=True
    )
    return await _isochrone(call, release, reach, form)


async def _route(
    call: Caller, release: LoadedRelease, journey: Journey, form: str | None
) -> Response:
    is_geojson = wanted_form(call.request, form) == "geojson"
    return await route_reply(call.runtime, call.requester, release, journey, is_geojson)


async def route_reply(
    runtime: Runtime,
    requester: Requester,
    release: LoadedRelease,
    journey: Journey,
    is_geojson: bool,
) -> Response:
    is_quick = routes.is_quick(release, is_geojson or journey.terms.steps or journey.has_coordinate)
    query = route_replies.route_feature if is_geojson else route_replies.route
    return await _one_journey(runtime, requester, is_quick, query, release, journey)


async def _isochrone(
    call: Caller, release: LoadedRelease, reach: Range, form: str | None
) -> Response:
    is_geojson = wanted_form(call.request, form) == "geojson"
    query = isochrones.isochrone_features if is_geojson else isochrones.isochrone
    return await call.runtime.tables.run(
        call.requester, _reply, query, release, reach.start, reach.limits, reach.terms
    )


async def _one_journey(
    runtime: Runtime,
    requester: Requester,
    is_quick: bool,
    query: Query,
    release: LoadedRelease,
    journey: Journey,
) -> Response:
    asked, loop_turns = (query, release, journey.ends, journey.terms), runtime.loop_turns
    if journey.terms.is_scheduled:  # it may have to load slots
        return await runtime.tables.run(requester, _reply, *asked)
    if is_quick and not journey.terms.exclude and loop_turns.admits(requester.name):
        return loop_turns.run(requester.name, _reply, *asked)
    return await runtime.single_routes.run(requester, _reply, *asked)


def _reply(query: Query, *args: Any) -> Response:
    document = {name: long_json.in_parts(value) for name, value in query(*args).items()}
    # Of these documents, only GeoJSON has a type.
    media_type = GEOJSON if "type" in document else "application/json"
    return CountedReply(long_json.dumps(document), media_type=media_type)
