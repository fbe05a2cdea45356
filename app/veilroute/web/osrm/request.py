"""/osrm/{dataset}/{service}/v1/{profile}/{coordinates}[.json]?{options}

Mapbox's clients have {directions|matching}/v5/{user} in place of {service}/v1.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from veilroute import limits
from veilroute.guidance import polyline
from veilroute.query_options import DEFAULT_RADIUS_M
from veilroute.service.queries.places import on_globe
from veilroute.streets.lane_geometry import Point
from veilroute.web.osrm.options import OPTIONS, Options, read_options
from veilroute.web.osrm.refusals import Refusal

PREFIX = "/osrm/"
TILE_FILE, TILE_JSON_FILE = "tile({x},{y},{z}).mvt", "tiles.json"
TEMPLATES = {
    service: f"{PREFIX}{{dataset_id}}/{service}/v1/{{profile}}/"
    + (TILE_FILE if service == "tile" else "{coordinates}")
    for service in OPTIONS
}
TILE_JSON_TEMPLATE = TEMPLATES["tile"].replace(TILE_FILE, TILE_JSON_FILE)
POST_TEMPLATES = {
    service: template.removesuffix("/{coordinates}")
    for service, template in TEMPLATES.items()
    if service != "tile"
}
MAPBOX_SERVICES = {"directions": "route", "matching": "match"}
KEY_NAMES = ("key", "access_token")
_DATASET = re.compile(limits.NAME_PATTERN)
_LONGEST_REMEMBERED = 256
_MOST_QUICK_COORDINATES = 6
_POLYLINE = re.compile(r"polyline(6?)\((.*)\)")


class Address(NamedTuple):
    dataset: str
    service: str
    coordinates: str
    profile: str = "driving"


class Request(NamedTuple):
    points: list[Point]
    options: Options


def is_small(service: str, request: Request) -> bool:
    points, options = request
    return (
        service != "table"
        and len(points) <= _MOST_QUICK_COORDINATES
        # These can take a search of the whole neighbourhood, or of the whole network.
        and not (any(options.bearings) or options.may_need_navigator)
        and max(options.radiuses) <= DEFAULT_RADIUS_M
    )


def is_brief(service: str, request: Request) -> bool:
    """Of a small one: whether it is never slow, and so not worth timing."""
    return service == "route" and len(request.points) == 2 and not request.options.alternatives


def path_and_query(path: str, query_bytes: bytes) -> tuple[str, str]:
    """OSRM lets a polyline hold a bare question mark, at which an HTTP parser ends the path."""
    query = query_bytes.decode("latin-1")
    if "(" in path and ")" not in path:
        rest, bracket, query = query.replace("%29", ")", 1).partition(")")
        suffix, _, query = query.partition("?")
        path += f"?{unquote(rest)}{bracket}{suffix}"
    return path, query


def read_address(path: str) -> Address:
    parts = path.split("/")
    if len(parts) > 5 and parts[3] in MAPBOX_SERVICES and parts[4] == "v5":
        parts[3:6] = MAPBOX_SERVICES[parts[3]], "v1"
    if len(parts) == 6:
        parts.append("")
    if len(parts) != 7 or not _DATASET.fullmatch(parts[2]):
        raise wrong_url()
    _, _, dataset, service, version, profile, coordinates = parts
    if service in MAPBOX_SERVICES:
        raise Refusal(f"The only version of {service} is v5.", "invalid_version")
    if service not in OPTIONS:
        raise Refusal(f"The services are {', '.join(OPTIONS)}.", "invalid_service")
    if version != "v1":
        raise Refusal("The only version is v1.", "invalid_version")
    return Address(dataset, service, coordinates, profile)


def wrong_url() -> Refusal:
    return Refusal(
        "GET /osrm/{dataset}/{service}/v1/{profile}/{coordinates}, or POST to that URL with the "
        "coordinates in the body instead. Tiles take only GET.",
        "invalid_url",
    )


def read_query(query: str) -> tuple[str | None, str]:
    """Its key, and the rest of it."""
    if "key" not in query and "access_token" not in query and "%" not in query:
        return None, query
    key, others = None, []
    for part in query.split("&"):
        name, _, value = part.partition("=")
        if unquote(name) in KEY_NAMES:
            if key not in (None, unquote(value)):
                raise _repeated("key")
            key = unquote(value)
        else:
            others.append(part)
    return key, "&".join(others)


def read_request(address: Address, query: str) -> Request:
    points = read_points(address.coordinates.removesuffix(".json"))
    read = _remembered_options if len(query) + len(points) <= _LONGEST_REMEMBERED else _options
    return Request(points, read(address.service, query, len(points)))


def read_pairs(query: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in query.split("&") if pair)
    return given_once((unquote(name), unquote(value)) for name, _, value in pairs)


def given_once(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    texts: dict[str, str] = {}
    for name, value in pairs:
        if texts.setdefault(name, value) != value:
            raise _repeated(name)
    return texts


def _repeated(name: str) -> Refusal:
    return Refusal(f"The option {name[:24]!r} is repeated. Give it once.", "invalid_query")


def _options(service: str, query: str, coordinate_count: int) -> Options:
    return read_options(service, read_pairs(query), coordinate_count)


# A client sends the same options again and again. Nothing changes them once they are read.
_remembered_options = lru_cache(maxsize=256)(_options)


def read_points(text: str) -> list[Point]:
    try:
        if encoded := _POLYLINE.fullmatch(text):
            points = polyline.decode(encoded[2], 6 if encoded[1] else 5)
        else:
            points = []
            for pair in text.split(";"):
                lon, lat = pair.split(",")
                points.append((float(lon), float(lat)))
    except ValueError:
        points = []
    if not points:
        raise Refusal(
            "Coordinates are lon,lat;lon,lat or polyline(...) or polyline6(...), or in a JSON body "
            "[[lon, lat], [lon, lat]]. The only format is json.",
            "invalid_query",
        )
    return [on_globe(lon, lat) for lon, lat in points]
