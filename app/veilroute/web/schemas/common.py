"""Pieces that many documents share."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import Depends, Query
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from veilroute import limits
from veilroute.db.paging import PageRequest
from veilroute.service.units import Unit

AnswerUnit = Annotated[
    Unit | None,
    Field(description="The dataset's unit, which times and their errors are in. Null if unknown."),
]


class Input(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def examples(*documents: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": list(documents)})


def _parse_moment(text: object) -> object:
    if not isinstance(text, str):
        return text
    # An unescaped + in a query string arrives as a space.
    text = re.sub(r"(:[0-9.]+) ([0-9:]+)$", r"\1+\2", text[:100])
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("give a time such as 2026-03-01T08:00:00Z") from None


def _in_range(moment: datetime) -> datetime:
    if not 1 < moment.year < 9999:
        raise ValueError("the year is out of range")
    return moment


Name = Annotated[str, Field(pattern=limits.NAME_PATTERN)]
NodeId = Annotated[str | int, Field(description="Text. An integer is read as its decimal text.")]
Pair = Annotated[list[NodeId], Field(min_length=2, max_length=2)]
Epsilon = Annotated[float, Field(gt=0, le=limits.MAX_EPSILON)]
Delta = Annotated[float, Field(ge=0, lt=1)]
# As it was given, so that a missing zone can be remarked on.
GivenMoment = Annotated[datetime, BeforeValidator(_parse_moment), AfterValidator(_in_range)]

IDEMPOTENCY_KEY: dict[str, Any] = {"alias": "Idempotency-Key", "pattern": r"^[ -~]{1,255}$"}
Cursor = Annotated[
    str | None, Query(pattern=r"^[ -~]{0,200}$", description="The `next` of the page before.")
]
Limit = Annotated[int, Query(ge=1, le=limits.MAX_PAGE_ITEMS, description="Items on a page.")]


async def _page(
    cursor: Cursor = None, limit: Limit = 100, order: Literal["asc", "desc"] = "asc"
) -> PageRequest:
    return PageRequest(cursor, limit, order == "desc")


async def _forward_page(cursor: Cursor = None, limit: Limit = 1000) -> PageRequest:
    return PageRequest(cursor, limit)


Paging = Annotated[PageRequest, Depends(_page)]
ForwardPaging = Annotated[PageRequest, Depends(_forward_page)]

_FORM = "Does what an `Accept` header would. CSV and GeoJSON give everything, unpaged."
TableForm = Annotated[Literal["json", "csv"] | None, Query(alias="format", description=_FORM)]
MapForm = Annotated[
    Literal["json", "csv", "geojson"] | None, Query(alias="format", description=_FORM)
]


class Page(BaseModel):
    next: str | None = Field(description="The `cursor` of the next page, or null on the last.")


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    model_config = examples(
        {
            "type": "about:blank",
            "title": "Conflict",
            "status": 409,
            "code": "budget_exhausted",
            "detail": "A charge of epsilon 0.5 and delta 0 does not fit the dataset's budget.",
            "next_epsilon": 0.25,
        }
    )
    type: str
    title: str
    status: int
    code: str = Field(description="Stable, for programs.")
    detail: str = Field(description="What is wrong and what to do, for people.")
    next_epsilon: float | None = Field(None, description="After a refused charge: what still fits.")
    option: str | None = Field(None, description="Where a file leaves doubt: the option to set.")
    candidates: list[str] | None = Field(
        None, description="The columns or layers that it may name."
    )
    header: list[str] | None = Field(
        None, description="All the columns of a table of trips or GPS; numbers if it has no header."
    )


class Health(BaseModel):
    status: Literal["ok"]
