"""How a request names a place: by a node id, or by a coordinate."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import Depends, Query
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from veilroute.errors import InvalidInput
from veilroute.query_options import OF_JOURNEY, OF_PLACES, OF_ROUTE, Terms
from veilroute.service.queries import places
from veilroute.web.schemas.common import NodeId
from veilroute.web.schemas.terms import terms_from_query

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
    terms: Terms

    @property
    def has_coordinate(self) -> bool:
        return any(isinstance(end, list) for end in self.ends)


class Range(NamedTuple):
    start: places.Place
    limits: list[float]
    terms: Terms


async def _ends(
    source: Source = None, target: Target = None, start: From = None, to: To = None
) -> list[places.Place]:
    return [place("source", source, "from", start), place("target", target, "to", to)]


def _journey_with(names: Sequence[str]) -> Any:
    async def journey(
        ends: Annotated[list[places.Place], Depends(_ends)],
        terms: Annotated[Terms, terms_from_query(names)],
    ) -> Journey:
        return Journey(ends, terms)

    return Depends(journey)


async def _start(
    within: Within, source: Source = None, start: From = None
) -> tuple[places.Place, list[float]]:
    try:
        limits = [float(text) for text in within.split(",")]
    except ValueError:
        limits = []
    if not 0 < len(limits) <= MAX_LIMITS or not all(0 <= limit < math.inf for limit in limits):
        raise InvalidInput(f"within: give 1 to {MAX_LIMITS} numbers, 0 or more, as in 300,600.")
    return place("source", source, "from", start), limits


async def _range(
    start: Annotated[tuple[places.Place, list[float]], Depends(_start)],
    terms: Annotated[Terms, terms_from_query(OF_PLACES)],
) -> Range:
    return Range(*start, terms)


PlacesQuery = Annotated[Journey, _journey_with(OF_PLACES)]
JourneyQuery = Annotated[Journey, _journey_with(OF_JOURNEY)]
RouteQuery = Annotated[Journey, _journey_with(OF_ROUTE)]
RangeQuery = Annotated[Range, Depends(_range)]


def place(id_name: str, node_id: str | None, name: str, coordinate: str | None) -> places.Place:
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
