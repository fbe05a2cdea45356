"""From a file to zones with ids, in longitude and latitude.

An outline that crosses itself is not repaired, which can take quadratic time and memory. A point
is inside it if a ray from the point crosses it an odd number of times.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.reprojection import WGS84, reprojection
from veilroute.formats.zones.features import NAME, FeatureFile, Rings, read_features
from veilroute.formats.zones.ids import ids_of, listed
from veilroute.graph.arrays import Floats
from veilroute.graph.pacing import paced

MAX_ZONES = 2_000
# An outline for drawing strays by at most this share of its zone's size.
_OUTLINE_TOLERANCE = 0.002
_OUTLINE_DECIMALS = 6


class ZoneOptions(NamedTuple):
    id_property: str | None = None
    dissolve: bool = False
    crs: str | None = None


@dataclass(frozen=True, eq=False)
class Zones:
    ids: list[str]
    # For each zone, shapely's polygons. They may overlap, and there may be none.
    polygons: list[list[Any]]
    id_property: str | None
    id_candidates: list[str]
    warnings: list[str]

    def outlines(self) -> list[list[Rings]]:
        """For each zone, the coordinates of a MultiPolygon with few vertices."""
        return [_outline(polygons) for polygons in paced(self.polygons)]


def read_zones(body: bytes, options: ZoneOptions, map_bounds: Floats) -> Zones:
    """The map's bounds, as west, south, east and north, tell whether the axes are swapped."""
    file = read_features(body)
    ids = ids_of(file.features, options.id_property, options.dissolve)
    by_id: dict[str, list[Any]] = {zone: [] for zone in ids.of_features}
    if len(by_id) > MAX_ZONES:
        raise TooLarge(f"{NAME} has {len(by_id):,} zones, and may have {MAX_ZONES:,}.")
    warnings = ids.warnings + _locate(file, options.crs or file.crs, map_bounds)
    for zone, feature in zip(ids.of_features, file.features, strict=True):
        by_id[zone] += [shapely.Polygon(rings[0], rings[1:]) for rings in paced(feature.polygons)]
    if empty := [zone for zone, polygons in by_id.items() if not polygons]:
        warnings.append(f"These zones have no polygon, so their times are null: {listed(empty)}.")
    if invalid := [zone for zone in paced(by_id) if not shapely.is_valid(by_id[zone]).all()]:
        warnings.append(
            "These zones have outlines that cross or touch themselves, and were read by the "
            f"even-odd rule. Check their places: {listed(invalid)}."
        )
    return Zones(list(by_id), list(by_id.values()), ids.property, ids.candidates, warnings)


def _locate(file: FeatureFile, crs: str | None, map_bounds: Floats) -> list[str]:
    """Brings every ring into degrees, in place. Returns warnings."""
    rings = [ring for feature in file.features for rings in feature.polygons for ring in rings]
    warnings = []
    advice = "Name their system with the option `crs`, such as EPSG:32633."
    if crs and not WGS84.fullmatch(crs):
        if (to_degrees := reprojection(crs)) is None:
            raise _bad_crs(f"{crs[:80]!r} is not a known coordinate system. {advice}")
        for ring in paced(rings):
            ring[:, 0], ring[:, 1] = to_degrees(*ring.T)
        warnings.append(f"The zones were reprojected from {crs[:80]!r} to WGS 84.")
    boxes = np.array([(ring.min(axis=0), ring.max(axis=0)) for ring in paced(rings)])
    if not _meet(boxes, map_bounds) and _meet(boxes[..., ::-1], map_bounds):
        boxes = boxes[..., ::-1]
        for ring in rings:
            ring[:] = ring[:, ::-1].copy()
        warnings.append(
            "The zones were read as latitude and then longitude, since only so do they lie on the "
            "map. GeoJSON should have longitude first."
        )
    # Outlines that were cut at the 180th meridian often pass it a little.
    if not (np.abs(boxes) <= (181, 91)).all():
        system = crs[:80] if crs else "longitude and latitude"
        raise _bad_crs(f"The zones' coordinates do not fit {system}. {advice}")
    return warnings


def _meet(boxes: Floats, bounds: Floats) -> bool:
    return bool(((boxes[:, 0] <= bounds[2:]) & (boxes[:, 1] >= bounds[:2])).all(axis=1).any())


def _bad_crs(detail: str) -> InvalidInput:
    return InvalidInput(detail, "invalid_zones", option="crs")


def _outline(polygons: list[Any]) -> list[Rings]:
    if not polygons:
        return []
    west, south, east, north = shapely.total_bounds(polygons)
    tolerance = _OUTLINE_TOLERANCE * max(east - west, north - south)

    def simplified(ring: Any) -> Floats:
        line = shapely.linestrings(shapely.get_coordinates(ring))
        points: Floats = shapely.get_coordinates(line.simplify(tolerance, preserve_topology=False))
        if len(points) < 4:
            points = shapely.get_coordinates(ring)
            points = points[np.linspace(0, len(points) - 1, min(len(points), 9)).astype(np.int64)]
        return points.round(_OUTLINE_DECIMALS)

    return [list(map(simplified, shapely.get_rings(polygon))) for polygon in paced(polygons)]
