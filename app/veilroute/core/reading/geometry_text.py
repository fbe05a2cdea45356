"""The point or line in one cell, in whichever way that cell writes it."""

import math
import re
import struct
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import orjson

from veilroute.core.columns.place_names import member_role
from veilroute.core.reading.degrees import EAST, HEMISPHERE, NORTH, read_coordinate
from veilroute.core.reading.geojson import crs_of, members_of, number_of, text_of
from veilroute.core.reading.geometry import (
    BLANK,
    EMPTY_LINE,
    TOO_LONG,
    UNREADABLE,
    Form,
    Geometry,
    is_gap,
    of_positions,
)
from veilroute.core.reading.well_known import WKB, WKT, read_wkb, read_wkt
from veilroute.limits import MAX_LINE_CHARS

_LONGEST_PAIR = 200
_ENCODED = re.compile(r"[?-~]*[?-^]")
# Tuples and dictionaries as Python prints them, and arrays as PostgreSQL does.
_FROM_PYTHON = str.maketrans("()'", '[]"')
_FROM_SQL = str.maketrans("{}", "[]")
_NOTHING = re.compile(r"\b(?:None|nan|NaN|NULL)\b")
_LABELLED = re.compile(r"([A-Za-z]+)\W?\s?[:=]\s*+([-+]?\d+(?:\.\d+)?)(?![\d.]|,\d)")
# Both of these define latitude as first: ISO 6709 and the URI.
_LATITUDE_FIRST = re.compile(
    r"([-+]\d\d\.\d+)([-+]\d{3}\.\d+)(?:[-+][\d.]+)?/?|geo:(-?[\d.]+),(-?[\d.]+)(?:[,;].*)?"
)
# The first that cuts a pair in two is its separator, so that the other marks may be decimal.
_BETWEEN_AXES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"[;|/]",
        r",\s",
        r"(?<=[nsew])[\s,]+(?=[-\d])",
        rf"[\s,]+(?={HEMISPHERE})",
        r"\s+",
        ",",
    )
]
_role = lru_cache(maxsize=256)(member_role)


def read_geometry(cell: str) -> Geometry:
    if len(text := cell.strip()) > MAX_LINE_CHARS:
        return TOO_LONG
    if len(text) < 8 and is_gap(text):
        return BLANK
    with suppress(ValueError, struct.error):
        if found := WKB.fullmatch(text):
            return read_wkb(found)
    if found := WKT.fullmatch(text):
        with suppress(ValueError):
            return read_wkt(found)
        # As a spreadsheet's formula joins it: POINT(3,01 56,02) or POINT(3.01, 56.02).
        pair = _pair(found["body"]) if found["kind"].upper() == "POINT" else UNREADABLE
        is_sound = pair.form == Form.BARE and not found["srid"]
        return pair._replace(form=Form.STANDARD) if is_sound else UNREADABLE
    if text[0] in "[({":
        with suppress(orjson.JSONDecodeError):
            if (geometry := from_json(_parsed(text))).form != Form.UNREADABLE:
                return geometry
    if _ENCODED.fullmatch(text):
        return _polyline(text)
    pair = _pair(text)
    return _bare_line(text) if pair.form == Form.UNREADABLE else pair


def from_json(value: Any) -> Geometry:
    """Also of a list or a structure from Parquet."""
    if isinstance(value, dict):
        return _from_object(members_of(value, "geometry") or value, crs_of(value))
    if not isinstance(value, list):
        return BLANK if value is None else UNREADABLE
    if not value:
        return EMPTY_LINE
    if any(isinstance(each, list | dict) for each in value):
        return _line(value, Form.LISTED, "")
    return _point(Form.BARE, *map(number_of, value[:2])) if len(value) in (2, 3) else UNREADABLE


def _parsed(text: str) -> Any:
    with suppress(orjson.JSONDecodeError):
        return orjson.loads(text)
    text = _NOTHING.sub("null", text.translate(_FROM_PYTHON))
    if ":" not in text:
        # NumPy parts its numbers with spaces.
        text = text.translate(_FROM_SQL).replace('"', "")
        text = text if "," in text else re.sub(r"(?<=[\d\]])\s++(?=[-\d\[])", ",", text)
    return orjson.loads(text)


def _from_object(members: dict[str, Any], crs: str) -> Geometry:
    kind, coordinates = members.get("type"), members.get("coordinates")
    if isinstance(coordinates, list) and kind == "Point":
        x, y = map(number_of, [*coordinates, None, None][:2])
        return _point(Form.STANDARD, x, y)._replace(crs=crs)
    if isinstance(coordinates, list) and kind in ("LineString", "MultiLineString", "MultiPoint"):
        return _line(coordinates, Form.STANDARD, crs)
    form, x, y, _ = _members(members)
    return UNREADABLE if form == Form.UNREADABLE else _point(form, x, y)


