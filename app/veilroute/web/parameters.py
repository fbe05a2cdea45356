"""Query parameters that would be ignored in silence: misspelt ones, and ones given twice.

Other unknown names pass, as browsers and proxies add their own, such as cache busters.
"""

from collections.abc import Collection, Iterable, Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from typing import Any, get_origin

from fastapi.dependencies.models import Dependant
from pydantic import BaseModel
from starlette.datastructures import QueryParams

from veilroute.errors import InvalidInput
from veilroute.formats.tables.headers import plain
from veilroute.query_options import OF_JOURNEY, OF_PLACES

# Any short word is near a short name: `t` and `ts` are no attempts at `to`.
_SHORT = 3
_STEM = 6
_LONGEST = 80
_OF_ONE_JOURNEY = set(OF_JOURNEY) - set(OF_PLACES)


class Parameters:
    """Those that one route takes."""

    def __init__(self, dependant: Dependant) -> None:
        fields = dict(_fields(dependant))
        self._names = frozenset(fields)
        self._single = {name for name, kind in fields.items() if get_origin(kind) is not list}

    def check(self, given: QueryParams) -> None:
        for name in given:
            if name in _OF_ONE_JOURNEY and name not in self._names:
                raise InvalidInput(f"Only a route and a distance take {name}. Use depart_at here.")
            if name not in self._names and (meant := near_miss(name[:_LONGEST], self._names)):
                raise InvalidInput(
                    f"There is no query parameter {name[:_LONGEST]!r}. Did you mean {meant!r}?"
                )
        single = (each for each in given.multi_items() if each[0] in self._single)
        refuse_contradictions("query parameter", single)


def refuse_contradictions(noun: str, pairs: Iterable[tuple[str, Any]]) -> None:
    first: dict[str, Any] = {}
    for name, value in pairs:
        if first.setdefault(name, value) != value:
            raise InvalidInput(f"The {noun} {name[:_LONGEST]!r} is repeated. Give it once.")


@lru_cache(maxsize=1024)
def near_miss(given: str, names: Collection[str]) -> str | None:
    word = _bare(given)
    near = [name for name in sorted(names) if _is_near(word, _bare(name))]
    return max(near, key=lambda name: _likeness(word, _bare(name)), default=None)


def _is_near(word: str, name: str) -> bool:
    """The same letters, a slip of one or two, or the same beginning."""
    if sorted(word) == sorted(name):
        return True
    if min(len(word), len(name)) < _SHORT:
        return False
    one_wrong = len(word) == len(name) and sum(map(str.__ne__, word, name)) == 1
    slipped = abs(len(word) - len(name)) <= 2 and _likeness(word, name) >= 0.8
    return one_wrong or slipped or word[:_STEM] == name[:_STEM]


def _likeness(word: str, name: str) -> float:
    return SequenceMatcher(None, word, name).ratio()


def _bare(name: str) -> str:
    """Some pages escape the & before a name."""
    return plain(name.casefold().removeprefix("amp;"))


def _fields(dependant: Dependant) -> Iterator[tuple[str, Any]]:
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from ((name, field.annotation) for name, field in kind.model_fields.items())
        else:
            yield parameter.alias, kind
    for each in dependant.dependencies:
        yield from _fields(each)
