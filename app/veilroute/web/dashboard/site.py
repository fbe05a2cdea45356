"""Serves the dashboard's files and Leaflet's. They hold no data, so they need no key."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import HTMLResponse, PlainTextResponse, RedirectResponse
from starlette.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from veilroute.settings import Settings
from veilroute.web.dashboard.tiles import tile_origin
from veilroute.web.replies import Json

_STATIC = Path(__file__).parent / "static"
# Browsers ask again each time, so an upgrade never mixes old modules with new ones.
_REVALIDATE = {"Cache-Control": "no-cache"}
# Each navigation draws the logo and the tab's icon anew, even while the service is away.
_KEEP_FOR_A_DAY = {"Cache-Control": "max-age=86400"}
# Windows takes these from its registry, where they are often wrong, and browsers are strict.
_MEDIA_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8"}


class _Files(StaticFiles):
    def file_response(self, full_path: Any, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(full_path, *args, **kwargs)
        suffix = Path(full_path).suffix
        response.headers.update(_KEEP_FOR_A_DAY if suffix == ".svg" else _REVALIDATE)
        if media_type := _MEDIA_TYPES.get(suffix):
            response.headers["Content-Type"] = media_type
        return response


def install(api: FastAPI, settings: Settings) -> None:
    page = (_STATIC / "index.html").read_bytes()
    embedding = _STATIC.with_name("embed.html").read_bytes()
    headers = _REVALIDATE | {
        "Content-Security-Policy": _content_security_policy(tile_origin(settings.tile_url)),
        "Cross-Origin-Opener-Policy": "same-origin",
        # Tile servers commonly refuse a request that names no site.
        "Referrer-Policy": "strict-origin",
    }
    tiles = {"url": settings.tile_url, "attribution": settings.tile_attribution}
    router = APIRouter(include_in_schema=False)

    @router.api_route("/", methods=["GET", "HEAD"])
    async def go_to_dashboard() -> Response:
        return RedirectResponse("/admin")

    @router.api_route("/admin", methods=["GET", "HEAD"])
    @router.api_route("/admin/", methods=["GET", "HEAD"])
    async def get_dashboard() -> Response:
        return HTMLResponse(page, headers=headers)

    @router.get("/admin/tiles.json")
    async def get_tile_settings() -> Response:
        return Json(tiles, headers=_REVALIDATE)

    @router.get("/admin/embed.txt")
    async def get_embedding_page() -> Response:
        return PlainTextResponse(embedding, headers=_REVALIDATE)

    api.include_router(router)
    api.mount("/admin/leaflet", _Files(directory=leaflet.BASE_DIR))
    for folder in ("css", "images", "js"):
        api.mount(f"/admin/{folder}", _Files(directory=_STATIC / folder))


def _content_security_policy(tiles: str | None) -> str:
    directives = (
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "connect-src 'self'",
        # Leaflet cancels a tile by pointing it at an empty data: image.
        f"img-src 'self' data: {tiles}" if tiles else "img-src 'self'",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",
        "trusted-types default",
    )
    return "; ".join(directives)
