"""The columns in which trips or weights say when they were observed, for a budget with periods."""

from collections.abc import Collection

from veilroute.formats.tables.roles import Role, called, in_order, listed, mentions
from veilroute.formats.tables.table import Table

_RANKS = [
    called("entered_at"),
    called("entry_time", "enter_time"),
    *in_order("timestamp measurement_tstamp tstamp utc_timestamp start_time datetime time"),
    called("observed_at", "recorded_at", "started_at", "depart_at", "departure_time", "ts"),
    called("exited_at", "exit_time", "ended_at", "end_time", "arrival_time"),
    called("time_of_day"),
]
_DATES = [called("date"), called("day", "service_date", "trip_date", "travel_date", "start_date")]
_HINTS = mentions("timestamp tstamp datetime date epoch at when year month")


def observed_columns(
    header: Table, chosen: str | None, option: str, taken: Collection[int]
) -> dict[str, int]:
    """Its `time`, and its `date` for rows whose time has none. Doubts go into the table's notes."""
    found: dict[str, int] = {}
    for role, ranks in (("time", _RANKS), ("date", _DATES + _RANKS * bool(chosen))):
        kind = Role(f"the {role} of observation", option, ranks)
        if role == "time" and chosen:
            found[role] = kind.require(header, chosen, taken)
        elif ranked := kind.ranked(header, None, [*taken, *found.values()]):
            found[role], *rivals = [at for rank in ranked for at in rank]
            kind.note_rivals(header, found[role], [] if chosen else rivals)
    if not found:
        hinted = [name for at, name in enumerate(header.columns) if at not in taken]
        if hinted := list(filter(_HINTS, hinted)):
            header.notes.append(
                f"No row was checked against the period. If {listed(hinted, ' or ')} says when "
                f"it was observed, name that column with the option `{option}`."
            )
    return found
