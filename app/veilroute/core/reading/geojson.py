"""The points of one GeoJSON feature: a line with a time for each point, or a point with a time."""

import math
from collections.abc import Iterator
from typing import Any

from veilroute.core.reading.gpx import Point
from veilroute.core.reading.numbers import read_number
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain

_TIME_NAMES = ("coordtimes", "times", "timestamps", "time", "timestamp", "datetime")
_START_NAMES = ("starttime", "start", "startedat", "departuretime")
_LONGEST_TIME = 100
# In a line without times, each point's cell is the line's start, this mark and the point's turn.
TURN_MARK = "\x1f"

Members = dict[str, Any]


def feature_points(feature: Any, place: str, crs: str, options: TraceOptions) -> Iterator[Point]:
    """`crs` is that of its collection. `place` only tells its lines from other features'."""
    properties, crs = properties_of(feature), crs_of(feature) or crs
    lines = _lines(members_of(feature, "geometry"), _times(properties, options))
    if lines is None:
        raise ValueError("This is no line or point.")
    trip = text_of(properties.get(plain(options.trip_column))) if options.trip_column else ""
    for part, (positions, times) in enumerate(lines):
        drive = f"trip {trip}" if trip else f"line {place} {part}" if len(positions) > 1 else ""
        has_times = isinstance(times, list) and len(times) == len(positions)
        start = _start(properties, times, positions) if len(lines) == 1 else ""
        for at, position in enumerate(positions):
            given = position if isinstance(position, list) else []
            x, y, _, fourth = [*given, *[None] * 4][:4]
            own = text_of(times[at] if has_times else fourth)
            time = f"{start}{TURN_MARK}{at}" if start else own
            yield drive, time, number_of(x), number_of(y), crs


def properties_of(feature: Any) -> Members:
    return {plain(name): value for name, value in members_of(feature, "properties").items()}


def crs_of(value: Any) -> str:
    return text_of(members_of(members_of(value, "crs"), "properties").get("name"))[:256]


def members_of(value: Any, name: str) -> Members:
    members = value.get(name) if isinstance(value, dict) else None
    return members if isinstance(members, dict) else {}


def _times(properties: Members, options: TraceOptions) -> Any:
    known = members_of(properties, "coordinateproperties") | properties
    names = [plain(options.time_column)] if options.time_column else _TIME_NAMES
    found = [known[name] for name in names if name in known]
    # Beside a line's list, `time` is when it began.
    return next((each for each in found if isinstance(each, list)), found[0] if found else None)


def _start(properties: Members, times: Any, positions: list[Any]) -> str:
    """Of a line whose points have no times, and otherwise empty."""
    if isinstance(times, list) or any(isinstance(each, list) and each[3:] for each in positions):
        return ""
    starts = map(text_of, [times, *map(properties.get, _START_NAMES)])
    return next(filter(None, starts), "")[:_LONGEST_TIME]


def _lines(geometry: Members, times: Any) -> list[tuple[list[Any], Any]] | None:
    """The positions of each line, with what may be their times."""
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if not isinstance(coordinates, list):
        return None
    if kind in ("Point", "LineString"):
        return [([coordinates], [times])] if kind == "Point" else [(coordinates, times)]
    if kind != "MultiLineString" or not all(isinstance(line, list) for line in coordinates):
        return None
    if not (isinstance(times, list) and len(times) == len(coordinates)):
        times = [None if isinstance(times, list) else times] * len(coordinates)
    return list(zip(coordinates, times, strict=True))


def text_of(value: Any) -> str:
    return str(value) if type(value) in (str, int, float) else ""


def number_of(value: Any) -> float:
    if isinstance(value, str):
        return read_number(value, None)
    return float(value) if type(value) in (int, float) else math.nan
