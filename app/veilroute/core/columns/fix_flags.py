"""Columns in which a tracker says that a fix is bad. Only the header is looked at."""

import re

from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain, storable
from veilroute.formats.tables.table import Table

_OF_FIX = "(?:gps|gnss|fix|gpsfix|position|pos|location|loc|signal)"
_SATELLITES = "(?:sats?|satellites?)"
_KEEP = "To keep only the good rows, set the option `where`, as in"
_NO_RANGE = "The option `where` keeps exact values, and no range:"
# By the plain name: how to keep the good rows.
_FLAGS = {
    f"(?:is|has)?(?:{_OF_FIX}?(?:is)?valid(?:ity)?{_OF_FIX}?|{_OF_FIX}(?:ok|good|fixed|lock(?:ed)?))"
    "(?:flag)?|(?:is|has)fix(?:ed)?|hasgps": f"{_KEEP} {{0}}=true or {{0}}=1.",
    f"(?:is)?{_OF_FIX}?(?:invalid|stale|outlier|outdated|missingdata|datamissing){_OF_FIX}?"
    f"(?:flag)?|(?:is)?(?:(?:bad|no|missing){_OF_FIX}|{_OF_FIX}(?:lost|missing))": (
        f"{_KEEP} {{0}}=false or {{0}}=0."
    ),
    f"(?:gps|gnss)?fix(?:type|mode|quality|status|state)?|{_OF_FIX}(?:quality|status|state|mode)": (
        f"{_KEEP} {{0}}=3, once for each value that means a good fix."
    ),
    "status": "If it does, set the option `where` to keep the good rows, as in {0}=A.",
    "(?:gps|gnss)?[hpg]?dop": (
        f"{_NO_RANGE} give it once for each good value, as in {{0}}=1, or first remove the rows "
        "above about 5."
    ),
    f"(?:gps|gnss)?(?:n|no|num|number)?(?:of)?{_SATELLITES}(?:count|num|used|inuse|inview|visible)?"
    "|numsvs?": (
        f"{_NO_RANGE} give it once for each count from 4 up, as in {{0}}=4, or first remove the "
        "rows with fewer."
    ),
}


def flag_notes(header: Table, options: TraceOptions, taken: list[int]) -> list[str]:
    """One note, which explains the plainest flag and names the others."""
    filtered = {plain(condition.partition("=")[0]) for condition in options.where}
    names = [
        name
        for at, name in enumerate(header.columns)
        if at not in taken and plain(name) not in filtered
    ]
    found = [
        (storable(name)[:60], cure)
        for pattern, cure in _FLAGS.items()
        for name in names
        if re.fullmatch(pattern, plain(name))
    ]
    if not found:
        return []
    (name, cure), others = found[0], ", ".join(repr(name) for name, _ in found[1:6])
    also = f" So may {others}." if others else ""
    return [f"The column {name!r} may flag bad fixes, but was not used. {cure.format(name)}{also}"]
