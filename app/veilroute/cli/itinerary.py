"""A route for people to read."""

from collections.abc import Iterable
from itertools import groupby


def streets(edges: Iterable[tuple[str | None, float | None]]) -> list[tuple[str, float | None]]:
    """Edges' names and lengths in metres, with each run along one street joined."""
    joined = []
    for name, run in groupby(edges, lambda edge: edge[0] or "(unnamed road)"):
        lengths = [length for _, length in run]
        known = [length for length in lengths if length is not None]
        joined.append((name, sum(known) if len(known) == len(lengths) else None))
    return joined


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"
