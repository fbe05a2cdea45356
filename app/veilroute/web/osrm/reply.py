"""A service's answer, with what every reply has, as the bytes that are sent."""

from collections.abc import Iterable

from veilroute.service.queries.loading import LoadedRelease
from veilroute.web import long_json
from veilroute.web.compression import gzipped, takes_gzip
from veilroute.web.osrm.match import match
from veilroute.web.osrm.request import Address, Request
from veilroute.web.osrm.route import route
from veilroute.web.osrm.table import table
from veilroute.web.osrm.trip import trip
from veilroute.web.osrm.waypoints import nearest
from veilroute.web.tile_replies import Reply

# A shorter reply fits in a packet or two as it is.
LEAST_COMPRESSED_BYTES = 2048
_SERVICES = {"route": route, "table": table, "nearest": nearest, "match": match, "trip": trip}
_CAR_PROFILES = frozenset(
    ("driving", "driving-traffic", "driving-car", "drive", "car", "auto", "automobile", "motorcar")
)
Headers = list[tuple[bytes, bytes]]
_JSON = (b"content-type", b"application/json; charset=UTF-8")
_PLAIN = {"vary": "Accept-Encoding"}
_GZIPPED = _PLAIN | {"content-encoding": "gzip"}


def reply(
    address: Address,
    release: LoadedRelease,
    request: Request,
    asked_headers: Iterable[tuple[bytes, bytes]],
) -> bytes | Reply:
    """It is compressed where it is written, so a long one is never compressed on the event loop."""
    body = reply_body(address, release, request)
    if len(body) < LEAST_COMPRESSED_BYTES:
        return body
    if takes_gzip(asked_headers):
        return Reply(200, _GZIPPED, gzipped(body))
    return Reply(200, _PLAIN, body)


def reply_body(address: Address, release: LoadedRelease, request: Request) -> bytes:
    """A service may give `warnings` of its own, and the `slot` if that is not the release's."""
    document = {
        "code": "Ok",
        **_SERVICES[address.service](release, request),
        "data_version": release.head.id,
    }
    if release.head.slot is not None:
        document.setdefault("slot", release.head.slot)
    warnings = document.pop("warnings", ())
    if address.profile.lower() not in _CAR_PROFILES:
        warnings = [*warnings, _only_for_cars(address.profile)]
    if warnings:
        document["warnings"] = warnings
    return long_json.dumps(document)


def headers_and_body(answer: bytes | Reply) -> tuple[Headers, bytes]:
    """The type is JSON, unless its headers name another."""
    if isinstance(answer, bytes):
        return [_JSON], answer
    headers = [] if "content-type" in answer.headers else [_JSON]
    for name, value in answer.headers.items():
        headers.append((name.lower().encode(), value.encode()))
    return headers, answer.body


def _only_for_cars(profile: str) -> str:
    return f"The profile {profile[:24]!r} has no effect. This answer has a car's roads and times."
