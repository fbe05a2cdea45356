"""GeoJSON lines with a time for each point, or points with a time. Each feature is read alone."""

import math
from collections.abc import Iterator
from typing import Any

import orjson

from veilroute.curator.readers.contributors import OWNER_NAMES, SETTLED_NAMES, contributor_ids
from veilroute.curator.readers.separate_numbers import read_number
from veilroute.curator.readers.traces.points import NAME, Drive, PointBuffer, PointCollector
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.reprojection import WGS84
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.json_stream import JsonStream
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import MIXED, Text

# What a version records where no option named the property, as no feature may decide that.
_ANY_OWNER = "person or vehicle"
_TIME_NAMES = ("coordtimes", "times", "timestamps", "time", "timestamp", "datetime")

_Members = dict[str, Any]


def read_geojson(source: Source, options: TraceOptions, collector: PointCollector) -> None:
    receipt, points = collector.receipt, PointBuffer(collector)
    receipt.columns = {"contributor": options.contributor_column or _ANY_OWNER}
    receipt.place = "feature"
    stream = JsonStream(Text(source, MIXED))
    for place, feature in enumerate(_features(stream, options, collector), start=1):
        properties = {plain(k): v for k, v in _members(feature, "properties").items()}
        lines = _lines(_members(feature, "geometry"), _times(properties, options))
        if lines is None:
            receipt.drop("unreadable", [place])
            continue
        who = contributor_ids([_owner(feature, properties, options.contributor_column)], receipt)[0]
        for part, (positions, times) in enumerate(lines):
            drive: Drive = (who, (place, part) if len(positions) > 1 else None)
            if options.trip_column:
                drive = (who, _text(properties.get(plain(options.trip_column))) or drive[1])
            has_times = isinstance(times, list) and len(times) == len(positions)
            for at, position in enumerate(positions):
                given = position if isinstance(position, list) else []
                x, y, _, fourth = [*given, *[None] * 4][:4]
                points.add(
                    place, drive, _text(times[at] if has_times else fourth), _number(x), _number(y)
                )
    points.flush()


def _features(
    stream: JsonStream, options: TraceOptions, collector: PointCollector
) -> Iterator[Any]:
    """Those of a collection, or of a file that is one feature after another."""
    while stream.peek():
        members: _Members = {}
        for key in stream.keys(are_private=True):
            if key != "features":
                members[key] = _parsed(stream.raw_value())
                continue
            if (crs := _crs(members)) and not options.crs:
                collector.use_crs(crs)
            members = {"features": None}
            yield from map(_parsed, stream.raw_items())
        if "features" not in members:
            yield members
        elif (crs := _crs(members)) and not options.crs and not WGS84.fullmatch(crs):
            raise InvalidInput(
                f"{NAME} name their system after the features. Set the option `crs`."
            )


def _parsed(text: str | None) -> Any:
    try:
        return orjson.loads(text or "")
    except orjson.JSONDecodeError:
        return None


def _members(value: Any, name: str) -> _Members:
    members = value.get(name) if isinstance(value, dict) else None
    return members if isinstance(members, dict) else {}


def _crs(collection: _Members) -> str:
    return _text(_members(collection.get("crs"), "properties").get("name"))[:256]


def _times(properties: _Members, options: TraceOptions) -> Any:
    known = _members(properties, "coordinateproperties") | properties
    names = [plain(options.time_column)] if options.time_column else _TIME_NAMES
    found = [known[name] for name in names if name in known]
    # Beside a line's list, `time` is when it began.
    return next((each for each in found if isinstance(each, list)), found[0] if found else None)


def _lines(geometry: _Members, times: Any) -> list[tuple[list[Any], Any]] | None:
    """The positions of each line, with what may be their times."""
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if not isinstance(coordinates, list):
        return None
    if kind in ("Point", "LineString"):
        return [([coordinates], [times])] if kind == "Point" else [(coordinates, times)]
    if kind != "MultiLineString" or not all(isinstance(line, list) for line in coordinates):
        return None
    if not (isinstance(times, list) and len(times) == len(coordinates)):
        times = [None] * len(coordinates)
    return list(zip(coordinates, times, strict=True))


def _owner(feature: _Members, properties: _Members, chosen: str | None) -> str:
    if chosen:
        value = properties.get(plain(chosen), feature.get("id") if chosen == "id" else None)
    else:
        names = SETTLED_NAMES & properties.keys() or OWNER_NAMES & properties.keys()
        value = properties[next(iter(names))] if len(names) == 1 else None
    return _text(value)


def _text(value: Any) -> str:
    return str(value) if type(value) in (str, int, float) else ""


def _number(value: Any) -> float:
    if isinstance(value, str):
        return read_number(value, None)
    return float(value) if type(value) in (int, float) else math.nan
