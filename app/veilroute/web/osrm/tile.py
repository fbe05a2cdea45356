"""The tile service: tile({x},{y},{z}).mvt, and tiles.json beside it."""

import re
from urllib.parse import quote

from starlette.datastructures import Headers
from starlette.types import Scope

from veilroute.errors import Gone
from veilroute.guidance.tiles.grid import TILE_RANGE, Tile
from veilroute.service.queries.heads import ReleaseHead
from veilroute.service.queries.tiles import Tileset
from veilroute.web.osrm.options import read_options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import PREFIX, TILE_FILE, TILE_JSON_FILE, Address, read_pairs
from veilroute.web.requesters import Requester
from veilroute.web.runtime import Runtime
from veilroute.web.tile_json import base_url, query_string, tile_json, tile_json_reply
from veilroute.web.tile_replies import NAMED_RELEASE_S, Reply, lifetime_s, tile_reply

PROTOBUF = "application/x-protobuf"
# How long a map may go on showing a release after the next is served.
_SERVED_S = 60
_TILE = re.compile(r"tile\((\d{1,10}),(\d{1,10}),(\d{1,10})\)\.mvt", re.ASCII)


async def answer_tile(
    runtime: Runtime,
    requester: Requester,
    scope: Scope,
    address: Address,
    query: str,
    key: str | None,
) -> Reply:
    """`key` is the one in the URL, if that let the request in."""
    tile = None if address.coordinates == TILE_JSON_FILE else _read_tile(address.coordinates)
    texts, asked = read_pairs(query), Headers(scope=scope)
    depart_at = read_options("tile", texts, 1).depart_at

    async def answer(served: ReleaseHead) -> Reply:
        head = served.departing(depart_at)
        tileset, edition = Tileset.of_release(head, is_osrm=True), _edition(head)
        onward = query_string({"release": edition, "depart_at": texts.get("depart_at"), "key": key})
        # Only what is served is ever shown, so a page that is still open moves on to that.
        if texts.get("release", edition) != edition:
            return Reply(307, {"location": onward, "cache-control": "no-store"})
        if tile is None:
            folder = f"{PREFIX}{address.dataset}/tile/v1/{quote(address.profile, safe='')}"
            url = f"{base_url(scope)}{folder}/{TILE_FILE}{onward}"
            described = (runtime.context, requester.principal.id, tileset, address.dataset, url)
            return tile_json_reply(asked, await runtime.tiles.run(requester, tile_json, *described))
        most_s = NAMED_RELEASE_S if "release" in texts else _SERVED_S
        max_age_s = lifetime_s(head, depart_at is None, most_s)
        reply = await tile_reply(runtime, requester, asked, tileset, tile, max_age_s)
        return reply._replace(headers=reply.headers | {"content-type": PROTOBUF})

    requester.principal.require_dataset(address.dataset)
    try:
        return await answer(await runtime.served.get(address.dataset))
    except Gone:  # retention pruned it as its successor came
        return await answer(await runtime.served.exact(address.dataset))


def _edition(head: ReleaseHead) -> str:
    """A dataset's unit can be changed, and its durations change with it."""
    return head.id if head.unit in (None, "seconds") else f"{head.id}.{head.unit}"


def _read_tile(text: str) -> Tile:
    found = _TILE.fullmatch(text)
    if found is None:
        raise Refusal(f"The URL must end in {TILE_FILE} or {TILE_JSON_FILE}.", "invalid_query")
    x, y, z = map(int, found.groups())
    if not (tile := Tile(z, x, y)).exists:
        raise Refusal(f"There is no such tile: {TILE_RANGE}.", "invalid_options")
    return tile
