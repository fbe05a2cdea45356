"""The ASGI application."""

import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp

from veilroute import __version__, logs
from veilroute.settings import Settings
from veilroute.web import problems, spec
from veilroute.web.dashboard import site
from veilroute.web.observe import Observe
from veilroute.web.osrm.app import with_osrm
from veilroute.web.quick_routes import with_quick_routes
from veilroute.web.replies import Json
from veilroute.web.routers import (
    budgets,
    changes,
    datasets,
    edge_queries,
    events,
    jobs,
    keys,
    networks,
    operations,
    queries,
    releases,
    statements,
    tiles,
    uploads,
    versions,
    zones,
)
from veilroute.web.runtime import Runtime

# Queries come first, as routes are matched in order.
_ROUTERS = (
    queries,
    edge_queries,
    tiles,
    zones,
    changes,
    releases,
    networks,
    datasets,
    uploads,
    versions,
    budgets,
    statements,
    events,
    keys,
    jobs,
    operations,
)
# FastAPI's own telemetry would record URLs, and those can hold keys and places.
_NO_TELEMETRY = dict.fromkeys(
    ("tracing", "metrics", "logs", "operation_spans", "auto_configure"), False
)
# A thread that computes a table gives the event loop its turn this often.
_SWITCH_INTERVAL_S = 0.0005


def create_api(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.runtime = Runtime(settings)
        yield
        await app.state.runtime.close()

    api: FastAPI = FastAPIOffline(
        title="Veilroute",
        version=__version__,
        description=spec.DESCRIPTION,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None},
        lifespan=lifespan,
        default_response_class=Json,
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        redirect_slashes=False,
        telemetry=_NO_TELEMETRY,
    )
    for module in _ROUTERS:
        api.include_router(module.router)
    site.install(api, settings)
    problems.install(api)
    spec.install(api)
    return api


def create_app() -> ASGIApp:
    """What each server process runs, on a database that `startup.prepare` has readied."""
    settings = Settings.from_environment()
    logs.configure(settings.log_level)
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    api = create_api(settings)
    # Inside the framework's own catch-all, which would answer a bug in plain text.
    api.add_middleware(Observe)
    app = with_osrm(with_quick_routes(api), api.state)
    if not settings.cors_origins:
        return app
    return CORSMiddleware(
        app,
        allow_origins=settings.cors_origins,
        allow_methods=("GET", "POST", "PATCH", "DELETE"),
        allow_headers=("Authorization", "Content-Type", "Idempotency-Key", "Prefer"),
        expose_headers=("Location", "Retry-After", "X-Request-Id", "Idempotent-Replayed"),
    )
