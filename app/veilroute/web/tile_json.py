"""TileJSON 3.0: where a map library finds tiles, what they hold, and whom to credit."""

import html
import math
import re
from collections.abc import Mapping
from urllib.parse import quote, urlencode

import numpy as np
import orjson
from starlette.datastructures import Headers
from starlette.types import Scope

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.guidance.tiles.grid import FULL_ZOOM, project
from veilroute.service.map_credit import stored_credit
from veilroute.service.queries.tiles import Tileset, place_of, tiled_roads
from veilroute.service.runtime.context import Context
from veilroute.web.tile_replies import Reply, etag_of, is_unchanged

# A tile's unit is 15 cm here, so a map can enlarge these in place of asking for more.
_FINEST_ZOOM = 16
_BASE_URL = re.compile(r"https?://([\w.-]+|\[[0-9a-f:.]+\])(:\d{1,5})?(/[\w.~-]+)*", re.A | re.I)


def query_string(query: Mapping[str, object]) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"?{urlencode(given, quote_via=quote)}" if given else ""


def base_url(scope: Scope) -> str:
    """As the client reached us. Anyone's word is taken, as no shared cache may keep the answer."""
    asked = Headers(scope=scope)

    def forwarded(name: str) -> str:
        return asked.get(f"x-forwarded-{name}", "").partition(",")[0].strip()

    scheme, host = forwarded("proto") or scope["scheme"], forwarded("host") or asked.get("host", "")
    url = f"{scheme}://{host}{forwarded('prefix').rstrip('/')}"
    if not _BASE_URL.fullmatch(url):
        raise InvalidInput(
            "The headers Host, X-Forwarded-Host, X-Forwarded-Proto and X-Forwarded-Prefix give no "
            "address for the tiles. Check what the proxy sends.",
            "invalid_url",
        )
    return url


def tile_json(
    context: Context, key_id: str, tileset: Tileset, name: str, url: str, node: str | None = None
) -> Document:
    """Its center is at `node`, if one is given."""
    network, roads = tiled_roads(context, key_id, tileset)
    west, south, east, north = roads.focus
    middle = ((west + east) / 2, (south + north) / 2) if node is None else place_of(network, node)
    span = float(np.ptp(project(np.array([west, east]), np.array([south, north])), axis=1).max())
    document = {
        "tilejson": "3.0.0",
        "name": name,
        "scheme": "xyz",
        "tiles": [url],
        "minzoom": 0,
        "maxzoom": _FINEST_ZOOM,
        "bounds": roads.bounds,
        "center": [*middle, int(-math.log2(max(span, 0.5**_FINEST_ZOOM)))],
        "vector_layers": [{"id": tileset.layer, "fields": tileset.fields}],
        "focus": roads.focus,
        "all_roads_zoom": FULL_ZOOM,
    }
    if credit := stored_credit(context, tileset.network_uid):
        document["attribution"] = html.escape(credit)  # map libraries take it for HTML
    if head := tileset.head:
        return document | {"release": head.id, "slot": head.slot, "unit": tileset.unit}
    return document | {"links": roads.link_counts}


def tile_json_reply(asked: Headers, document: Document) -> Reply:
    body = orjson.dumps(document)
    headers = {"etag": etag_of(body), "cache-control": "private, no-cache"}
    return (
        Reply(304, headers) if is_unchanged(asked, headers["etag"]) else Reply(200, headers, body)
    )
