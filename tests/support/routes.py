"""The routes that need a key, read from the application itself."""

import re

from fastapi.routing import iter_route_contexts

from veilroute.settings import Settings
from veilroute.web.app import create_api

PUBLIC = re.compile(r"/(healthz|readyz|openapi\.json|docs(/.*)?|admin(/.*)?)?")


def route_table():
    routes = iter_route_contexts(create_api(Settings()).routes)
    return [
        (method, route.path)
        for route in routes
        if not PUBLIC.fullmatch(route.path)
        for method in route.methods
    ]


def filled(path, **ids):
    return re.sub(r"\{(\w+)\}", lambda name: ids.get(name[1], "1"), path)
