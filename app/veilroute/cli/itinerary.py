"""A route for people to read."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

_WIDE_S = 120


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
    """As in `14 min, likely 12 to 17`, or with seconds if the interval is narrow."""
    low, high = interval
    if high - low < _WIDE_S:
        return f"{duration(seconds)}, likely {duration(low)} to {duration(high)}"
    return f"{seconds / 60:,.0f} min, likely {low / 60:,.0f} to {high / 60:,.0f}"
