"""Plain native routes, answered ahead of FastAPI, whose routing and validation cost five routes.

It takes only requests that it reads without fault. FastAPI has the rest, and words every refusal
of a parameter.
"""

import re
from functools import lru_cache
from urllib.parse import unquote_plus

from fastapi import FastAPI
from starlette.types import ASGIApp, Receive, Scope, Send

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.query_options import DEFAULT_RADIUS_M, OF_ROUTE, OPTIONS, Terms
from veilroute.service.principals import Principal
from veilroute.service.queries import loading, routes
from veilroute.web import long_json, route_replies
from veilroute.web.authentication import bearer_key
from veilroute.web.guard import READERS, require_role
from veilroute.web.observe import Observe
from veilroute.web.requesters import Requester
from veilroute.web.routers.queries import DATASET_ROUTE, RELEASE_ROUTE, route_reply
from veilroute.web.runtime import Runtime
from veilroute.web.schemas.places import Journey, place
from veilroute.web.shortcut import Found, offer

_PATH = re.compile(f"/v1/(datasets|releases)/({limits.NAME_PATTERN.strip('^$')})/route")
_LONGEST_QUERY = 1024
_TEMPLATES = {"datasets": DATASET_ROUTE, "releases": RELEASE_ROUTE}
_JSON = (b"content-type", b"application/json")


def with_quick_routes(api: FastAPI) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        runtime: Runtime = api.state.runtime
        (owner, name), journey = scope["veilroute.asked"]
        scope["app"] = api
        scope["veilroute.route"] = _TEMPLATES[owner]
        principal = await runtime.authenticator.admit(scope, bearer_key(scope), is_query=True)
        require_role(principal, READERS)
        scope["veilroute.principal"] = principal
        await runtime.loop_turns.wait(principal.id)
        requester, moment = Requester(principal, principal.id, receive), journey.terms.moment
        if owner == "datasets":
            release = await runtime.served_release(requester, name, moment, at_once=True)
        else:
            release = await runtime.release(requester, name, moment)
        response = await route_reply(runtime, requester, release, journey, is_geojson=False)
        offer(runtime, quick, scope, principal, _route_at_hand)
        await response(scope, receive, send)

    quick = Observe(serve)

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        is_get = scope["type"] == "http" and scope["method"] == "GET"
        path = _PATH.fullmatch(scope["path"]) if is_get else None
        if path and (journey := _plain_journey(scope)):
            scope["veilroute.asked"] = path.groups(), journey
            return await quick(scope, receive, send)
        return await api(scope, receive, send)

    return dispatch


def _route_at_hand(runtime: Runtime, scope: Scope, principal: Principal) -> Found:
    path = _PATH.fullmatch(scope["path"])
    if not path or not (journey := _plain_journey(scope)):
        return None
    (owner, name), terms = path.groups(), journey.terms
    head = (runtime.latest_served if owner == "datasets" else runtime.heads).at_hand(name)
    if head is None or terms.exclude or terms.is_scheduled or terms.radius > DEFAULT_RADIUS_M:
        return None
    principal.require_dataset(head.dataset)
    release = loading.already_loaded(runtime.context, head.departing(terms.moment), principal.id)
    if not release or not routes.is_quick(release, terms.steps or journey.has_coordinate):
        return None
    scope["veilroute.route"] = _TEMPLATES[owner]
    return [_JSON], long_json.dumps(route_replies.route(release, journey.ends, terms))


def _plain_journey(scope: Scope) -> Journey | None:
    query: bytes = scope["query_string"]
    if len(query) > _LONGEST_QUERY or not query.isascii():
        return None
    if any(name == b"accept" and b"geo" in value.lower() for name, value in scope["headers"]):
        return None
    pairs = [pair.partition("=")[::2] for pair in query.decode().split("&")]
    given = {name: unquote_plus(value) for name, value in pairs}
    if len(given) < len(pairs):
        return None
    try:
        source = place("source", given.pop("source", None), "from", given.pop("from", None))
        target = place("target", given.pop("target", None), "to", given.pop("to", None))
        return Journey([source, target], _terms(*given.items()))
    except (InvalidInput, ValueError, KeyError):
        return None


@lru_cache(maxsize=256)
def _terms(*texts: tuple[str, str]) -> Terms:
    names = {name for name, _ in texts}
    if not names <= set(OF_ROUTE) or {"depart_at", "arrive_by"} <= names:
        raise ValueError("not plain")
    return Terms(**{name: read(text) for name, text in texts if (read := OPTIONS[name].read)})
