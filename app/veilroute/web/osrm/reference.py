"""The OSRM services in the OpenAPI document, which FastAPI knows nothing about."""

from typing import Any

from veilroute.guidance.tiles.grid import MAX_ZOOM
from veilroute.web.guard import READERS
from veilroute.web.osrm.options import OPTIONS
from veilroute.web.osrm.posted import FORM
from veilroute.web.osrm.refusals import KEPT_STATUSES
from veilroute.web.osrm.request import (
    MAPBOX_SERVICES,
    POST_TEMPLATES,
    TEMPLATES,
    TILE_JSON_TEMPLATE,
)
from veilroute.web.osrm.tile import PROTOBUF
from veilroute.web.schemas.tiles import tile_content

_ANSWERS = {
    "route": "The quickest route through the coordinates, in order.",
    "table": "Durations and distances between the coordinates.",
    "nearest": "The points on roads that are nearest to one coordinate.",
    "match": "The likeliest way along the roads for a GPS trace, with the release's durations.",
    "trip": "A quick order in which to visit the coordinates, and the route in that order.",
    "tile": "A Mapbox Vector Tile with the layer `speeds`. Below zoom 12 it has main roads only.",
    "tile_json": "TileJSON for the tiles. Their URL keeps `depart_at`, and a `key` from this URL.",
}
_IN_PATH = {
    "dataset_id": "The release that it serves answers.",
    "profile": "Clients send `driving`. Every answer is a car's, and `warnings` may say so.",
    "coordinates": "`lon,lat;lon,lat`, `polyline(...)` or `polyline6(...)`.",
    "x": "The tile's column, from the west.",
    "y": "The tile's row, from the north.",
    "z": f"The zoom, from 0 to {MAX_ZOOM}.",
}
_KEYS = {
    "key": "A reader key, for clients that cannot send a header.",
    "access_token": "Another name for `key`.",
}
_TEXT = {"type": "string"}
_POINTS = {
    "description": "Pairs of longitude and latitude, or the text that a URL would hold.",
    "anyOf": [
        {
            "type": "array",
            "items": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2},
        },
        _TEXT,
    ],
}
_EXAMPLE_POINTS = [[7.4189, 43.733], [7.427, 43.739]]
_TILE_CONTENTS = {
    "tile": tile_content(PROTOBUF),
    "tile_json": {"application/json": {"schema": {"$ref": "#/components/schemas/TileJson"}}},
}
_REPLY = {
    "type": "object",
    "description": "As in OSRM's HTTP API v1. Unless `code` is `Ok`, `message` says what is wrong.",
    "properties": {
        "code": _TEXT,
        "message": _TEXT,
        "data_version": _TEXT,
        "slot": {"type": "integer"},
        "warnings": {"type": "array", "items": _TEXT},
    },
    "required": ["code"],
    "additionalProperties": True,
}


def describe_osrm(spec: dict[str, Any]) -> None:
    spec["components"]["schemas"]["OsrmReply"] = _REPLY
    for service, template in TEMPLATES.items():
        spec["paths"][template] = {"get": _operation(service, template)}
    spec["paths"][TILE_JSON_TEMPLATE] = {"get": _operation("tile_json", TILE_JSON_TEMPLATE)}
    for service, template in POST_TEMPLATES.items():
        name = f"Osrm{service.title()}Request"
        spec["components"]["schemas"][name] = _body(service)
        spec["paths"][template] = {"post": _post_operation(service, template, name)}


def _body(service: str) -> dict[str, Any]:
    options = {name: {"description": text} for name, text in _options(service).items()}
    return {
        "type": "object",
        "description": "An option is the text that a URL would hold, or that as a JSON value: a "
        "boolean, a number, or a list in which null leaves an element empty.",
        "properties": {"coordinates": _POINTS, **options},
        "required": ["coordinates"],
        "examples": [{"coordinates": _EXAMPLE_POINTS[: 1 if service == "nearest" else 2]}],
    }


def _post_operation(service: str, template: str, body_name: str) -> dict[str, Any]:
    operation = _operation(service, template)
    return operation | {
        "summary": f"OSRM {service} by POST",
        "operationId": f"post_osrm_{service}",
        "parameters": _parameters(template, {}),
        "requestBody": {
            "description": f"It may also be a form, as `{FORM}`.",
            "required": True,
            "content": {
                "application/json": {"schema": {"$ref": f"#/components/schemas/{body_name}"}}
            },
        },
    }


def _operation(service: str, template: str) -> dict[str, Any]:
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/OsrmReply"}}}
    outcomes = {200: _ANSWERS[service], 400: "No answer, for the reason in `code`."}
    outcomes |= dict.fromkeys(KEPT_STATUSES, "As on any other route, but in OSRM's form.")
    responses: dict[str, dict[str, Any]] = {
        str(status): {"description": text, "content": content} for status, text in outcomes.items()
    }
    if service in _TILE_CONTENTS:
        responses["200"]["content"] = _TILE_CONTENTS[service]
        responses["304"] = {"description": "As in `If-None-Match`."}
        responses["307"] = {"description": "`release` is not the one that is served."}
    return {
        "tags": ["osrm"],
        "summary": f"OSRM {service.replace('_json', 'JSON')}",
        "description": f"{_ANSWERS[service]} Free. It needs no key if the dataset has "
        f"`public_routes`.{_for_mapbox(service)}\n\nRoles: {', '.join(READERS)}.",
        "operationId": f"get_osrm_{service}",
        "security": [{"bearer": []}],
        "x-roles": list(READERS),
        "parameters": _parameters(template, _options(service.removesuffix("_json"))),
        "responses": responses,
    }


def _options(service: str) -> dict[str, str]:
    return {
        name: f"{option.about} Takes {option.takes}.".lstrip()
        for name, option in OPTIONS[service].items()
    }


def _parameters(template: str, options: dict[str, str]) -> list[dict[str, Any]]:
    in_path = {name: text for name, text in _IN_PATH.items() if f"{{{name}}}" in template}
    return [
        {
            "name": name,
            "in": place,
            "required": place == "path",
            "description": text,
            "schema": {"type": "integer", "minimum": 0} if name in ("x", "y", "z") else _TEXT,
        }
        for place, texts in (("path", in_path), ("query", options | _KEYS))
        for name, text in texts.items()
    ]


def _for_mapbox(service: str) -> str:
    return "".join(
        f" Mapbox's clients may put `{name}/v5/{{user}}` in place of `{service}/v1`."
        for name, own in MAPBOX_SERVICES.items()
        if own == service
    )
