"""Columns that a data lake keeps in its folders' names, as in vehicle_id=17/day=2026-03-02/."""

from collections.abc import Collection
from urllib.parse import unquote

from veilroute.core.columns.contributor import OWNER_NAMES, SETTLED_NAMES
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain

_NULL = "__HIVE_DEFAULT_PARTITION__"
_PEOPLE = OWNER_NAMES | SETTLED_NAMES


def partition_cells(path: str, columns: Collection[str], options: TraceOptions) -> dict[str, str]:
    """Those that a file with these `columns` lacks, if an option names them or they name a person.

    The others are left out: a folder such as hour=08 must not be taken for a row's time.
    """
    own = set(map(plain, columns))
    named = (options.contributor_column, options.trip_column, options.date_column)
    wanted = {plain(name) for name in named if name}
    if not options.contributor_column and own.isdisjoint(_PEOPLE):
        wanted |= _PEOPLE
    pairs = (folder.split("=", 1) for folder in path.split("/")[:-1] if "=" in folder)
    cells = {unquote(name): "" if cell == _NULL else unquote(cell) for name, cell in pairs}
    return {name: cell for name, cell in cells.items() if plain(name) in wanted - own}
