from typing import Annotated, Any

from fastapi import Depends, Path, Query, Response

from veilroute.errors import InvalidInput
from veilroute.guidance.tiles.grid import MAX_ZOOM, TILE_RANGE, Tile
from veilroute.service.queries.edges import When as SlotOrTime
from veilroute.service.queries.heads import ReleaseHead
from veilroute.service.queries.tiles import Tileset
from veilroute.web.guard import ANY_KEY, READERS, Call, Caller, allow, guarded_router
from veilroute.web.routers.edge_queries import When
from veilroute.web.schemas.tiles import TileJson, tile_content
from veilroute.web.tile_json import base_url, query_string, tile_json, tile_json_reply
from veilroute.web.tile_replies import NAMED_RELEASE_S, lifetime_s, tile_reply
from veilroute.web.unread import CountedReply

router = guarded_router("tiles")

_MVT = "application/vnd.mapbox-vector-tile"
_RELEASE, _NETWORK = "/v1/releases/{release_id}", "/v1/networks/{network_id}"
_TILE = "/tiles/{z}/{x}/{y}.mvt"
_UNCHANGED: dict[int | str, dict[str, Any]] = {304: {"description": "As in `If-None-Match`."}}
_AS_TILE: dict[str, Any] = {
    "response_class": Response,
    "responses": {
        200: {"description": "Empty where there is no road.", "content": tile_content(_MVT)},
        **_UNCHANGED,
    },
}
_AS_TILE_JSON: dict[str, Any] = {"response_model": TileJson, "responses": _UNCHANGED}
_Place = Annotated[int, Path(ge=0, description="From the north-west, up to 2^z - 1.")]
_Node = Annotated[str | None, Query(description="A node's id, to put `center` there.")]


async def _tile(z: Annotated[int, Path(ge=0, le=MAX_ZOOM)], x: _Place, y: _Place) -> Tile:
    if not (tile := Tile(z, x, y)).exists:
        raise InvalidInput(f"There is no such tile: {TILE_RANGE}.")
    return tile


_Tile = Annotated[Tile, Depends(_tile)]


@router.get(f"{_RELEASE}{_TILE}", **_AS_TILE, openapi_extra=allow(READERS, query=True))
async def get_release_tile(call: Call, release_id: str, tile: _Tile, when: When) -> Response:
    """A Mapbox Vector Tile of a `paths` release, with the layer `speeds`. Free."""
    head = await _head(call, release_id, when)
    max_age_s = lifetime_s(head, when is None, NAMED_RELEASE_S)
    return await _tile_response(call, Tileset.of_release(head), tile, max_age_s)


@router.get(f"{_RELEASE}/tiles.json", **_AS_TILE_JSON, openapi_extra=allow(READERS, query=True))
async def get_release_tile_json(call: Call, release_id: str, when: When) -> Response:
    """Describes a release's tiles. Their URL names the slot that was asked for, and no key."""
    head = await _head(call, release_id, when)
    query = query_string({"slot": None if when is None else head.slot})
    path = f"/v1/releases/{release_id}{_TILE}{query}"
    return await _tile_json_response(call, Tileset.of_release(head), release_id, path)


@router.get(f"{_NETWORK}{_TILE}", **_AS_TILE, openapi_extra=allow(ANY_KEY, query=True))
async def get_network_tile(call: Call, network_id: str, tile: _Tile) -> Response:
    """A Mapbox Vector Tile of the public map alone, with the layer `roads`."""
    # Its id can be given to another network at any time.
    return await _tile_response(call, await _network(call, network_id), tile, max_age_s=0)


@router.get(f"{_NETWORK}/tiles.json", **_AS_TILE_JSON, openapi_extra=allow(ANY_KEY, query=True))
async def get_network_tile_json(call: Call, network_id: str, node: _Node = None) -> Response:
    """Describes a network's tiles."""
    tileset, path = await _network(call, network_id), f"/v1/networks/{network_id}{_TILE}"
    return await _tile_json_response(call, tileset, network_id, path, node)


async def _head(call: Caller, release_id: str, when: SlotOrTime) -> ReleaseHead:
    head = await call.runtime.heads.get(release_id)
    call.principal.require_dataset(head.dataset)
    return head.at(when)


async def _network(call: Caller, network_id: str) -> Tileset:
    return await call.runtime.tiles.run(
        call.requester, Tileset.of_network, call.context, network_id
    )


async def _tile_response(call: Caller, tileset: Tileset, tile: Tile, max_age_s: int) -> Response:
    asked = call.request.headers
    reply = await tile_reply(call.runtime, call.requester, asked, tileset, tile, max_age_s)
    return CountedReply(reply.body, reply.status, reply.headers, _MVT)


async def _tile_json_response(
    call: Caller, tileset: Tileset, name: str, path: str, node: str | None = None
) -> Response:
    url = base_url(call.request.scope) + path
    described = (call.context, call.principal.id, tileset, name, url, node)
    document = await call.runtime.tiles.run(call.requester, tile_json, *described)
    reply = tile_json_reply(call.request.headers, document)
    return Response(reply.body, reply.status, reply.headers, "application/json")
