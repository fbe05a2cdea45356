"""The OpenAPI document: what FastAPI derives, with security, errors and raw bodies added."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from veilroute.formats.networks.network_json import NetworkDocument
from veilroute.web.osrm.reference import describe_osrm
from veilroute.web.problems import PROBLEM_JSON
from veilroute.web.replies import CSV, GEOJSON
from veilroute.web.schemas.common import Problem
from veilroute.web.schemas.weights import WeightsDocument

DESCRIPTION = """\
Routes and travel times from private traffic data. The road map is public, the weights are secret,
and every release is differentially private and paid for from its dataset's budget.

Import a **network**, create a **dataset** on it, upload GPS or weights, pay for a **release**, and
**query** that release for free. Send a key as `Authorization: Bearer KEY`; each operation lists the
roles that it admits. Errors are RFC 9457 problem documents with a stable `code`.
"""

_ERRORS = {
    401: "The key is missing, unknown, revoked or expired.",
    403: "The key has the wrong role, or is limited to other datasets.",
    404: "There is no such thing, or (`no_route`) no route.",
    408: "The body stopped arriving. Nothing was stored or charged.",
    409: "It conflicts with what is stored. `budget_exhausted` is a refused charge.",
    410: "It was pruned.",
    413: "It is beyond a limit on size.",
    422: "Bad input. Nothing was stored or charged.",
    429: "Too many requests, or too much work is waiting. See `Retry-After`.",
    503: "The database or a worker is away. See `Retry-After`.",
}
_TAGS = {
    "networks": "Public road maps. Immutable.",
    "datasets": "A network, a privacy policy and a budget.",
    "uploads": "Versions of the private data, which no role can read.",
    "releases": "Noisy results, each charged once.",
    "queries": "Answers read from a release. Free and unlimited.",
    "tiles": "Releases and networks as vector tiles, for maps. Free.",
    "osrm": "The same answers in OSRM's dialect, for navigation front ends.",
    "budgets": "What is spent, and the ledger that proves it.",
    "events": "The record of changes and erasures.",
    "keys": "API keys and their roles.",
    "jobs": "Work begun with `Prefer: respond-async`.",
    "operations": "Health and metrics.",
}
# They fit the examples of the bodies, so that /docs can be tried from top to bottom.
_PARAMETER_EXAMPLES = {"network_id": "city", "dataset_id": "rush", "source": "a", "target": "c"}
_ERROR_HEADERS = {
    401: {"WWW-Authenticate": "`Bearer`."},
    **{status: {"Retry-After": "Seconds to wait."} for status in (429, 503)},
}
FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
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
        | _headers(_ERROR_HEADERS.get(status, {}))
        for status, text in _ERRORS.items()
    }
    models = (Problem, NetworkDocument, WeightsDocument)
    _, added = models_json_schema([(m, "validation") for m in models], ref_template=_REFERENCE)
    schemas = components["schemas"] | added["$defs"]
    unused = ("HTTPValidationError", "ValidationError")
    components["schemas"] = {name: schemas[name] for name in sorted(schemas) if name not in unused}
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            _polish(operation)
            if "x-roles" in operation:
                _declare_rules(path, method, operation)
    spec["paths"]["/readyz"]["get"]["responses"]["503"] = _error(503)
    describe_osrm(spec)
    spec["tags"] = [{"name": name, "description": text} for name, text in _TAGS.items()]
    for field in components["schemas"]["NetworkImport"]["properties"].values():
        _forbid_null(field)
    releases = spec["paths"]["/v1/datasets/{dataset_id}/releases"]["post"]
    plans = spec["paths"]["/v1/datasets/{dataset_id}/releases/plan"]["post"]
    for name, operation in (("ReleaseRequest", releases), ("PlanRequest", plans)):
        _name_union(components["schemas"], name, operation["requestBody"])
    releases["responses"]["201"] |= _headers(
        {"Location": "The release.", "Idempotent-Replayed": "`true` if nothing was charged."}
    )
    return spec


def _polish(operation: dict[str, Any]) -> None:
    operation["summary"] = operation["summary"].capitalize()
    for parameter in operation.get("parameters", ()):
        _forbid_null(parameter["schema"])
        if parameter["name"] in _PARAMETER_EXAMPLES:
            parameter["example"] = _PARAMETER_EXAMPLES[parameter["name"]]
    if "202" in operation["responses"]:
        operation["responses"]["202"] |= _headers({"Location": "The job."})
    replies = operation["responses"].get("200", {}).get("content", {})
    if GEOJSON in replies:
        # Without this, TypeScript's generator takes an object to have no members.
        replies[GEOJSON]["schema"] = {"type": "object", "additionalProperties": True}
    if sent := operation.get("requestBody", {}).get("content", {}).get("application/json"):
        _forbid_null(sent["schema"])
    if csv := operation.get("requestBody", {}).get("content", {}).get(CSV):
        # A file in any encoding, which generated clients must pass on as it is.
        csv["schema"] = {"type": "string", "format": "binary"}


def _forbid_null(schema: dict[str, Any]) -> None:
    """A URL, header or form can leave a value out, and a request its body. Neither is null."""
    if [choice.get("type") for choice in schema.get("anyOf", ())][1:] == ["null"]:
        schema |= schema.pop("anyOf")[0]


def _name_union(schemas: dict[str, Any], name: str, body: dict[str, Any]) -> None:
    """So that generated clients have a type for it, and /docs an example of each kind."""
    content = body["content"]["application/json"]
    schemas[name] = content["schema"] | {"title": name}
    content["schema"] = {"$ref": _REFERENCE.format(model=name)}
    content["examples"] = {
        kind: {"value": example}
        for kind, reference in schemas[name]["discriminator"]["mapping"].items()
        for example in schemas[reference.rpartition("/")[2]].get("examples", ())
    }


def _headers(descriptions: dict[str, str]) -> dict[str, Any]:
    headers = {
        name: {"description": text, "schema": {"type": "string"}}
        for name, text in descriptions.items()
    }
    return {"headers": headers} if headers else {}


def _declare_rules(path: str, method: str, operation: dict[str, Any]) -> None:
    is_query = operation.pop("x-query", False)
    operation.pop("x-upload", None)
    roles = f"Roles: {', '.join(operation['x-roles'])}."
    operation["description"] = f"{operation.get('description', '')}\n\n{roles}".strip()
    applies = {
        404: "{" in path,
        408: "requestBody" in operation,
        409: method != "get" and not is_query,
        410: "release" in path or (is_query and "network" not in path),
        413: method == "post" or is_query,
    }
    statuses = [status for status in _ERRORS if applies.get(status, True)]
    operation["responses"] |= {str(status): _error(status) for status in statuses}


def _error(status: int) -> dict[str, str]:
    return {"$ref": f"#/components/responses/Error{status}"}
