"""What a column's name says: its words, and the unit among them."""

import re
from functools import lru_cache

from veilroute.formats.tables.units import METRES, METRES_A_SECOND, SECONDS, Units

# A shapefile cuts names to this length.
CUT_LENGTH = 10
STATISTICS = frozenset(["mean", "avg", "average", "median"])
_MEASURES = frozenset(
    [
        "time",
        "tt",
        "duration",
        "cost",
        "weight",
        "value",
        "fftt",
        "baseline",
        "length",
        "len",
        "distance",
        "dist",
        "speed",
    ]
)
_VOCABULARY = sorted(
    {
        *_MEASURES,
        *STATISTICS,
        *[
            "travel",
            "timestamp",
            "free",
            "flow",
            "ff",
            "link",
            "edge",
            "segment",
            "limit",
            "max",
            "posted",
        ],
    },
    reverse=True,
)
_ANY_UNIT = SECONDS | METRES | METRES_A_SECOND
_UNITS_OF = dict.fromkeys(["length", "len", "dist", "distance"], METRES) | dict.fromkeys(
    ["fftt", "time"], SECONDS
)
_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SPEED_PHRASES = {
    re.compile(r"\b(?:km|kilomet(?:er|re)s?) (?:per |p )?(?:h|hr|hour)\b"): "kph",
    re.compile(r"\b(?:mi|miles?) (?:per )?(?:h|hr|hour)\b"): "mph",
    re.compile(r"\b(?:m|met(?:er|re)s?) (?:per )?(?:s|sec|second)\b"): "mps",
}
# These are no unit in `rush_hour`, `min_time` and `ft_length`.
_DOUBTFUL = frozenset(
    ["h", "hr", "hrs", "hour", "hours", "min", "minute", "second", "s", "m", "ft"]
)
_MAY_END_A_NAME = frozenset(["min", "s", "hours", "hrs"])
# As in `speed_15_minutes`.
_INTERVALS = frozenset(["1", "5", "10", "15", "20", "30", "60"])
_LONGEST = 200


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def storable(name: str) -> str:
    """JSON can spell half of a character, which no reply or database could hold."""
    return name[:256].encode(errors="replace").decode().replace("\0", "?")


def printable(name: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in name[-200:]) or "the file"


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """`avgSpeed (km/h)` and `AVGSPEEDKPH` both give avg, speed and kph."""
    spaced = _BOUNDARY.sub(" ", name[:_LONGEST]).casefold()
    found = re.findall(r"\d+|[^\W\d_]+", spaced)
    if len(name) == CUT_LENGTH and len(found) == 2:
        found[1] = _uncut_unit(*found)
    text = " ".join(part for word in found for part in _unglued(word) or [word])
    for phrase, unit in _SPEED_PHRASES.items():
        text = phrase.sub(unit, text)
    return tuple(text.split())


def _uncut_unit(measure: str, start: str) -> str:
    """Miles, for a shapefile's `length_mil`."""
    # A merge of two tables makes `distance_x` and `distance_y`, which are no yards.
    units = {} if start == "y" else _UNITS_OF.get(measure, {})
    fitting = [unit for unit in units if unit.startswith(start)]
    is_clear = start not in units and len({units[unit] for unit in fitting}) == 1
    return fitting[0] if is_clear else start


def _unglued(word: str) -> list[str] | None:
    if word in _VOCABULARY or word in _ANY_UNIT:
        return [word]
    for start in filter(word.startswith, _VOCABULARY):
        if rest := _unglued(word[len(start) :]):
            return [start, *rest]
    return [word[:-3], word[-3:]] if word.endswith(("kph", "kmh", "mph")) else None


def without_unit(name: str, units: Units) -> list[str]:
    at = _unit_places(name, units)
    return [word for place, word in enumerate(words(name)) if place not in at and word != "in"]


def units_in(name: str, units: Units) -> set[float]:
    """Those that a name states, wherever they stand in it."""
    parts = words(name)
    found = [parts[at] for at in _unit_places(name, units)]
    # In `seconds_min`, the second word is a minimum.
    return {units[word] for word in [each for each in found if each not in _DOUBTFUL] or found}


def is_rate(name: str) -> bool:
    """Such as minutes a mile."""
    parts = words(name)
    divides = "per" in parts or "/" in name
    return "pace" in parts or (divides and bool(units_in(name, METRES)))


def _unit_places(name: str, units: Units) -> list[int]:
    parts = words(name)
    bracketed = re.findall(r"[(\[] *(?:in )?([a-z]+)\.? *[)\]]", name[:_LONGEST].casefold())
    return [
        at
        for at, word in enumerate(parts)
        if word in units and (word in bracketed or _is_unit(parts, at))
    ]


def _is_unit(parts: tuple[str, ...], at: int) -> bool:
    word, is_last = parts[at], at == len(parts) - 1
    before = [each for each in parts[:at] if each not in STATISTICS and each != "in"]
    previous = before[-1] if before else ""
    if word not in _DOUBTFUL:
        return not (word in SECONDS and previous in _INTERVALS)
    if word == "h" and not is_last and parts[at + 1].isdecimal():  # as in `time_h8`
        return False
    if previous in _MEASURES or parts == ("hours",) or (word in METRES and is_last and at > 0):
        return True
    is_period = previous.isdecimal() or previous in ("peak", "rush", "per")
    has_measure = not _MEASURES.isdisjoint(before)
    return is_last and has_measure and word in _MAY_END_A_NAME and (word == "s" or not is_period)
