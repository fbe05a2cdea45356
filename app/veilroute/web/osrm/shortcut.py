"""The dialect's route for a `Shortcut`: between two coordinates, on a release that is loaded."""

from starlette.types import Scope

from veilroute.service.principals import Principal
from veilroute.service.queries import loading, routes
from veilroute.web.osrm.reply import headers_and_body, reply
from veilroute.web.osrm.request import (
    PREFIX,
    TEMPLATES,
    is_brief,
    is_small,
    read_address,
    read_query,
    read_request,
)
from veilroute.web.runtime import Runtime
from veilroute.web.shortcut import Found

_LONGEST_URL = 1024


def route_at_hand(
    key_in_url: str | None, runtime: Runtime, scope: Scope, principal: Principal
) -> Found:
    """With the very key in its URL that the admitted request had, or like that one with none.

    A polyline is left to the application, as it may run on into the query.
    """
    path, query = scope["path"], scope["query_string"].decode("latin-1")
    if not path.startswith(PREFIX) or "(" in path or len(path) + len(query) > _LONGEST_URL:
        return None
    address, (key, query) = read_address(path), read_query(query)
    if address.service != "route" or key != key_in_url:
        return None
    request = read_request(address, query)
    principal.require_dataset(address.dataset)
    head = runtime.served.at_hand(address.dataset)
    if head is None or not (is_brief("route", request) and is_small("route", request)):
        return None
    head = head.in_seconds().departing(request.options.moment)
    release = loading.already_loaded(runtime.context, head, principal.id)
    if not release or not routes.is_quick(release, needs_map=True, needs_bound=False):
        return None
    scope["veilroute.route"] = TEMPLATES["route"]
    return headers_and_body(reply(address, release, request, scope["headers"]))
