"""Which of a file's properties names its zones. An id is text, even where the file has a number."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.zones.features import Feature
from veilroute.graph.pacing import paced

_MOST_NAMED = 20
_MOST_CANDIDATES = 100


class Ids(NamedTuple):
    of_features: list[str]
    # None where they are the features' own ids, or their numbers.
    property: str | None
    # The properties that give every feature an id of its own.
    candidates: list[str]
    warnings: list[str]


def listed(names: Iterable[str]) -> str:
    quoted = [repr(name[:80]) for name in names]
    more = len(quoted) - _MOST_NAMED
    return ", ".join(quoted[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def ids_of(features: Sequence[Feature], named: str | None, may_repeat: bool) -> Ids:
    own = [_as_id(feature.id) for feature in features]
    names = paced(islice(features[0].properties, limits.MAX_COLUMNS))
    usable = (name for name in names if _as_id(name) and _are_ids(_column(features, name)))
    candidates = list(islice(usable, _MOST_CANDIDATES))
    if named is None:
        if may_repeat:
            raise _refusal(
                "dissolve joins the features that share an id, so name that.", candidates
            )
        return Ids(own, None, candidates, []) if _are_ids(own) else _guessed(features, candidates)

    ids = _column(features, named)
    ids = own if named == "id" and not any(ids) else ids
    if not any(ids):
        raise _refusal(f"No feature has a property {named[:80]!r}.", candidates)
    if missing := [str(number) for number, each in enumerate(ids, 1) if not each]:
        raise _refusal(
            f"An id is a number, or text of at most {limits.MAX_ID_LENGTH} characters. These "
            f"features, counting from 1, have none in {named[:80]!r}: {listed(missing)}.",
            candidates,
        )
    if not may_repeat and (repeated := [each for each, count in Counter(ids).items() if count > 1]):
        raise _refusal(
            f"Several features have the same {named[:80]!r}: {listed(repeated)}. If they are "
            "parts of one zone, set the option `dissolve`.",
            candidates,
            "repeated_zone_id",
        )
    return Ids(ids, named, candidates, [])


def _guessed(features: Sequence[Feature], candidates: list[str]) -> Ids:
    if not candidates:
        warning = (
            "No property gives each feature an id of its own, so the zones are numbered from 1, "
            "in the order of the file."
        )
        return Ids([str(number + 1) for number in range(len(features))], None, [], [warning])
    chosen = min(candidates, key=lambda name: (name.casefold() != "id", name.casefold() != "name"))
    others = [name for name in candidates if name != chosen]
    advice = f" Set the option `id_property` for another: {listed(others)}." if others else ""
    warning = f"The zones are named by their property {chosen!r}.{advice}"
    return Ids(_column(features, chosen), chosen, candidates, [warning])


def _column(features: Sequence[Feature], name: str) -> list[str]:
    return [_as_id(feature.properties.get(name)) for feature in features]


def _are_ids(ids: list[str]) -> bool:
    return all(ids) and len(set(ids)) == len(ids)


def _as_id(value: object) -> str:
    """Empty if it cannot be one. GIS programs often save 7 as 7.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) not in (str, int, float) or value != value:
        return ""
    # JSON can hold half of a surrogate pair, which UTF-8 cannot.
    text = str(value).encode(errors="replace").decode()
    return text if text.strip() and len(text) <= limits.MAX_ID_LENGTH else ""


def _refusal(cause: str, candidates: list[str], code: str = "invalid_zone_id") -> InvalidInput:
    advice = (
        f"The option `id_property` can be {listed(candidates)}."
        if candidates
        else "Without the option `id_property`, the zones are numbered."
    )
    return InvalidInput(f"{cause} {advice}", code, option="id_property", candidates=candidates)
