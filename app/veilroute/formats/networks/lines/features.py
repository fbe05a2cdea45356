"""Lines with properties, as every such format gives them."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Floats


@dataclass(frozen=True)
class Feature:
    """`parts` is empty for a feature that has no geometry."""

    number: int
    properties: dict[str, str]
    parts: list[Any]


@dataclass(eq=False)
class Features(ABC):
    """They can be read many times. The fields are all known after the first."""

    name: str
    noun: str = "feature"
    crs: str | None = None
    directed: bool | None = None
    not_lines: int = 0
    # Whether a line that says nothing of its direction is a road both ways.
    two_way: bool = True
    takes_segment_ids: bool = True
    # Of a table, whose numbers may have decimal commas.
    delimiter: str | None = None
    # What the draft is to say of how they were read.
    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    honoured: set[str] = field(default_factory=set)

    @abstractmethod
    def __iter__(self) -> Iterator[Feature]: ...

    def points(self, feature: Feature, part: Any) -> Floats:
        """A part's rows of x, y and height, which is NaN where it has none."""
        points = self._rows(part)
        if len(points) < 2:
            raise self.error(feature.number, "a line needs two or more [x, y] pairs of numbers.")
        if not (np.abs(points[:, :2]) < 1e12).all():
            raise self.error(feature.number, "a coordinate is not finite, or far too large.")
        return points

    def _rows(self, part: Any) -> Floats:
        return np.asarray(part)

    def error(self, number: int, cause: str) -> InvalidInput:
        return InvalidInput(f"{self.name}, {self.noun} {number}: {cause}")


def as_text(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return repr(value)
    if isinstance(value, float) and value.is_integer():
        # GIS programs write whole-number ids as 7.0.
        return str(int(value))
    if isinstance(value, dict | list):
        return json.dumps(value, default=str)
    return "" if value is None else str(value)


def parts_of(geometries: Any) -> list[list[Floats] | None]:
    """For each of Shapely's geometries, its lines' points; or None if it is of another kind."""
    import shapely

    parts, owner = shapely.get_parts(geometries, return_index=True)
    are_lines = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(
        parts
    )
    parts, owner = parts[are_lines], owner[are_lines]
    points = shapely.get_coordinates(parts, include_z=True)
    lines: list[list[Floats]] = [[] for _ in geometries]
    ends = np.cumsum(shapely.get_num_points(parts))
    for at, line in zip(owner.tolist(), np.split(points, ends), strict=False):
        lines[at].append(line)
    is_blank = shapely.is_missing(geometries) | shapely.is_empty(geometries)
    return [each if each or blank else None for each, blank in zip(lines, is_blank, strict=True)]
