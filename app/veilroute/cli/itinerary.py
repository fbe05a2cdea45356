"""A route for people to read."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

_WIDE_S = 120
_GUESS_BELOW = 0.5
WHY_A_GUESS = "the data say too little about how that time of day differs from the rest"


def streets(edges: Iterable[Mapping[str, str]]) -> str | None:
    """The names along a route, each run of one street given once."""
    names = (edge["name"] for edge in edges if edge["name"])
    return " > ".join(name for name, _ in groupby(names)) or None


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{rest} s"


def likely_range(answer: Mapping[str, Any]) -> Sequence[float]:
    """That of one trip where it is known, and otherwise that of the mean."""
    ends: Sequence[float] = answer.get("trip_interval") or answer["interval"]
    return ends


def range_meaning(answer: Mapping[str, Any]) -> str:
    if answer.get("trip_interval"):
        return "for one trip: about nine in ten fall within it"
    return "for the mean time only: single trips vary more"


def likely(answer: Mapping[str, Any], unit_s: float = 1) -> str:
    """As in `14 min, likely 12 to 17`, or with seconds if the range is narrow."""
    seconds, low, high = (time * unit_s for time in (answer["distance"], *likely_range(answer)))
    if high - low < _WIDE_S:
        return f"{duration(seconds)}, likely {duration(low)} to {duration(high)}"
    return f"{seconds / 60:,.0f} min, likely {low / 60:,.0f} to {high / 60:,.0f}"


def is_guess(answer: Mapping[str, Any]) -> bool:
    measured = answer.get("slot_measured")
    return measured is not None and measured < _GUESS_BELOW


def slot_of(answer: Mapping[str, Any]) -> str | None:
    if (slot := answer.get("slot")) is None:
        return None
    return f"{slot}, a guess: {WHY_A_GUESS}" if is_guess(answer) else str(slot)


def timetable(answer: Mapping[str, Any]) -> dict[str, str | None]:
    return {"Leave at": answer.get("depart_at"), "Arrive at": answer.get("arrive_at")}


def length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"


def congestion(levels: Sequence[str]) -> str | None:
    counts = (f"{level} on {count:,}" for level, count in Counter(levels).most_common())
    return f"{', '.join(counts)} of {len(levels):,} edges" if levels else None
