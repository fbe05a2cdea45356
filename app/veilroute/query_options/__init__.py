"""The options of a free query, each declared once.

The native API's parameters, the OSRM dialect's options and the command line's flags are all made
from these. Nothing heavy is imported, so that a command starts at once.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, NamedTuple

from veilroute.query_options import times

DEFAULT_RADIUS_M = 20_000.0
EXCLUDABLE = ("ferry", "toll", "motorway")
# A language, and whatever a phone adds to it, as in en_US@rg=dezzzz.
_LOCALE = re.compile(r"[A-Za-z]{2,3}([-_@.#][-\w@.#=;]{0,80})?", re.ASCII)


class Option(NamedTuple):
    """`read` raises ValueError or KeyError for bad text. An option without it has no effect."""

    takes: str
    read: Callable[[str], Any] | None = None
    about: str = ""
    kind: type = str  # as JSON would give it
    example: str | None = None

    @property
    def description(self) -> str:
        return self.about if self.kind is bool else f"{self.about} Takes {self.takes}.".lstrip()


def flag(about: str = "") -> Option:
    return Option("true or false", {"true": True, "false": False}.__getitem__, about, bool)


def one_of(*words: str) -> Option:
    takes = f"{', '.join(words[:-1])} or {words[-1]}"
    return Option(takes, {word: word for word in words}.__getitem__)


def number_in(text: str, least: float, most: float) -> float:
    number = float(text)
    if not least <= number <= most:
        raise ValueError("out of range")
    return number


def _radius(text: str) -> float:
    return number_in(text, 0, math.nextafter(math.inf, 0))


def _kinds_of_road(text: str) -> list[str]:
    names = [] if text == "none" else filter(None, text.split(","))
    return [EXCLUDABLE[EXCLUDABLE.index(name)] for name in names]


def _locale(text: str) -> str:
    if not _LOCALE.fullmatch(text):
        raise ValueError("not a language tag")
    return text


@dataclass(slots=True)
class Terms:
    """What a query asks, beside its places. Nothing changes them once they are read."""

    radius: Annotated[
        float, Option("metres", _radius, "How far a coordinate may be from a road.", float)
    ] = DEFAULT_RADIUS_M
    exclude: Annotated[
        Sequence[str],
        Option(
            f"some of {','.join(EXCLUDABLE)}, separated by commas, or none",
            _kinds_of_road,
            "Roads to keep off.",
            example="ferry",
        ),
    ] = ()
    depart_at: Annotated[
        datetime | None,
        Option(
            "a date and time such as 2026-03-02T08:15:00+01:00, Unix seconds, or now",
            times.read_departure,
            "Picks the slot, and the rules for certain hours. Without a zone, it is in that of "
            "the slots. By default, now.",
            example="2026-03-02T08:15:00Z",
        ),
    ] = None
    arrive_by: Annotated[
        datetime | None,
        Option(
            "a date and time such as 2026-03-02T09:00:00+01:00, or Unix seconds",
            times.read_moment,
            "Finds the latest departure that arrives by then, in place of `depart_at`.",
        ),
    ] = None
    time_dependent: Annotated[
        bool,
        flag(
            "Takes each road in the slot in which it is reached, so that leaving later never "
            "arrives earlier. Otherwise the departure's slot holds all the way."
        ),
    ] = False
    steps: Annotated[bool, flag("Gives turn-by-turn steps.")] = False
    language: Annotated[
        str,
        Option(
            "a language such as en, de, fr or es-MX",
            _locale,
            "That of the steps' instructions. One that has no phrases gets English.",
        ),
    ] = "en"
    congestion: Annotated[bool, flag("Gives how congested each edge is.")] = False

    @property
    def moment(self) -> datetime | None:
        """The one whose slot is looked at first. None is now."""
        return self.depart_at or self.arrive_by

    @property
    def is_scheduled(self) -> bool:
        """Whether its answer may need other slots than one, and says when to leave."""
        return self.time_dependent or self.arrive_by is not None


OPTIONS: dict[str, Option] = {
    name: declared.__metadata__[0] for name, declared in Terms.__annotations__.items()
}
# What each kind of query takes.
OF_PLACES = ("radius", "exclude", "depart_at")
OF_JOURNEY = (*OF_PLACES, "arrive_by", "time_dependent")
OF_ROUTE = (*OF_JOURNEY, "steps", "language", "congestion")
