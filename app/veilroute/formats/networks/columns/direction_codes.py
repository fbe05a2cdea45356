"""What the codes in a column of directions mean."""

import re
from collections import Counter
from collections.abc import Set
from dataclasses import dataclass

from veilroute.errors import InvalidInput
from veilroute.formats.networks.osm.road_tags import ONEWAY_VALUES
from veilroute.formats.tables.collectors import GAPS
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.spreadsheet import without_point

# Whether a record may be driven along its line, and against it.
Ways = tuple[bool, bool]
_WAYS: dict[str, Ways] = {
    "forward": (True, False), "backward": (False, True), "both": (True, True),
    "closed": (False, False),
}  # fmt: skip
_SPELLINGS = {
    "forward": "+1,+,ab,with,positive,one way,oneway,from to,in direction,indirection,sens direct",
    "backward": "ba,against,negative,to from,in opposite direction,inoppositedirection,"
    "sens inverse",
    "both": "tw,bd,two way,twoway,bidirectional,both ways,both directions,bothdirections,"
    "double sens",
    "closed": "nv,sans objet",
}
_USUAL = (
    ONEWAY_VALUES
    | _WAYS
    | {code: _WAYS[ways] for ways, codes in _SPELLINGS.items() for code in codes.split(",")}
)
_YES_OR_NO = {"y", "yes", "no", "n", "true", "false"}
# Under a name such as `two_way`, a yes means the opposite of what it does under `oneway`.
_SAYS_TWO_WAY = re.compile(r"(?!.*oneway).*(twoway|bidir|bothway|bothdir)")
_IF_TWO_WAY = dict.fromkeys(["y", "yes", "t", "true", "1", "-1"], _WAYS["both"]) | dict.fromkeys(
    ["n", "no", "f", "false", "0", ""], _WAYS["forward"]
)
# With the line, against it, two-way, and for pedestrians.
_WITH_OR_AGAINST = dict(zip("watp", _WAYS.values(), strict=True))
# Together, these are hardly anything but directions.
_TELLING = [
    {"tf"}, {"ft", "tw"}, {"ft", "b"}, {"ft", ""}, {"b", "f", "t"}, {"-1", "0", "1"}, {"one way"},
    {"oneway"}, {"two way"}, {"both", "forward"}, {"backward", "forward"}, {"both directions"},
    {"double sens"},
]  # fmt: skip


@dataclass(frozen=True)
class Reading:
    """Of the codes that a column has. `doubts` are the readings that were assumed."""

    meanings: dict[str, Ways]
    unknown: Counter[str]
    doubts: list[str]


def code_of(cell: str) -> str:
    """Empty for a gap."""
    code = without_point(cell.strip().casefold().replace("\u2212", "-"))
    is_worded = code[:1].isalpha()
    return "" if code in GAPS else code.replace("-", " ").replace("_", " ") if is_worded else code


def stated_codes(text: str | None) -> dict[str, Ways]:
    pairs = [item.rpartition("=") for item in text.split(",")] if text else []
    if not all(sign and ways.strip().casefold() in _WAYS for _, sign, ways in pairs):
        raise InvalidInput(
            "The option `direction_codes` gives each code one of forward, backward, both and "
            "closed, as in 1=both,2=forward,3=backward."
        )
    return {code_of(code): _WAYS[ways.strip().casefold()] for code, _, ways in pairs}


def may_be_directions(codes: Set[str]) -> bool:
    return all(code in _USUAL or code in ("", "f", "t") for code in codes)


def look_like_directions(codes: Set[str]) -> bool:
    return may_be_directions(codes) and any(telling <= codes for telling in _TELLING)


def read_codes(
    name: str, counts: Counter[str], is_a_flag: bool, stated: dict[str, Ways]
) -> Reading:
    """A column such as `oneway` `is_a_flag`. One such as `direction` may be the compass's."""
    if _SAYS_TWO_WAY.match(plain(name)):
        meanings, doubts = _USUAL | _IF_TWO_WAY, []
    elif {"a", "w"} <= counts.keys() <= {"", *_WITH_OR_AGAINST}:
        meanings = dict(_WITH_OR_AGAINST)
        doubt = "W was read as with the line, A as against it, T as two-way and P as closed"
        doubts = [] if counts.keys() <= {"", *stated} else [doubt]
    else:
        meanings, doubts = _usual_reading(counts, is_a_flag, counts.keys() - stated.keys())
    meanings |= stated
    unknown = Counter({code: n for code, n in counts.items() if code and code not in meanings})
    return Reading(meanings, unknown, doubts)


def _usual_reading(
    counts: Counter[str], is_a_flag: bool, codes: set[str]
) -> tuple[dict[str, Ways], list[str]]:
    """`codes` are those that the user has not explained."""
    meanings, doubts = dict(_USUAL), []
    has_both = not counts.keys().isdisjoint(["b", "tw", "bd", "both"])
    has_sides = not counts.keys().isdisjoint(["ft", "tf"])
    if codes & {"f", "t"}:
        are_sides = has_both or not is_a_flag or {"", "f", "t"} <= counts.keys()
        meanings["f"] = _WAYS["forward" if are_sides else "both"]
        meanings["t"] = _WAYS["backward" if are_sides else "forward"]
        if not has_both:
            doubts.append(
                "F and T were read as from and to: F along the line, and T against it. They could "
                "also be false and true"
                if are_sides
                else "T and F were read as true and false: T is one-way, and F two-way. They could "
                "also be from and to"
            )
    if "n" in codes and counts.keys().isdisjoint(_YES_OR_NO - {"n"}):
        if has_both:
            meanings["n"] = _WAYS["closed"]
            doubts.append("N was read as closed in both directions. It could also be two-way")
        elif has_sides:
            doubts.append("N was read as two-way. It could also be closed in both directions")
        elif not is_a_flag:
            del meanings["n"]
    if "2" in codes:
        doubts.append("2 was read as two-way. It could also be one-way against the line")
    return meanings, doubts
