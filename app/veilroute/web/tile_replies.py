"""A tile as an HTTP reply: how long it may be kept, its ETag, and its compression."""

import hashlib
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from starlette.datastructures import Headers

from veilroute import __version__
from veilroute.guidance.tiles.grid import Tile
from veilroute.service.queries.heads import ReleaseHead
from veilroute.service.queries.tiles import Tileset, tile_bytes
from veilroute.web.compression import gzipped, takes_gzip
from veilroute.web.requesters import Requester
from veilroute.web.runtime import Runtime

# A release never changes, but it can be erased, and a key revoked.
NAMED_RELEASE_S = 86_400
# Clocks change on a quarter of an hour, which can end a slot early.
_STEADY_CLOCK_S = 900
# So that the cache holds few enough tiles to rank them quickly.
_LEAST_COUNTED_BYTES = 65_536


class Reply(NamedTuple):
    status: int
    headers: dict[str, str]
    body: bytes = b""


def lifetime_s(head: ReleaseHead, is_now: bool, most_s: int) -> int:
    """A tile of the present must not outlive its slot. `head` is that of a moment ago."""
    if head.slots is None or not is_now:
        return most_s
    now = datetime.now(UTC)
    if head.slots.at(now) != head.slot:
        return 0
    local = now.astimezone(ZoneInfo(head.slots.timezone))
    past_s = (local.hour * 60 + local.minute) * 60 + local.second + 1
    return min(most_s, -past_s % (60 * head.slots.minutes), -past_s % _STEADY_CLOCK_S)


async def tile_reply(
    runtime: Runtime,
    requester: Requester,
    asked: Headers,
    tileset: Tileset,
    tile: Tile,
    max_age_s: int,
) -> Reply:
    name = f"{tileset.key}/{tile.z}/{tile.x}/{tile.y}"
    headers = {
        "etag": etag_of(f"{__version__}/{name}".encode()),
        "cache-control": f"{'public' if requester.is_keyless else 'private'}, max-age={max_age_s}",
        "vary": "Accept-Encoding, Authorization",
    }
    if is_unchanged(asked, headers["etag"]):
        return Reply(304, headers)
    context, is_zipped = runtime.context, takes_gzip(asked.raw)

    def draw() -> tuple[bytes, int]:
        body = tile_bytes(context, requester.principal.id, tileset, tile)
        body = gzipped(body) if is_zipped and body else body
        return body, max(len(body), _LEAST_COUNTED_BYTES)

    key = f"{name}/{is_zipped}"
    if (body := context.tile_cache.peek(key)) is None:
        body = await runtime.tiles.run(requester, context.tile_cache.get, key, draw)
    elif body:
        runtime.unread.require_room(requester)
    return Reply(200, headers | ({"content-encoding": "gzip"} if is_zipped and body else {}), body)


def etag_of(content: bytes) -> str:
    """Weak, as it stands for the compressed and the plain form alike."""
    return f'W/"{hashlib.sha256(content).hexdigest()[:24]}"'


def is_unchanged(asked: Headers, etag: str) -> bool:
    held = ",".join(asked.getlist("if-none-match"))
    return held == "*" or etag.removeprefix("W/") in held
