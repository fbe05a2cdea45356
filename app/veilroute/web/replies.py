"""Shaping answers: JSON, and the CSV and GeoJSON forms of long lists."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import orjson
from fastapi import Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from veilroute.db.paging import Document, PageRequest
from veilroute.formats.export import csv_chunks

CSV = "text/csv"
GEOJSON = "application/geo+json"


class Json(JSONResponse):
    """Response models only document a route: checking each answer would cost more than a query."""

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY)


def no_content() -> Response:
    return Response(status_code=204)


def wanted_form(request: Request, named: str | None) -> str:
    """`json`, `csv` or `geojson`: as ?format= says, else the first that Accept names."""
    if named:
        return named
    forms = {"application/json": "json", CSV: "csv", GEOJSON: "geojson"}
    for item in request.headers.get("accept", "").lower().split(","):
        if form := forms.get(item.partition(";")[0].strip()):
            return form
    return "json"


def csv_file(name: str, header: Sequence[str], records: Iterable[Document]) -> Response:
    rows = ([record[field] for field in header] for record in records)
    return _download(f"{name}.csv", CSV, csv_chunks(header, rows))


def geojson_file(name: str, chunks: Iterator[bytes]) -> Response:
    return _download(f"{name}.geojson", GEOJSON, chunks)


def numbered_page(page: PageRequest, total: int, items: Iterable[Document]) -> Response:
    following = page.position() + page.limit
    return Json({"items": list(items), "next": str(following) if following < total else None})


def also_as(*media_types: str) -> dict[int | str, dict[str, Any]]:
    schemas = {CSV: {"type": "string"}, GEOJSON: {"type": "object"}}
    return {200: {"content": {each: {"schema": schemas[each]} for each in media_types}}}


def _download(name: str, media_type: str, chunks: Iterator[bytes]) -> Response:
    # Names are made of stored ids, which hold nothing that a header would need to escape.
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return StreamingResponse(chunks, media_type=media_type, headers=headers)
