"""The line features of a GeoJSON file, or of a sequence of features, one at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from veilroute.formats.networks.lines.features import Feature, Features, as_text
from veilroute.formats.tables.json_stream import JsonStream
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Floats

_MEMBERS = ("type", "crs", "directed", "id", "properties", "geometry", "coordinates")


class GeoJson(Features):
    def __init__(self, text: Text) -> None:
        super().__init__(text.name, crs="OGC:CRS84", takes_segment_ids=False)
        self._text = text

    def __iter__(self) -> Iterator[Feature]:
        self.not_lines = 0
        for number, item in enumerate(self._items(), start=1):
            if not isinstance(item, dict) or not isinstance(item.get("properties") or {}, dict):
                raise self.error(number, "expected a feature, with an object of properties.")
            parts = _line_parts(item if "coordinates" in item else item.get("geometry"))
            if parts is None:
                self.not_lines += 1
                continue
            values = ({"id": item["id"]} if "id" in item else {}) | (item.get("properties") or {})
            yield Feature(number, {key: as_text(value) for key, value in values.items()}, parts)

    def _rows(self, part: Any) -> Floats:
        try:
            points = np.array([position[:2] for position in part])
        except (TypeError, ValueError, KeyError):
            points = np.empty(0)
        if points.dtype.kind not in "if" or points.shape[1:] != (2,):
            return np.empty((0, 3))
        rows = np.full((len(points), 3), np.nan)
        rows[:, :2] = points
        if len(part[0]) > 2:
            rows[:, 2] = [_height(position) for position in part]
        return rows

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


def _height(position: list[Any]) -> float:
    is_given = len(position) > 2 and type(position[2]) in (int, float) and abs(position[2]) < 1e12
    return float(position[2]) if is_given else np.nan
