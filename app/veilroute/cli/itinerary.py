"""A route for people to read."""

from collections.abc import Iterable, Mapping
from itertools import groupby


def streets(edges: Iterable[Mapping[str, str]]) -> str | None:
    """The names along a route, each run of one street given once."""
    names = (edge["name"] for edge in edges if edge["name"])
    return " > ".join(name for name, _ in groupby(names)) or None


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"
