"""GeoJSON, cut into features. What one holds can neither refuse the file nor reach another.

A file is first taken as a document: collections and features, one after another. Only a
collection's list of features may run on past a line that opens an object. If the document is
broken, each such line begins afresh, and whatever is broken is dropped up to the next.
"""

import codecs
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, pairwise
from typing import Any

import orjson

from veilroute import limits
from veilroute.core.reading.geojson import crs_of
from veilroute.core.reading.locating import require_crs
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.encodings import STRAY_BYTES, wide_encoding

_STRING = rb'"(?:[^"\\]++|\\[\s\S])*+"'
_FEATURES = rb'"features"\s*:\s*\['
_TOKENS = {
    b"{": re.compile(rb'(?:[^"{}]++|%b)*+([{}])' % _STRING),
    b"[": re.compile(rb'(?:[^"\[\]]++|%b)*+([\[\]])' % _STRING),
    b"features": re.compile(rb'(?:[^"{}]++|(?!%b)%b)*+([{}]|%b)' % (_FEATURES, _STRING, _FEATURES)),
}
_SCALAR = re.compile(rb"%b|[\w.+-]+" % _STRING)
_SPACE = re.compile(rb"[\s\x1e]*+")
_ALONE = re.compile(rb"\}\s*+(?![,\]])")
_LINE_END = re.compile(rb"[\r\n\x1e]")
_OPENS_LINE = re.compile(rb'[\r\n\x1e](?=\{|[ \t]++\{[ \t]*+")')
# Inside a collection, other ways to open an object are only layout.
_OPENS_FEATURE = re.compile(rb'[\r\n\x1e](?=\{")')
FEATURE_LINE = re.compile(rb'[\r\n\x1e][ \t]*+\{[^\r\n\x1e]*?"(?:geometry|features)"')
# Where each of its features starts and ends, and for a collection, its other members.
_Value = tuple[Sequence[int], dict[str, Any] | None]


class _Broken(Exception):
    pass


def split_features(name: str, text: bytes, options: TraceOptions) -> Iterator[tuple[Any, str]]:
    """Each feature, or None for what cannot be read, and its collection's coordinate system."""
    if options.format == "geojsonl":
        return _parsed_features(text := _narrow(text), _line_by_line(text, _LINE_END))
    if encoding := wide_encoding(text[:4]):
        decoded = text.decode(encoding, "replace").encode()
        text = text if FEATURE_LINE.search(text) and not _count(_narrow(decoded)) else decoded
    if count := _count(text := _narrow(text)):
        values = _values(text, 0, len(text))
        _, collection = first = next(values)
        if count == 1 and not options.crs and collection and collection.get("type") != "Feature":
            require_crs(crs_of(collection))
        return _parsed_features(text, chain([first], values))
    opens_list = _list_start(text, _skip(text, 0, len(text)), len(text)) is not None
    if opens_list and not any(_stands_alone(text, *v) for v in _line_by_line(text, _OPENS_LINE)):
        raise InvalidInput(f"{name} are not valid JSON: the collection is damaged or cut short.")
    return _parsed_features(text, _line_by_line(text, _OPENS_LINE))


def _stands_alone(text: bytes, bounds: Sequence[int], collection: Any) -> bool:
    """Nothing does in a collection that is cut short."""
    return bool(collection) or _ALONE.match(text, bounds[-1] - 1 if bounds else 0) is not None


def _narrow(text: bytes) -> bytes:
    return text.replace(codecs.BOM_UTF8, b"").replace(b"\x1a", b"")


def _count(text: bytes) -> int:
    """Of a document's values; 0 if it is broken."""
    with suppress(_Broken):
        return sum(1 for _ in _values(text, 0, len(text)))
    return 0


def _line_by_line(text: bytes, line_end: re.Pattern[bytes]) -> Iterator[_Value]:
    cuts = chain([0], (found.end() for found in line_end.finditer(text)), [len(text)])
    for start, end in pairwise(cuts):
        try:
            yield from _values(text, start, end)
        except _Broken:
            yield (0, 0), None


def _parsed_features(text: bytes, values: Iterator[_Value]) -> Iterator[tuple[Any, str]]:
    for bounds, collection in values:
        crs = crs_of(collection)
        for start, end in zip(bounds[::2], bounds[1::2], strict=True):
            yield _parsed(text[start:end]), crs


def _parsed(text: bytes) -> Any:
    with suppress(orjson.JSONDecodeError):
        if len(text) <= limits.MAX_FEATURE_CHARS:
            return orjson.loads(text.decode("utf-8", STRAY_BYTES))
    return None


def _values(text: bytes, at: int, end: int) -> Iterator[_Value]:
    own_end = item_end = 0
    while (at := _skip(text, at, end)) < end:
        own_end = own_end if at < own_end else _next(_OPENS_LINE, text, at, end)
        if (first := _list_start(text, at, own_end)) is None:
            yield (at, at := _value_end(text, at, own_end)), None
            continue
        bounds, last = array("q"), _skip(text, first, end)
        while not text.startswith(b"]", last, end):
            if bounds and not text.startswith(b",", last, end):
                raise _Broken
            start = _skip(text, last + bool(bounds), end)
            item_end = item_end if start < item_end else _next(_OPENS_FEATURE, text, start, end)
            bounds.extend((start, _value_end(text, start, item_end)))
            last = _skip(text, bounds[-1], end)
        own_end = own_end if last < own_end else _next(_OPENS_LINE, text, last, end)
        start, at = at, _closing(text, last + 1, own_end, b"{", depth=1)
        yield bounds, _parsed(text[start:first] + text[last:at])


def _list_start(text: bytes, at: int, end: int) -> int | None:
    """Where the features begin, if the object here has any."""
    depth, is_object = 0, text.startswith(b"{", at, end)
    while is_object and (token := _TOKENS[b"features"].match(text, at, end)):
        depth, at = depth + {b"{": 1, b"}": -1}.get(token[1], 0), token.end()
        if depth == 0 or (depth == 1 and token[1].endswith(b"[")):
            return at if depth else None
    return None


def _value_end(text: bytes, at: int, end: int) -> int:
    if text.startswith((b"{", b"["), at, end):
        return _closing(text, at, end, text[at : at + 1], depth=0)
    if (scalar := _SCALAR.match(text, at, end)) is None:
        raise _Broken
    return scalar.end()


def _closing(text: bytes, at: int, end: int, opening: bytes, depth: int) -> int:
    while token := _TOKENS[opening].match(text, at, end):
        depth, at = depth + (1 if token[1] == opening else -1), token.end()
        if depth == 0:
            return at
    raise _Broken


def _next(opening: re.Pattern[bytes], text: bytes, at: int, end: int) -> int:
    return found.start() if (found := opening.search(text, at, end)) else end


def _skip(text: bytes, at: int, end: int) -> int:
    return found.end() if (found := _SPACE.match(text, at, end)) else end
