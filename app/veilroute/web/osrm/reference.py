"""The OSRM services in the OpenAPI document, which FastAPI knows nothing about."""

from typing import Any

from veilroute.web.guard import READERS
from veilroute.web.osrm.options import OPTIONS
from veilroute.web.osrm.refusals import KEPT_STATUSES
from veilroute.web.osrm.request import TEMPLATES

_ANSWERS = {
    "route": "The quickest route through the coordinates, in order.",
    "table": "Durations and distances between the coordinates.",
    "nearest": "The points on roads that are nearest to one coordinate.",
    "match": "The likeliest way along the roads for a GPS trace, with the release's durations.",
}
_IN_PATH = {
    "dataset_id": "The release that it serves answers.",
    "profile": "Has no effect. Clients send `driving`.",
    "coordinates": "`lon,lat;lon,lat`, `polyline(...)` or `polyline6(...)`.",
}
_TEXT = {"type": "string"}
_REPLY = {
    "type": "object",
    "description": "As in OSRM's HTTP API v1. Unless `code` is `Ok`, `message` says what is wrong.",
    "properties": {
        "code": _TEXT,
        "message": _TEXT,
        "data_version": _TEXT,
        "slot": {"type": "integer"},
    },
    "required": ["code"],
    "additionalProperties": True,
}


def describe_osrm(spec: dict[str, Any]) -> None:
    spec["components"]["schemas"]["OsrmReply"] = _REPLY
    for service, template in TEMPLATES.items():
        spec["paths"][template] = {"get": _operation(service)}


def _operation(service: str) -> dict[str, Any]:
    in_query = {name: f"Takes {option.takes}." for name, option in OPTIONS[service].items()}
    in_query["key"] = "A reader key, for clients that cannot send a header."
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/OsrmReply"}}}
    outcomes = {200: _ANSWERS[service], 400: "No answer, for the reason in `code`."}
    outcomes |= dict.fromkeys(KEPT_STATUSES, "As on any other route, but in OSRM's form.")
    return {
        "tags": ["osrm"],
        "summary": f"OSRM {service}",
        "description": f"{_ANSWERS[service]} Free. It needs no key if the dataset has "
        f"`public_routes`.\n\nRoles: {', '.join(READERS)}.",
        "operationId": f"get_osrm_{service}",
        "security": [{"bearer": []}],
        "x-roles": list(READERS),
        "parameters": [
            {
                "name": name,
                "in": place,
                "required": place == "path",
                "description": text,
                "schema": _TEXT,
            }
            for place, texts in (("path", _IN_PATH), ("query", in_query))
            for name, text in texts.items()
        ],
        "responses": {
            str(status): {"description": text, "content": content}
            for status, text in outcomes.items()
        },
    }
