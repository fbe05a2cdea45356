"""What can be asked of a release's weights as a file."""

import re
from typing import Annotated, Literal

from fastapi import Query
from pydantic import PlainValidator, TypeAdapter, ValidationError, WithJsonSchema

_NUMBER = TypeAdapter(int)


def _slot_or_all(text: object) -> object:
    try:
        if text == "all" or (text := _NUMBER.validate_python(text)) >= 0:
            return text
    except ValidationError:
        pass
    raise ValueError("give a slot's number, from 0, or `all`")


SlotOrAll = Annotated[
    int | Literal["all"] | None,
    PlainValidator(_slot_or_all),
    WithJsonSchema(
        {"anyOf": [{"type": "integer", "minimum": 0}, {"type": "string", "const": "all"}]}
    ),
    Query(
        description="A slot's number, in place of `depart_at`. Or `all`, for a file with a row "
        "for each edge in each slot."
    ),
]
WeightsForm = Annotated[
    Literal["json", "csv", "geojson", "gpkg", "parquet", "osrm"] | None,
    Query(
        alias="format",
        description="Does what an `Accept` header would. All but JSON give everything, unpaged. "
        "`osrm` is a file for OSRM's `--segment-speed-file`.",
    ),
]
Columns = Annotated[
    str | None,
    Query(
        max_length=500,
        description="Only these of a file's columns, with commas between, as in `edge,speed_kmh`.",
    ),
]


def column_names(columns: str | None) -> list[str] | None:
    return None if columns is None else re.split(r"\s*,\s*", columns.strip())
