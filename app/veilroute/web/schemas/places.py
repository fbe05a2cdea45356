"""How a request names a place: by a node id, or by a coordinate."""

from typing import Annotated, Literal

from fastapi import Query
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from veilroute.errors import InvalidInput
from veilroute.service import places
from veilroute.web.schemas.common import NodeId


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

Source = Annotated[str | None, Query(description="A node id. Give this or `from`.")]
Target = Annotated[str | None, Query(description="A node id. Give this or `to`.")]
From = Annotated[str | None, Query(alias="from", description="`lon,lat`, in place of `source`.")]
To = Annotated[str | None, Query(description="`lon,lat`, in place of `target`.")]
FeatureForm = Annotated[
    Literal["json", "geojson"] | None,
    Query(alias="format", description="Does what an `Accept` header would."),
]


def origin(source: str | None, coordinate: str | None) -> places.Place:
    return _place("source", source, "from", coordinate)


def destination(target: str | None, coordinate: str | None) -> places.Place:
    return _place("target", target, "to", coordinate)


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
