"""The polygons of a GeoJSON file, one feature at a time, in the file's own coordinates."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.json_stream import JsonStream
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Floats
from veilroute.graph.pacing import paced

MAX_FEATURES = 10_000
MAX_RINGS = 50_000
MAX_VERTICES = 1_500_000
NAME = "The file of zones"
_SIMPLIFY = "Simplify the outlines, as `ogr2ogr -simplify` does. A few metres change little."

# Its outer ring and then its holes, each closed, with a row for each vertex.
Rings = list[Floats]


class Feature(NamedTuple):
    id: Any
    properties: dict[str, Any]
    polygons: list[Rings]


@dataclass
class FeatureFile:
    features: list[Feature] = field(default_factory=list)
    crs: str | None = None
    _rings: int = 0
    _vertices: int = 0

    def add(self, item: Any) -> None:
        if len(self.features) == MAX_FEATURES:
            raise TooLarge(f"{NAME} may have {MAX_FEATURES:,} features.")
        if not isinstance(item, dict) or not isinstance(item.get("properties") or {}, dict):
            raise self._error("expected a feature, with an object of properties.")
        geometry = item.get("geometry", item)
        polygons = [rings for each in self._polygons(geometry) if (rings := self._closed(each))]
        # Only text and numbers can be ids, and the rest may be large.
        given = (item.get("properties") or {}).items()
        properties = {name: value for name, value in given if type(value) in (str, int, float)}
        self.features.append(Feature(item.get("id"), properties, polygons))

    def _polygons(self, geometry: Any) -> Iterator[Any]:
        match geometry:
            case {"type": "Polygon", "coordinates": list(rings)}:
                yield rings
            case {"type": "MultiPolygon", "coordinates": list(polygons)}:
                yield from polygons
            case {"type": "GeometryCollection", "geometries": list(members)}:
                for member in members:
                    yield from self._polygons(member)

    def _closed(self, rings: Any) -> Rings:
        """Without the rings that have too few vertices to enclose anything."""
        if not isinstance(rings, list):
            raise self._error("a polygon is a list of rings.")
        closed = [self._ring(ring) for ring in paced(rings)]
        return [ring for ring in closed if len(ring) > 3] if closed and len(closed[0]) > 3 else []

    def _ring(self, positions: Any) -> Floats:
        try:
            points = np.array([position[:2] for position in positions] or np.empty((0, 2)))
        except (TypeError, ValueError, KeyError):
            points = np.empty(0)
        if points.dtype.kind not in "if" or points.shape[1:] != (2,):
            raise self._error(
                "a ring is a list of positions, and a position is [x, y], in numbers."
            )
        if not np.isfinite(points).all():
            raise self._error("a coordinate is not a finite number.")
        self._rings, self._vertices = self._rings + 1, self._vertices + len(points)
        if self._rings > MAX_RINGS or self._vertices > MAX_VERTICES:
            raise TooLarge(
                f"{NAME} may have {MAX_VERTICES:,} vertices, in {MAX_RINGS:,} rings. {_SIMPLIFY}"
            )
        is_open = len(points) > 0 and (points[0] != points[-1]).any()
        return np.vstack([points, points[: int(is_open)]]).astype(np.float64)

    def _error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{NAME}, feature {len(self.features) + 1}: {cause}", "invalid_zones")


def read_features(body: bytes) -> FeatureFile:
    """From a FeatureCollection, a feature, a bare geometry, or a list or a sequence of those."""
    text, file = Text(Source(NAME, partial(io.BytesIO, body))), FeatureFile()
    if not text.head().lstrip().startswith(("{", "[")):
        raise InvalidInput(
            "Send the zones as GeoJSON, as with `curl --data-binary @zones.geojson`. To convert "
            "a shapefile or a GeoPackage, run `ogr2ogr -t_srs EPSG:4326 zones.geojson FILE`.",
            "invalid_zones",
        )
    try:
        for item in paced(_items(JsonStream(text), file)):
            file.add(item)
    except InvalidInput as error:
        raise InvalidInput(error.detail, "invalid_zones") from None
    if not any(feature.polygons for feature in file.features):
        raise InvalidInput(
            f"{NAME} holds no polygon. Each zone is a GeoJSON feature whose geometry is a Polygon "
            "or a MultiPolygon. For times between points, ask for a table.",
            "invalid_zones",
        )
    return file


def _items(stream: JsonStream, file: FeatureFile) -> Iterator[Any]:
    while start := stream.peek():
        if start == "[":
            yield from stream.items()
            continue
        members: dict[str, Any] = {}
        for key in paced(stream.keys()):
            if key == "features":
                yield from stream.items()
            elif key in (
                "type",
                "crs",
                "id",
                "properties",
                "geometry",
                "coordinates",
                "geometries",
            ):
                members[key] = stream.value()
            else:
                stream.value()
        if members.get("type") == "Topology":
            raise stream.error("this is TopoJSON. Convert it to GeoJSON.")
        if members.keys() & {"geometry", "coordinates", "geometries"}:
            yield members
        match members.get("crs"):
            case {"properties": {"name": str(name)} | {"code": int(name)}} | str(name):
                file.crs = str(name)
