"""Intersections as OSRM's JSON. A route has hundreds, which would take longer as dicts than it."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import orjson

from veilroute.graph.arrays import Ints, Records
from veilroute.graph.compiled import inner
from veilroute.graph.traits import TRAITS
from veilroute.guidance.arrows import ARROWS
from veilroute.guidance.intersections import NONE

Text = Any  # an array of bytes


def _text(text: bytes) -> Text:
    return np.frombuffer(text, np.uint8)


def _words(words: Iterable[str]) -> Text:
    """A row for each, as an item of a list, padded with zeros."""
    items = np.array([orjson.dumps(word) + b"," for word in words])
    return _text(items.tobytes()).reshape(len(items), -1)


_LOCATION, _BEARINGS, _ENTRY = map(_text, (b'{"location":[', b',"bearings":[', b',"entry":['))
_IN, _OUT, _CLASSES, _LANES = map(_text, (b',"in":', b',"out":', b',"classes":[', b',"lanes":['))
_INDICATIONS, _VALID = _text(b'{"indications":['), _text(b',"valid":')
_TRUE, _FALSE, _NULL = map(_text, (b"true,", b"false,", b"null"))
_CLASS_WORDS, _ARROW_WORDS = _words(sorted(TRAITS, key=TRAITS.__getitem__)), _words(ARROWS.values())
_COMMA, _POINT, _MINUS, _ZERO, _OPEN_LIST, _END_LIST, _END_OBJECT = b",.-0[]}"
_MILLIONTHS = 1_000_000
# More than is ever needed.
_BYTES_A_PLACE, _BYTES_A_BRANCH, _BYTES_A_LANE = 256, 12, 48 + _ARROW_WORDS.size


@inner
def room_for(places: Records) -> int:
    room = 0
    for place in places:
        room += _BYTES_A_PLACE + _BYTES_A_LANE * place.arrow_count
        room += _BYTES_A_BRANCH * (place.end_branch - place.first_branch)
    return room


@inner
def open_list(text: Text, at: int) -> int:
    """Like all that write here, it returns the position after what it has written."""
    text[at] = _OPEN_LIST
    return at + 1


@inner
def close_list(text: Text, at: int) -> int:
    """In place of the comma after its last item."""
    text[at - 1] = _END_LIST
    return at


@inner
def write_intersection(
    text: Text, at: int, place: Any, branches: Records, traits: int, arrows: Ints
) -> int:
    """As an item of a list."""
    at = _comma(text, _degrees(text, _put(text, at, _LOCATION), place.lon))
    at = close_list(text, _degrees(text, at, place.lat) + 1)
    own, way_in, way_out = branches[place.first_branch : place.end_branch], NONE, NONE
    at = _put(text, at, _BEARINGS)
    for number in range(len(own)):
        at = _comma(text, _whole(text, at, own[number].bearing))
        way_in = number if own[number].bearing == place.behind else way_in
        way_out = number if own[number].bearing == place.ahead else way_out
    at = _put(text, close_list(text, at), _ENTRY)
    for branch in own:
        at = _flag(text, at, branch.is_exit)
    at = close_list(text, at)
    if way_in != NONE:
        at = _whole(text, _put(text, at, _IN), way_in)
    if way_out != NONE:
        at = _whole(text, _put(text, at, _OUT), way_out)
    if traits:
        at = _chosen(text, _put(text, at, _CLASSES), _CLASS_WORDS, traits)
    if place.arrow_count:
        at = _put(text, at, _LANES)
        for number in range(place.arrow_count):
            bits = arrows[place.first_arrow + number]
            at = _chosen(text, _put(text, at, _INDICATIONS), _ARROW_WORDS, bits)
            at = _flag(text, _put(text, at, _VALID), place.valid >> number & 1 == 1)
            text[at - 1] = _END_OBJECT
            at = _comma(text, at)
        at = close_list(text, at)
    text[at] = _END_OBJECT
    return _comma(text, at + 1)


@inner
def _put(text: Text, at: int, part: Text) -> int:
    for byte in part:
        if byte:
            text[at], at = byte, at + 1
    return at


@inner
def _comma(text: Text, at: int) -> int:
    text[at] = _COMMA
    return at + 1


@inner
def _flag(text: Text, at: int, is_true: bool) -> int:
    return _put(text, at, _TRUE) if is_true else _put(text, at, _FALSE)


@inner
def _chosen(text: Text, at: int, words: Text, bits: int) -> int:
    """The rest of a list, with the words of these bits. There is at least one."""
    for number in range(len(words)):
        if bits >> number & 1:
            at = _put(text, at, words[number])
    return close_list(text, at)


@inner
def _whole(text: Text, at: int, number: int) -> int:
    end, rest = at + 1, number // 10
    while rest:
        end, rest = end + 1, rest // 10
    for digit in range(end - 1, at - 1, -1):
        text[digit], number = _ZERO + number % 10, number // 10
    return end


@inner
def _degrees(text: Text, at: int, degrees: float) -> int:
    """To six decimals, without the zeros at their end."""
    if not math.isfinite(degrees):
        return _put(text, at, _NULL)
    millionths = int(np.rint(degrees * _MILLIONTHS))
    if millionths < 0:
        text[at], at, millionths = _MINUS, at + 1, -millionths
    point = _whole(text, at, millionths // _MILLIONTHS)
    # The leading 1 keeps the zeros after it, and then makes way for the point.
    end = _whole(text, point, _MILLIONTHS + millionths % _MILLIONTHS)
    text[point] = _POINT
    while end > point + 2 and text[end - 1] == _ZERO:
        end -= 1
    return end