def members_form(names: list[str]) -> tuple[Form, list[str]]:
    """How a structure with these members holds a position, and which two they are."""
    found = {_role(name): name for name in reversed(names)}
    if "lon" in found and "lat" in found:
        is_geoarrow = found["lon"].casefold() == "x"
        return Form.STANDARD if is_geoarrow else Form.NAMED, [found["lon"], found["lat"]]
    return Form.BARE if len(names) == 2 else Form.UNREADABLE, names


def _members(members: dict[str, Any]) -> tuple[Form, float, float, str]:
    form, axes = members_form(list(members))
    if form == Form.UNREADABLE:
        return form, math.nan, math.nan, ""
    time = next((text_of(members[name]) for name in members if _role(name) == "time"), "")
    return form, number_of(members[axes[0]]), number_of(members[axes[1]]), time


def _line(items: list[Any], form: Form, crs: str) -> Geometry:
    parts = 1
    if all(isinstance(each, list) and each and isinstance(each[0], list | dict) for each in items):
        parts, items = max(1, len(items)), [position for part in items for position in part]
    if objects := [each for each in items if isinstance(each, dict)]:
        return _line_of_objects(items, members_form(list(objects[0]))[0], parts)
    with suppress(TypeError, ValueError):  # only a short cut
        positions = np.array(items, np.float64)
        if positions.ndim == 2 and 2 <= positions.shape[1] <= 4:
            return of_positions(form, positions, parts, crs)
    # A bad position keeps its turn, so that those after it keep their times.
    lists = [each if isinstance(each, list) and len(each) <= 4 else [] for each in items]
    if items == [[]]:
        return EMPTY_LINE
    rows = [[*map(number_of, each), *[math.nan] * (4 - len(each))] for each in lists]
    return of_positions(form, np.array(rows), parts, crs)


def _line_of_objects(items: list[Any], form: Form, parts: int) -> Geometry:
    if form == Form.UNREADABLE:
        return UNREADABLE
    objects = [each if isinstance(each, dict) else {} for each in items]
    _, x, y, times = zip(*map(_members, objects), strict=True)
    measures = [number_of(each.get("m")) for each in objects]
    line = of_positions(form, np.column_stack([x, y, measures]), parts)
    return line._replace(times=list(times)) if any(times) else line


def _point(form: Form, x: float, y: float) -> Geometry:
    return Geometry(form, np.array([[x, y]]))


def _pair(text: str) -> Geometry:
    if len(text) > _LONGEST_PAIR:
        return UNREADABLE
    if found := _LATITUDE_FIRST.fullmatch(text):
        lat, lon = (number_of(number) for number in found.groups() if number)
        return _point(Form.NAMED, lon, lat)
    form, lon, lat, _ = _members(dict(_LABELLED.findall(text)))
    if form in (Form.NAMED, Form.STANDARD):
        return _point(form, lon, lat)
    if text[:1] + text[-1:] in ("()", "[]", "{}"):
        text = text[1:-1]
    for separator in _BETWEEN_AXES:
        cells = separator.split(text.strip())
        # A third is a height, unless commas could be decimal.
        if len(cells) == 2 or (len(cells) == 3 and all("." in each for each in cells[:2])):
            (x, first), (y, second), *height = (read_coordinate(each, None) for each in cells)
            if not math.isnan(x + y + sum(number for number, _ in height)):
                axes = abs(first), abs(second)
                if axes[0] == axes[1]:
                    return UNREADABLE if first else _point(Form.BARE, x, y)
                is_lat_first = axes[0] == NORTH or axes[1] == EAST
                return _point(Form.LETTERED, *((y, x) if is_lat_first else (x, y)))
    return BLANK if not text.strip(",;| ") else UNREADABLE


def _bare_line(text: str) -> Geometry:
    """Such as `3.1 56.1, 3.2 56.2` or `3.1,56.1;3.2,56.2`."""
    if "." in text:
        for between, within in ((";", ","), ("|", ","), (",", None), (None, ","), (";", None)):
            with suppress(ValueError):
                rows = [each.split(within) for each in text.rstrip(";|").split(between)]
                positions = np.array(rows, np.float64)
                if len(positions) > 1 and 2 <= positions.shape[1] <= 4:
                    return of_positions(Form.BARE, positions, 1)
    return UNREADABLE


def _polyline(text: str) -> Geometry:
    """Each number is a step, in groups of five bits. A sixth says that more follow."""
    groups = np.frombuffer(text.encode(), np.uint8).astype(np.int64) - 63
    ends = np.flatnonzero(groups < 32) + 1
    starts = np.append(0, ends[:-1])
    # A first step of under three groups ends within a kilometre of 0, 0: that is some word.
    if len(ends) % 2 or (ends - starts).max() > 7 or ends[1] < 5:
        return UNREADABLE
    shifts = 5 * (np.arange(len(groups)) - starts.repeat(ends - starts))
    zigzag = np.add.reduceat((groups & 31) << shifts, starts)
    steps = (zigzag >> 1) ^ -(zigzag & 1)
    return Geometry(Form.ENCODED, steps.reshape(-1, 2).cumsum(axis=0).astype(np.float64), 1)
