"""How a request names a place: by a node id, or by a coordinate."""

import math
from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from fastapi import Depends, Query
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from veilroute.errors import InvalidInput
from veilroute.graph.traits import EXCLUDABLE
from veilroute.service.queries import departures, places
from veilroute.streets.snapping import DEFAULT_RADIUS_M
from veilroute.web.schemas.common import NodeId

MAX_LIMITS = 10


def _in_one_message(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    try:
        return validate(value)
    except ValidationError:
        raise ValueError("give a node id, or a coordinate as [lon, lat]") from None


Coordinate = Annotated[
    list[float], Field(min_length=2, max_length=2, description="Longitude, then latitude.")
]
Place = Annotated[NodeId | Coordinate, WrapValidator(_in_one_message)]

RADIUS = "How far a coordinate may be from a road, in metres."
Radius = Annotated[float, Query(ge=0, allow_inf_nan=False, description=RADIUS)]
BodyRadius = Annotated[float, Field(ge=0, description=RADIUS)]

Excludable = Literal["ferry", "toll", "motorway"]
BodyExclude = Annotated[list[Excludable], Field(max_length=8, description="Roads to keep off.")]
Exclude = Annotated[
    str | None,
    Query(description=f"Roads to keep off: some of {','.join(EXCLUDABLE)}.", examples=["ferry"]),
]

DEPART_AT = (
    f"Picks the slot, for the whole of a route: {departures.EXPECTED}. Without a zone, it is in "
    "that of the slots. Default: now."
)
DepartAt = Annotated[str | None, Query(description=DEPART_AT, examples=["2026-03-02T08:15:00Z"])]

Source = Annotated[str | None, Query(description="A node id. Give this or `from`.")]
Target = Annotated[str | None, Query(description="A node id. Give this or `to`.")]
From = Annotated[str | None, Query(alias="from", description="`lon,lat`, in place of `source`.")]
To = Annotated[str | None, Query(description="`lon,lat`, in place of `target`.")]
Within = Annotated[
    str,
    Query(description="Limits in the dataset's unit, separated by commas.", examples=["300,600"]),
]
FeatureForm = Annotated[
    Literal["json", "geojson"] | None,
    Query(alias="format", description="Does what an `Accept` header would."),
]


class Journey(NamedTuple):
    ends: list[places.Place]
    terms: places.Terms
    depart_at: datetime | None

    @property
    def has_coordinate(self) -> bool:
        return any(isinstance(end, list) for end in self.ends)


class Range(NamedTuple):
    start: places.Place
    limits: list[float]
    terms: places.Terms
    depart_at: datetime | None


async def _journey(
    source: Source = None,
    target: Target = None,
    start: From = None,
    to: To = None,
    radius: Radius = DEFAULT_RADIUS_M,
    exclude: Exclude = None,
    depart_at: DepartAt = None,
) -> Journey:
    ends = [_place("source", source, "from", start), _place("target", target, "to", to)]
    return Journey(ends, _terms(radius, exclude), departure(depart_at))


async def _range(
    within: Within,
    source: Source = None,
    start: From = None,
    radius: Radius = DEFAULT_RADIUS_M,
    exclude: Exclude = None,
    depart_at: DepartAt = None,
) -> Range:
    try:
        limits = [float(text) for text in within.split(",")]
    except ValueError:
        limits = []
    if not 0 < len(limits) <= MAX_LIMITS or not all(0 <= limit < math.inf for limit in limits):
        raise InvalidInput(f"within: give 1 to {MAX_LIMITS} numbers, 0 or more, as in 300,600.")
    place = _place("source", source, "from", start)
    return Range(place, limits, _terms(radius, exclude), departure(depart_at))


JourneyQuery = Annotated[Journey, Depends(_journey)]
RangeQuery = Annotated[Range, Depends(_range)]


def departure(text: str | None, in_body: str | None = None) -> datetime | None:
    if text is not None and in_body is not None:
        raise InvalidInput("Give depart_at in the URL or in the body, but not in both.")
    text = in_body if text is None else text
    try:
        return None if text is None else departures.read_departure(text)
    except ValueError:
        raise InvalidInput(f"depart_at: give {departures.EXPECTED}.") from None


def _terms(radius: float, exclude: str | None) -> places.Terms:
    names = exclude.split(",") if exclude else []
    if not set(names) <= set(EXCLUDABLE):
        raise InvalidInput(f"exclude: give some of {','.join(EXCLUDABLE)}, separated by commas.")
    return places.Terms(radius, names)


def _place(id_name: str, node_id: str | None, name: str, coordinate: str | None) -> places.Place:
    if coordinate is None and node_id is not None:
        return node_id
    if coordinate is None or node_id is not None:
        raise InvalidInput(f"Give either {id_name}, a node id, or {name}, a coordinate as lon,lat.")
    try:
        lon, lat = map(float, coordinate.split(","))
    except ValueError:
        raise InvalidInput(
            f"{name}: give longitude and latitude, as in 14.51,35.90.", "invalid_coordinate"
        ) from None
    return [lon, lat]
