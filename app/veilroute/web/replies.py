"""Shaping answers: JSON, and the CSV and GeoJSON forms of long lists."""

import re
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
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
_FORMS = {"application/json": "json", CSV: "csv", GEOJSON: "geojson"}
_QUALITY = re.compile(r";\s*q=([01](?:\.[0-9]*)?)")


class Json(JSONResponse):
    """Response models only document a route: checking each answer would cost more than a query."""

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)


def no_content() -> Response:
    return Response(status_code=204)


def wanted_form(request: Request, named: str | None) -> str:
    """`json`, `csv` or `geojson`: as ?format= says, else the one that Accept prefers."""
    if named:
        return named
    best, best_quality = "json", 0.0
    for item in request.headers.get("accept", "").lower().split(","):
        if form := _FORMS.get(item.partition(";")[0].strip()):
            stated = _QUALITY.search(item)
            if (quality := float(stated[1]) if stated else 1.0) > best_quality:
                best, best_quality = form, quality
    return best


def csv_file(name: str, header: Sequence[str], records: Iterable[Document]) -> Response:
    rows = ([record[field] for field in header] for record in records)
    return _Download(f"{name}.csv", CSV, csv_chunks(header, rows))


def geojson_file(name: str, chunks: Iterator[bytes]) -> Response:
    return _Download(f"{name}.geojson", GEOJSON, chunks)


def numbered_page(
    page: PageRequest, total: int, items: Iterable[Document], **facts: object
) -> Response:
    following = page.position() + page.limit
    cursor = str(following) if following < total else None
    return Json({"items": list(items), "next": cursor, **facts})


def also_as(*media_types: str) -> dict[int | str, dict[str, Any]]:
    schemas = {CSV: {"type": "string"}, GEOJSON: {"type": "object"}}
    return {200: {"content": {each: {"schema": schemas[each]} for each in media_types}}}


class _Download(StreamingResponse):
    """Written a chunk at a time in the exports' queue, so that downloads do not slow routes."""

    def __init__(self, name: str, media_type: str, chunks: Iterator[bytes]) -> None:
        # Names are made of stored ids, which hold nothing that a header would need to escape.
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        super().__init__((), media_type=media_type, headers=headers)
        self._chunks = chunks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        queue: ThreadQueue = scope["app"].state.runtime.exports
        requester = Requester.of(scope, receive)

        async def written() -> AsyncIterator[bytes]:
            while chunk := await queue.step(requester, next, self._chunks, b""):
                yield chunk

        with queue.ticket(requester):
            self.body_iterator = written()
            await super().__call__(scope, receive, send)
