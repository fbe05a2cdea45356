"""Shaping answers: JSON, and long lists as files."""

import re
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping, Sequence
from typing import Any

import orjson
from fastapi import Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from starlette.types import Receive, Scope, Send

from veilroute.db.paging import Document, PageRequest
from veilroute.formats.export import csv_chunks
from veilroute.web.requesters import Requester
from veilroute.web.thread_queue import ThreadQueue

CSV = "text/csv"
GEOJSON = "application/geo+json"
GEOPACKAGE = "application/geopackage+sqlite3"
PARQUET = "application/vnd.apache.parquet"
FORMS = {"application/json": "json", CSV: "csv", GEOJSON: "geojson"}
_QUALITY = re.compile(r";\s*q=([01](?:\.[0-9]*)?)")


class Json(JSONResponse):
    """Response models only document a route: checking each answer would cost more than a query."""

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)


def no_content() -> Response:
    return Response(status_code=204)


def wanted_form(request: Request, named: str | None, offered: Mapping[str, str] = FORMS) -> str:
    """As ?format= says, else the one that Accept prefers."""
    if named:
        return named
    best, best_quality = "json", 0.0
    for item in request.headers.get("accept", "").lower().split(","):
        if form := offered.get(item.partition(";")[0].strip()):
            stated = _QUALITY.search(item)
            if (quality := float(stated[1]) if stated else 1.0) > best_quality:
                best, best_quality = form, quality
    return best


def csv_file(name: str, header: Sequence[str], records: Iterable[Document]) -> Response:
    rows = ([record[field] for field in header] for record in records)
    return Download(f"{name}.csv", CSV, csv_chunks(header, rows))


def geojson_file(name: str, chunks: Iterator[bytes]) -> Response:
    return Download(f"{name}.geojson", GEOJSON, chunks)


def numbered_page(
    page: PageRequest, total: int, items: Iterable[Document], **facts: object
) -> Response:
    following = page.position() + page.limit
    cursor = str(following) if following < total else None
    return Json({"items": list(items), "next": cursor, **facts})


def also_as(*media_types: str) -> dict[int | str, dict[str, Any]]:
    schemas = {CSV: {"type": "string"}, GEOJSON: {"type": "object"}}
    schemas |= {each: {"type": "string", "format": "binary"} for each in (GEOPACKAGE, PARQUET)}
    return {200: {"content": {each: {"schema": schemas[each]} for each in media_types}}}


class Download(StreamingResponse):
    """Written a chunk at a time in the exports' queue, so that downloads do not slow routes."""

    def __init__(self, name: str, media_type: str, chunks: Iterator[bytes]) -> None:
        # Names are made of stored ids, which hold nothing that a header would need to escape.
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        super().__init__((), media_type=media_type, headers=headers)
        self.chunks = chunks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        queue: ThreadQueue = scope["app"].state.runtime.exports
        self._scope, requester = scope, Requester.of(scope, receive)
        with queue.ticket(requester):
            await self.send_file(queue, requester, send)

    async def send_file(self, queue: ThreadQueue, requester: Requester, send: Send) -> None:
        async def written() -> AsyncIterator[bytes]:
            while chunk := await queue.step(requester, next, self.chunks, b""):
                yield chunk

        self.body_iterator = written()
        await super().__call__(self._scope, requester.receive, send)
