"""The OSRM services in the OpenAPI document, which FastAPI knows nothing about."""

from typing import Any

from veilroute.guidance.tiles.grid import MAX_ZOOM
from veilroute.web.guard import READERS
from veilroute.web.osrm.options import OPTIONS
from veilroute.web.osrm.refusals import KEPT_STATUSES
from veilroute.web.osrm.request import TEMPLATES, TILE_JSON_TEMPLATE
from veilroute.web.osrm.tile import PROTOBUF
from veilroute.web.schemas.tiles import tile_content

_ANSWERS = {
    "route": "The quickest route through the coordinates, in order.",
    "table": "Durations and distances between the coordinates.",
    "nearest": "The points on roads that are nearest to one coordinate.",
    "match": "The likeliest way along the roads for a GPS trace, with the release's durations.",
    "tile": "A Mapbox Vector Tile with the layer `speeds`. Below zoom 12 it has main roads only.",
    "tile_json": "TileJSON for the tiles. Their URL keeps `depart_at`, and a `key` from this URL.",
}
_IN_PATH = {
    "dataset_id": "The release that it serves answers.",
    "profile": "Has no effect. Clients send `driving`.",
    "coordinates": "`lon,lat;lon,lat`, `polyline(...)` or `polyline6(...)`.",
    "x": "The tile's column, from the west.",
    "y": "The tile's row, from the north.",
    "z": f"The zoom, from 0 to {MAX_ZOOM}.",
}
_TEXT = {"type": "string"}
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
    },
    "required": ["code"],
    "additionalProperties": True,
}


def describe_osrm(spec: dict[str, Any]) -> None:
    spec["components"]["schemas"]["OsrmReply"] = _REPLY
    for service, template in TEMPLATES.items():
        spec["paths"][template] = {"get": _operation(service, template)}
    spec["paths"][TILE_JSON_TEMPLATE] = {"get": _operation("tile_json", TILE_JSON_TEMPLATE)}


def _operation(service: str, template: str) -> dict[str, Any]:
    in_path = {name: text for name, text in _IN_PATH.items() if f"{{{name}}}" in template}
    options = OPTIONS[service.removesuffix("_json")]
    in_query = {name: f"Takes {option.takes}." for name, option in options.items()}
    in_query["key"] = "A reader key, for clients that cannot send a header."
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
                "schema": {"type": "integer", "minimum": 0} if name in ("x", "y", "z") else _TEXT,
            }
            for place, texts in (("path", in_path), ("query", in_query))
            for name, text in texts.items()
        ],
        "responses": responses,
    }
