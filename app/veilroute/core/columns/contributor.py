"""Which column says whose row it is. That is the unit of privacy, so it is never a guess."""

import re
from collections.abc import Collection

from veilroute.core.columns.file_names import FILE
from veilroute.core.receipts.receipt import Receipt
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Role, called
from veilroute.formats.tables.table import Table, has_column

_OWNERS = """user driver device vehicle person taxi cab car truck lorry van bus courier rider
customer owner participant respondent employee operator household phone tracker asset probe plate
licenseplate licenceplate numberplate registration medallion imei vin veh"""
_TRIPS = "trip track trace trajectory traj journey ride tour session"
_SUFFIXES = ("", "id", "no", "nr", "num", "number", "name", "key", "code", "uuid", "hash", "ref")
_ID_WORDS = {*_SUFFIXES[1:], "ids", "uid", "guid", "identifier", "serial", "token", "email"}


def _spelt(stems: str) -> frozenset[str]:
    ends = {stem + suffix for stem in stems.split() for suffix in _SUFFIXES}
    return frozenset(ends | {f"id{stem}" for stem in stems.split()})


# As `plain` spells them.
SETTLED_NAMES = frozenset({"contributor", "contributorid"})
OWNER_NAMES = _spelt(_OWNERS)
TRIP_NAMES = _spelt(_TRIPS)
_CONTRIBUTOR = Role(
    "the contributor, who is the unit of privacy",
    "contributor_column",
    [called("contributor"), called("contributor_id")],
)


def names_contributor(header: list[str], chosen: str | None) -> bool:
    known = any(_is_candidate(name) or plain(name) in SETTLED_NAMES for name in header)
    return known or (chosen is not None and has_column(header, (), chosen))


def contributor_column(
    header: Table, chosen: str | None, taken: Collection[int], receipt: Receipt
) -> int:
    """`taken` are the columns that have other roles."""
    if (column := _CONTRIBUTOR.choose(header, chosen, taken)) is not None:
        return column
    others = {at: name for at, name in enumerate(header.columns) if at not in taken}
    rivals = [at for at, name in others.items() if _is_candidate(name)]
    is_trip = len(rivals) == 1 and plain(others[rivals[0]]) in TRIP_NAMES
    if is_trip:
        rivals += [at for at, name in others.items() if _is_id(name) and at != rivals[0]]
    if not rivals:
        return _CONTRIBUTOR.require(header, None, taken)
    if len(rivals) > 1:
        remark = " A trip's id protects one trip, and a person's all of theirs."
        raise _CONTRIBUTOR.question(header, rivals, remark)
    if is_trip:
        receipt.notes.append(
            f"The contributor is {others[rivals[0]]!r}, so each trip is protected on its own, and "
            "someone who made several is protected less."
        )
    return rivals[0]


def unit_named(units: set[str], receipt: Receipt) -> str | None:
    """What a version records. An archive with no header in it is one of GPX files."""
    return " or ".join(sorted(units - {""})) or (FILE if receipt.archive else None)


def _is_candidate(name: str) -> bool:
    return plain(name) in OWNER_NAMES or plain(name) in TRIP_NAMES


def _is_id(name: str) -> bool:
    words = re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    has_owner = not OWNER_NAMES.isdisjoint(words)
    return has_owner or plain(name).endswith("id") or not _ID_WORDS.isdisjoint(words)
