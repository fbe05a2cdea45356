"""The options of a query, as parameters and as fields of a body."""

from collections.abc import Sequence
from datetime import datetime
from inspect import Parameter, Signature
from typing import Annotated, Any, Literal

from fastapi import Depends, Query
from pydantic import Field

from veilroute.errors import InvalidInput
from veilroute.query_options import EXCLUDABLE, OPTIONS, Option, Terms

_DEFAULTS = Terms()
BodyRadius = Annotated[float, Field(ge=0, description=OPTIONS["radius"].description)]
BodyExclude = Annotated[
    list[Literal[EXCLUDABLE]],  # type: ignore[valid-type]
    Field(max_length=8, description=OPTIONS["exclude"].about),
]
BodyDepartAt = Annotated[str | None, Field(description=OPTIONS["depart_at"].description)]


def _in_query(option: Option) -> Any:
    bounds: Any = {"ge": 0, "allow_inf_nan": False} if option.kind is float else {}
    examples = [option.example] if option.example else None
    return Query(description=option.description, examples=examples, **bounds)


DepartAt = Annotated[str | None, _in_query(OPTIONS["depart_at"])]


def terms_from_query(names: Sequence[str]) -> Any:
    """A dependency that takes these options, and gives `Terms`."""

    async def terms(**given: Any) -> Terms:
        if given["depart_at"] is not None and given.get("arrive_by") is not None:
            raise InvalidInput("Give depart_at or arrive_by, but not both.")
        return Terms(**{name: _read(name, it) for name, it in given.items() if it is not None})

    vars(terms)["__signature__"] = Signature(list(map(_parameter, names)))
    return Depends(terms)


def departure(text: str | None, in_body: str | None = None) -> datetime | None:
    if text is not None and in_body is not None:
        raise InvalidInput("Give depart_at in the URL or in the body, but not in both.")
    moment: datetime | None = _read("depart_at", in_body if text is None else text)
    return moment


def _parameter(name: str) -> Parameter:
    """FastAPI reads numbers and flags, and leaves text to the option."""
    option = OPTIONS[name]
    is_text = option.kind is str
    kind: Any = str | None if is_text else option.kind
    return Parameter(
        name,
        Parameter.KEYWORD_ONLY,
        default=None if is_text else getattr(_DEFAULTS, name),
        annotation=Annotated[kind, _in_query(option)],
    )


def _read(name: str, given: Any) -> Any:
    option = OPTIONS[name]
    try:
        return option.read(given) if option.read and isinstance(given, str) else given
    except (ValueError, KeyError):
        raise InvalidInput(f"{name}: give {option.takes}.") from None
