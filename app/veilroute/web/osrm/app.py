"""A plain ASGI application, since FastAPI's routing and validation would cost more than a route."""

from contextlib import nullcontext
from functools import partial

from starlette.datastructures import State
from starlette.types import ASGIApp, Receive, Scope, Send

from veilroute.errors import Forbidden, Problem, Unauthenticated
from veilroute.service.principals import PUBLIC
from veilroute.service.queries import routes
from veilroute.web.authentication import bearer_key
from veilroute.web.bodies import BoundedRequest
from veilroute.web.guard import READERS, require_role
from veilroute.web.observe import Observe
from veilroute.web.osrm.match import is_quick_match
from veilroute.web.osrm.posted import read_posted
from veilroute.web.osrm.refusals import status_and_body
from veilroute.web.osrm.reply import headers_and_body, reply
from veilroute.web.osrm.request import (
    POST_TEMPLATES,
    PREFIX,
    TEMPLATES,
    TILE_JSON_FILE,
    TILE_JSON_TEMPLATE,
    Address,
    Request,
    is_brief,
    is_small,
    path_and_query,
    read_address,
    read_query,
    read_request,
    wrong_url,
)
from veilroute.web.osrm.shortcut import route_at_hand
from veilroute.web.osrm.tile import answer_tile
from veilroute.web.problems import problem_headers
from veilroute.web.requesters import Requester
from veilroute.web.runtime import Runtime
from veilroute.web.shortcut import offer
from veilroute.web.thread_queue import ThreadQueue
from veilroute.web.tile_replies import Reply
from veilroute.web.unread import LONG_REPLY_BYTES

# Of a URL and its body. Longer ones can take milliseconds to read.
_MOST_QUICK_BYTES = 8192


def with_osrm(api: ASGIApp, state: State) -> ASGIApp:
    """Answer /osrm/ ahead of `api`, whose lifespan puts the runtime in `state`."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        runtime: Runtime = state.runtime
        try:
            requester, answer = await _answer(runtime, scope, receive)
            if scope["veilroute.route"] == TEMPLATES["route"]:
                at_hand = partial(route_at_hand, scope["veilroute.key_in_url"])
                offer(runtime, osrm, scope, requester.principal, at_hand)
        except Problem as problem:
            scope["veilroute.code"] = problem.code
            status, body = status_and_body(problem)
            answer = Reply(status, problem_headers(problem), body)
        status = 200 if isinstance(answer, bytes) else answer.status
        headers, body = headers_and_body(answer)
        if "veilroute.any_origin" in scope:
            headers.append((b"access-control-allow-origin", b"*"))
        if status != 304:
            headers.append((b"content-length", b"%d" % len(body)))
        await send({"type": "http.response.start", "status": status, "headers": headers})
        if status == 200 and len(body) >= LONG_REPLY_BYTES:
            await runtime.unread.send(requester, send, body)
        else:
            await send({"type": "http.response.body", "body": body})

    osrm = Observe(serve)

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        is_osrm = scope["type"] == "http" and scope["path"].startswith(PREFIX)
        await (osrm if is_osrm else api)(scope, receive, send)

    return dispatch


async def _answer(
    runtime: Runtime, scope: Scope, receive: Receive
) -> tuple[Requester, bytes | Reply]:
    path, query_text = path_and_query(scope["path"], scope["query_string"])
    address = read_address(path)
    is_posted = scope["method"] == "POST" and address.service != "tile" and not address.coordinates
    scope["veilroute.route"] = (POST_TEMPLATES if is_posted else TEMPLATES)[address.service]
    if not is_posted and (scope["method"] not in ("GET", "HEAD") or _lacks_end(address, path)):
        raise wrong_url()
    key, query = read_query(query_text)
    scope["veilroute.key_in_url"] = key
    if address.service == "tile":
        return await _answer_tile(runtime, scope, receive, address, key, query)
    requester = await _admit(runtime, scope, receive, address.dataset, key)
    await runtime.loop_turns.wait(requester.name)
    queue = runtime.matches if address.service == "match" else runtime.tables
    if is_posted:
        request = await _posted_request(runtime, queue, requester, scope, address.service, query)
    elif len(path) + len(query) > _MOST_QUICK_BYTES:
        request = await queue.run(requester, read_request, address, query)
    else:
        request = read_request(address, query)
    moment = request.options.moment
    release = await runtime.served_release(
        requester, address.dataset, moment, at_once=False, in_seconds=True
    )
    if address.service == "match":
        is_little = is_quick_match(release, request)
    elif is_little := is_small(address.service, request):
        queue = runtime.single_routes
    is_quick = is_little and routes.is_quick(release, needs_map=True, needs_bound=False)
    asked = (address, release, request, scope["headers"])
    if is_quick and is_brief(address.service, request):
        return requester, reply(*asked)
    if is_quick and runtime.loop_turns.admits(requester.name):
        return requester, runtime.loop_turns.run(requester.name, reply, *asked)
    return requester, await queue.run(requester, reply, *asked)


def _lacks_end(address: Address, path: str) -> bool:
    return not address.coordinates and not path.endswith("/")


async def _posted_request(
    runtime: Runtime,
    queue: ThreadQueue,
    requester: Requester,
    scope: Scope,
    service: str,
    query: str,
) -> Request:
    posted = BoundedRequest(scope, requester.receive)
    posted.idle_s = runtime.context.settings.body_idle_s
    length = posted.headers.get("content-length", "")
    is_short = length.isdecimal() and int(length) + len(query) <= _MOST_QUICK_BYTES
    # A long body has its place in the queue while it arrives, so only so many are in memory.
    with nullcontext() if is_short else queue.ticket(requester):
        sent = (service, posted.headers, await posted.body(), query)
    return read_posted(*sent) if is_short else await queue.run(requester, read_posted, *sent)


async def _answer_tile(
    runtime: Runtime, scope: Scope, receive: Receive, address: Address, key: str | None, query: str
) -> tuple[Requester, Reply]:
    """Tiles are for other sites' pages, and a browser adds no key by itself. So any origin may
    read them, except with a key where the operator has listed origins."""
    if address.coordinates == TILE_JSON_FILE:
        scope["veilroute.route"] = TILE_JSON_TEMPLATE
    in_header = bearer_key(scope)
    if not (runtime.context.settings.cors_origins and (key or in_header)):
        scope["veilroute.any_origin"] = True
    requester = await _admit(runtime, scope, receive, address.dataset, key)
    await runtime.loop_turns.wait(requester.name)
    # Beside a key in the header, the one in the URL has not been checked to be a reader's.
    onward_key = None if in_header else key or None
    return requester, await answer_tile(runtime, requester, scope, address, query, onward_key)


async def _admit(
    runtime: Runtime, scope: Scope, receive: Receive, dataset_id: str, key_in_url: str | None
) -> Requester:
    in_header = bearer_key(scope)
    if not in_header and not key_in_url:
        address = await runtime.authenticator.admit_stranger(scope, dataset_id)
        if address is not None:
            return Requester(PUBLIC, f"address {address}", receive)
        raise Unauthenticated(
            "Send an API key, as the header `Authorization: Bearer KEY`, or a reader key as ?key=."
        )
    principal = await runtime.authenticator.admit(
        scope, in_header or str(key_in_url).encode(), is_query=True
    )
    if not in_header and principal.role != "reader":
        raise Forbidden(
            "Only a reader key may be sent in the URL, where browsers and proxies keep it. "
            "Send this key as the header `Authorization: Bearer KEY`, or better, replace it."
        )
    require_role(principal, READERS)
    return Requester(principal, principal.id, receive)
