"""A route for people to read."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

_TOLD_IN_MINUTES_S = 180


def streets(edges: Iterable[Mapping[str, str]]) -> str | None:
    """The names along a route, each run of one street given once."""
    names = (edge["name"] for edge in edges if edge["name"])
    return " > ".join(name for name, _ in groupby(names)) or None


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def likely(seconds: float, interval: Sequence[float]) -> str:
    """As in `14 min, likely 12 to 17`. The ends are rounded outwards."""
    low, high = interval
    unit, name = (60, "min") if seconds >= _TOLD_IN_MINUTES_S else (1, "s")
    ends = f"{math.floor(low / unit):,} to {math.ceil(high / unit):,}"
    return f"{round(seconds / unit):,} {name}, likely {ends}"
