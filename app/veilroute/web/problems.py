"""Every error as an RFC 9457 problem document. None repeats the input that caused it."""

import re
from http import HTTPStatus
from typing import Any, get_args

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match
from starlette.types import Scope

from veilroute.errors import IncompleteBody, InvalidInput, Problem, TimedOut
from veilroute.logs import describe, log
from veilroute.privacy.mechanisms.question import Kind
from veilroute.service.runtime.worker_process import WorkerFault

PROBLEM_JSON = "application/problem+json"
_MOST_FAULTS = 10
_UNION_MEMBER = re.compile(r"str|int|[\w-]+\[.*\]")
_METHODS = ("GET", "POST", "PATCH", "DELETE")


def install(app: FastAPI) -> None:
    async def respond(request: Request, error: Exception) -> Response:
        response = problem_response(request.scope, as_problem(error, ""))
        if response.status_code == 405:
            response.headers["Allow"] = ", ".join(_allowed_methods(app, request.scope))
        return response

    for kind in (Problem, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, respond)


def as_problem(error: BaseException, reference: str) -> Problem:
    """A bug is logged under `reference`, which its caller is given."""
    if isinstance(error, Problem):
        return error
    if isinstance(error, RequestValidationError):
        return _invalid(list(error.errors()[:_MOST_FAULTS]))
    if isinstance(error, HTTPException):
        problem = Problem(
            f"{str(error.detail).rstrip('.')}. /docs lists the routes and what they take.",
            HTTPStatus(error.status_code).name.lower(),
        )
        problem.status = error.status_code
        return problem
    details = error.args[0] if isinstance(error, WorkerFault) else describe(error)
    log("error", "unexpected_error", request_id=reference, **details)
    return Problem(f"Something went wrong in the service. Its log has more under {reference}.")


def problem_response(scope: Scope, problem: Problem) -> Response:
    scope["veilroute.code"] = problem.code
    # Text from a request can hold half a surrogate pair, which no encoder takes.
    document = problem.document() | {"detail": problem.detail.encode(errors="replace").decode()}
    return Response(orjson.dumps(document), problem.status, problem_headers(problem), PROBLEM_JSON)


def problem_headers(problem: Problem) -> dict[str, str]:
    if problem.status == 401:
        return {"WWW-Authenticate": "Bearer"}
    if isinstance(problem, TimedOut | IncompleteBody):
        # The rest of the body may yet come, and must not be taken for a request.
        return {"Connection": "close"}
    if problem.status in (429, 503):
        return {"Retry-After": str(problem.extra.get("retry_after", 1))}
    return {}


def _allowed_methods(app: FastAPI, scope: Scope) -> list[str]:
    return [
        method
        for method in _METHODS
        if any(route.matches({**scope, "method": method})[0] is Match.FULL for route in app.routes)
    ]


def _invalid(faults: list[dict[str, Any]]) -> Problem:
    errors = [{"field": _field(fault), "message": _message(fault)} for fault in faults]
    return InvalidInput(" ".join(f"{e['field']}: {e['message']}." for e in errors), errors=errors)


def _field(fault: dict[str, Any]) -> str:
    """Without the names that pydantic gives to the members of a union."""
    where, *path = fault["loc"]
    if path and where == "body" and path[0] in get_args(Kind) and len(path) > 1:
        path = path[1:]
    named = [str(part)[:80] for part in path if not _UNION_MEMBER.fullmatch(str(part))]
    return ".".join(named) or str(where)


def _message(fault: dict[str, Any]) -> str:
    match fault["type"]:
        case "extra_forbidden":
            return "there is no such field; check its spelling"
        case "union_tag_invalid" | "union_tag_not_found":
            options = fault["ctx"].get("expected_tags")
            return f"kind must be one of {options}" if options else "kind is required"
        case "string_pattern_mismatch" if "A-Za-z0-9._-" in fault["msg"]:
            return "use up to 64 letters, digits, dots, dashes or underscores; no symbol first"
    return str(fault["msg"]).removeprefix("Value error, ")
