"""Columns in which a tracker says that a fix is bad."""

from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.table import Table


def flag_notes(header: Table, options: TraceOptions, taken: list[int]) -> list[str]:
    return []
