"""The OpenAPI document: what FastAPI derives, with security, errors and raw bodies added."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from veilroute.formats.network_json import NetworkDocument
from veilroute.formats.weight_json import WeightsDocument
from veilroute.web.osrm.reference import describe_osrm
from veilroute.web.problems import PROBLEM_JSON
from veilroute.web.schemas.common import Problem

DESCRIPTION = """\
Routes and travel times from private traffic data. The road map is public, the weights are secret,
and every release is differentially private and paid for from its dataset's budget.

Import a **network**, create a **dataset** on it, upload its weights, pay for a **release**, and
**query** that release for free. Send a key as `Authorization: Bearer KEY`; each operation lists the
roles that it admits. Errors are RFC 9457 problem documents with a stable `code`.
"""

_ERRORS = {
    401: "The key is missing, unknown or revoked.",
    403: "The key has the wrong role, or is limited to other datasets.",
    404: "There is no such thing, or (`no_route`) no route.",
    409: "It conflicts with what is stored. `budget_exhausted` is a refused charge.",
    410: "It was pruned.",
    413: "It is beyond a limit on size.",
    422: "Bad input. Nothing was stored or charged.",
    429: "Too many requests, or too much work is waiting. See `Retry-After`.",
    503: "The database or a worker is away. See `Retry-After`.",
}
_REFERENCE = "#/components/schemas/{model}"


def schema_of(model: type) -> dict[str, str]:
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def install(app: FastAPI) -> None:
    derive = app.openapi

    def complete() -> dict[str, Any]:
        return app.openapi_schema or _complete(derive())

    app.openapi = complete  # type: ignore[method-assign]


def _complete(spec: dict[str, Any]) -> dict[str, Any]:
    components = spec["components"]
    components["securitySchemes"] = {"bearer": {"type": "http", "scheme": "bearer"}}
    problem = {PROBLEM_JSON: {"schema": schema_of(Problem)}}
    components["responses"] = {
        f"Error{status}": {"description": text, "content": problem}
        for status, text in _ERRORS.items()
    }
    models = (Problem, NetworkDocument, WeightsDocument)
    _, added = models_json_schema([(m, "validation") for m in models], ref_template=_REFERENCE)
    schemas = components["schemas"] | added["$defs"]
    unused = ("HTTPValidationError", "ValidationError")
    components["schemas"] = {name: schemas[name] for name in sorted(schemas) if name not in unused}
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            if "x-roles" in operation:
                _declare_rules(path, method, operation)
    spec["paths"]["/readyz"]["get"]["responses"]["503"] = _error(503)
    describe_osrm(spec)
    return spec


def _declare_rules(path: str, method: str, operation: dict[str, Any]) -> None:
    is_query = operation.pop("x-query", False)
    operation.pop("x-upload", None)
    roles = f"Roles: {', '.join(operation['x-roles'])}."
    operation["description"] = f"{operation.get('description', '')}\n\n{roles}".strip()
    applies = {
        404: "{" in path,
        409: method != "get" and not is_query,
        410: "release" in path or is_query,
        413: method == "post" or is_query,
    }
    statuses = [status for status in _ERRORS if applies.get(status, True)]
    operation["responses"] |= {str(status): _error(status) for status in statuses}


def _error(status: int) -> dict[str, str]:
    return {"$ref": f"#/components/responses/Error{status}"}
