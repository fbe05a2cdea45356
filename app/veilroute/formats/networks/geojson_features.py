"""The line features of a GeoJSON file, or of a sequence of features, one at a time."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.tables.json_stream import JsonStream
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Floats

_MEMBERS = ("type", "crs", "directed", "id", "properties", "geometry", "coordinates")


@dataclass(frozen=True)
class Feature:
    """`parts` is empty for a feature that has no geometry."""

    number: int
    properties: dict[str, str]
    parts: list[Any]


class Features:
    """`crs`, `directed` and `not_lines` are known after a pass over the features."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self.crs: str | None = None
        self.directed: bool | None = None
        self.not_lines = 0

    def __iter__(self) -> Iterator[Feature]:
        self.not_lines = 0
        for number, item in enumerate(self._items(), start=1):
            if not isinstance(item, dict) or not isinstance(item.get("properties") or {}, dict):
                raise self._error(number, "expected a feature, with an object of properties.")
            parts = _line_parts(item if "coordinates" in item else item.get("geometry"))
            if parts is None:
                self.not_lines += 1
                continue
            values = ({"id": item["id"]} if "id" in item else {}) | (item.get("properties") or {})
            yield Feature(number, {key: _as_text(value) for key, value in values.items()}, parts)

    def points(self, feature: Feature, part: Any) -> Floats:
        try:
            points = np.array([position[:2] for position in part])
        except (TypeError, ValueError, KeyError):
            points = np.empty(0)
        if points.dtype.kind not in "if" or points.shape[1:] != (2,) or len(points) < 2:
            raise self._error(feature.number, "a line needs two or more [x, y] pairs of numbers.")
        if not (np.abs(points) < 1e12).all():
            raise self._error(feature.number, "a coordinate is not finite, or far too large.")
        return points.astype(np.float64)

    def _error(self, number: int, cause: str) -> InvalidInput:
        return InvalidInput(f"{self._text.name}, feature {number}: {cause}")

    def _items(self) -> Iterator[Any]:
        stream = JsonStream(self._text)
        while stream.peek():
            members: dict[str, Any] = {}
            for key in stream.keys():  # noqa: SIM118
                if key == "features":
                    yield from stream.items()
                elif key in _MEMBERS:
                    members[key] = stream.value()
                else:
                    stream.value()
            match members:
                case {"type": "Topology"}:
                    raise stream.error("this is TopoJSON. Convert it to GeoJSON.")
                case {"geometry": _} | {"coordinates": _}:
                    yield members
            match members.get("crs"):
                case {"properties": {"name": str(name)} | {"code": int(name)}}:
                    self.crs = str(name)
            if isinstance(members.get("directed"), bool):
                self.directed = members["directed"]


def _line_parts(geometry: Any) -> list[Any] | None:
    match geometry:
        case None | {"type": "LineString", "coordinates": []}:
            return []
        case {"type": "LineString"}:
            return [geometry.get("coordinates")]
        case {"type": "MultiLineString", "coordinates": list(parts)}:
            return parts
        case {"type": "GeometryCollection", "geometries": list(members)}:
            return [part for member in members for part in _line_parts(member) or []] or None
    return None


def _as_text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return repr(value)
    if isinstance(value, float) and value.is_integer():
        # GIS programs write whole-number ids as 7.0.
        return str(int(value))
    if isinstance(value, dict | list):
        return json.dumps(value)
    return "" if value is None else str(value)
