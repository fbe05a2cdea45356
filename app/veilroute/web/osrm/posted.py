"""A POST's body, as the texts that a URL would hold. So no option is declared here.

OSRM's clients send a JSON object, and Mapbox's send a form.
"""

import json
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote_plus

from starlette.datastructures import Headers

from veilroute import limits
from veilroute.web.osrm.options import read_options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import KEY_NAMES, Request, given_once, read_pairs, read_points

FORM = "application/x-www-form-urlencoded"
# A URL has commas between their items. Every other list has semicolons.
_SETS = ("annotations", "exclude")
_WORDS = {None: "", True: "true", False: "false"}
_EXAMPLE = '{"coordinates": [[7.42, 43.73], [7.43, 43.74]]}'


def read_posted(service: str, headers: Headers, body: bytes, query: str) -> Request:
    """Options may be in the URL's `query` too."""
    texts = given_once([*read_pairs(query).items(), *_pairs(headers, body)])
    if any(name in texts for name in KEY_NAMES):
        raise _refusal("A key belongs in the header or the URL, and not in the body.")
    if texts.pop("format", "json") != "json":
        raise _refusal("The only format is json.")
    if "coordinates" not in texts:
        raise _refusal(f"The body needs coordinates, as in {_EXAMPLE}.")
    points = read_points(texts.pop("coordinates"))
    if len(points) > limits.MAX_POSTED_COORDINATES:
        raise Refusal(f"A body may have {limits.MAX_POSTED_COORDINATES:,} coordinates.", "too_big")
    return Request(points, read_options(service, texts, len(points)))


def _pairs(headers: Headers, body: bytes) -> Iterator[tuple[str, str]]:
    media_type = headers.get("content-type", "").partition(";")[0].strip().lower()
    is_encoded = headers.get("content-encoding", "identity").lower() != "identity"
    if is_encoded or media_type.startswith("multipart/"):
        raise _refusal(f"Send the body uncompressed, as application/json or {FORM}.")
    try:
        text = body.decode("utf-8-sig").strip()
    except UnicodeError:
        raise _refusal("The body must be text in UTF-8.") from None
    # `curl -d` calls anything a form, and `fetch` calls it plain text.
    is_json = text.startswith(("{", "[")) or media_type == "application/json"
    return _members(text) if is_json else _fields(text)


def _fields(form: str) -> Iterator[tuple[str, str]]:
    for field in filter(None, form.split("&")):
        name, _, value = field.partition("=")
        yield unquote_plus(name), unquote_plus(value)


def _members(text: str) -> Iterator[tuple[str, str]]:
    try:
        # A number stays as it was written, and an object is a tuple, which keeps repeated names.
        members = json.loads(
            text, object_pairs_hook=tuple, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise _refusal(f"The body is not JSON: {error.msg}, at {place}.") from None
    except RecursionError:
        raise _refusal("The body is nested too deeply.") from None
    if not isinstance(members, tuple):
        raise _refusal(f"The body must be a JSON object, as in {_EXAMPLE}.")
    for name, value in members:
        if value is not None and value != []:
            yield name, _as_text(name, value, "," if name in _SETS else ";,")


def _as_text(name: str, value: Any, separators: str) -> str:
    """`separators` has one for each depth of list."""
    if isinstance(value, list) and separators:
        return separators[0].join([_as_text(name, item, separators[1:]) for item in value])
    if isinstance(value, list | tuple):
        raise _refusal(f"The member {name[:24]!r} holds an object, or lists that are too deep.")
    if isinstance(value, str):
        # JSON can hold half a surrogate pair, which no reply could.
        return value if value.isascii() else value.encode(errors="replace").decode()
    return _WORDS[value]


def _refusal(cause: str) -> Refusal:
    return Refusal(cause, "invalid_query")
