"""The route class that checks the key and the role before a byte of the body is read."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response, params
from fastapi.routing import APIRoute

from veilroute.errors import Forbidden, InvalidInput, NotFound
from veilroute.service.principals import Principal, Role
from veilroute.service.runtime.context import Context
from veilroute.web.authentication import bearer_key
from veilroute.web.bodies import BoundedRequest
from veilroute.web.parameters import Parameters, refuse_contradictions
from veilroute.web.requesters import Requester
from veilroute.web.runtime import Runtime

ADMIN: tuple[Role, ...] = ("admin",)
CURATORS: tuple[Role, ...] = ("admin", "curator")
ANALYSTS: tuple[Role, ...] = ("admin", "analyst")
STAFF: tuple[Role, ...] = ("admin", "curator", "analyst")
READERS: tuple[Role, ...] = ("admin", "analyst", "reader")
AUDITORS: tuple[Role, ...] = ("admin", "auditor")
BOOKKEEPERS: tuple[Role, ...] = (*ANALYSTS, "auditor")
ANY_KEY: tuple[Role, ...] = (*STAFF, "reader", "auditor")
_ERASING_POSTS = ("/prune", "/rotate")


@dataclass(frozen=True)
class Caller:
    request: Request
    runtime: Runtime
    principal: Principal

    @property
    def context(self) -> Context:
        return self.runtime.context

    @property
    def requester(self) -> Requester:
        """Only once the body has been read."""
        return Requester.of(self.request.scope, self.request.receive)


async def _caller(request: Request) -> Caller:
    return Caller(request, request.app.state.runtime, request.scope["veilroute.principal"])


Call = Annotated[Caller, Depends(_caller)]


def allow(
    roles: tuple[Role, ...], query: bool = False, upload: bool = False, **extra: Any
) -> dict[str, Any]:
    """A route's `openapi_extra`. The guard reads the same entries that the reference shows."""
    flags = {name: True for name, on in (("x-query", query), ("x-upload", upload)) if on}
    return {"x-roles": list(roles), "security": [{"bearer": []}], **flags, **extra}


def require_role(principal: Principal, roles: list[Role] | tuple[Role, ...]) -> None:
    if principal.role not in roles:
        raise Forbidden(
            f"This key has the role {principal.role}, and this route needs {' or '.join(roles)}."
        )


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        rules = self.openapi_extra or {}
        roles, is_query, is_upload = rules["x-roles"], "x-query" in rules, "x-upload" in rules
        body = self.body_field and self.body_field.field_info
        takes_form = isinstance(body, params.Form)
        takes_json = body is not None and not takes_form
        may_be_empty = self.body_field is not None and not self.body_field.field_info.is_required()
        changes_state = not is_query and self.methods != {"GET"}
        erases = self.methods in ({"DELETE"}, {"PATCH"}) or self.path.endswith(_ERASING_POSTS)
        # Where it changes state, an ignored ?dry_run=true could cost budget.
        refuses_parameters = changes_state and not self.dependant.query_params
        parameters = Parameters(self.dependant)

        async def guarded(plain: Request) -> Response:
            scope = plain.scope
            runtime: Runtime = plain.app.state.runtime
            principal = await runtime.authenticator.admit(scope, bearer_key(scope), is_query)
            require_role(principal, roles)
            scope["veilroute.principal"] = principal
            await runtime.loop_turns.wait(principal.id)
            if "\0" in scope["path"]:
                raise NotFound("No id holds a NUL character.")
            if refuses_parameters and scope["query_string"]:
                raise InvalidInput("This route takes no query parameters. Put fields in the body.")
            if takes_json:
                # A key is never sent by a browser on its own, so a lenient type invites no forgery.
                others = [each for each in scope["headers"] if each[0] != b"content-type"]
                scope["headers"] = [*others, (b"content-type", b"application/json")]
            request = BoundedRequest(scope, plain.receive)
            request.idle_s = runtime.context.settings.body_idle_s
            parameters.check(request.query_params)
            if changes_state:
                keys = request.headers.getlist("idempotency-key")
                refuse_contradictions("header", (("Idempotency-Key", key) for key in keys))
            if is_upload:
                scope["veilroute.discreet"] = not takes_form
                request.most_bytes = runtime.context.settings.max_upload_bytes
                runtime.pool.places.require_room(principal.id)
            if takes_json:
                await request.load_json(may_be_empty)
            elif takes_form:
                await request.load_form()
            response = await handle(request)
            if changes_state:
                runtime.notice_changes(erased=erases)
            return response

        return guarded


def guarded_router(tag: str) -> APIRouter:
    return APIRouter(tags=[tag], route_class=GuardedRoute)
