"""The columns in which a row says when it was observed: its time, date and zone."""

from collections.abc import Collection

from veilroute.core.columns.time_names import Stated, split_zone, stated_by
from veilroute.errors import InvalidInput
from veilroute.formats.options import ClockOptions, named_columns
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Names, Role, called, either, in_order, listed, mentions
from veilroute.formats.tables.table import Table


def or_with_zone(*ranks: Names) -> list[Names]:
    """These ranks, and below them the same names with a zone, as in `Time (CET)`."""
    any_of = either(*ranks)
    return [*ranks, lambda name: bool((parts := split_zone(name))[0]) and any_of(parts[1])]


_RANKS = or_with_zone(
    called("entered_at"),
    called("entry_time", "enter_time"),
    *in_order("timestamp measurement_tstamp tstamp utc_timestamp start_time datetime time"),
    called("observed_at", "recorded_at", "started_at", "depart_at", "departure_time", "ts"),
    called("exited_at", "exit_time", "ended_at", "end_time", "arrival_time"),
    called("time_of_day"),
)
_DATES = or_with_zone(
    called("date"), called("day", "service_date", "trip_date", "travel_date", "start_date")
)
_DATE = Role("the date", "date_column", [*_DATES, called("weekday", "day_of_week")])
_ZONE = Role("the time zone", "zone_column", [])
_HINTS = mentions("timestamp tstamp datetime date epoch at when year month")


def observed_columns(
    header: Table, options: ClockOptions, option: str, taken: Collection[int]
) -> dict[str, int]:
    """Its `time`, which `option` names, its `date` for rows whose time has none, and its `zone`.

    Doubts go into the table's notes.
    """
    chosen = getattr(options, option)
    found = _named(header, options, taken)
    for role, ranks in (("time", _RANKS), ("date", _DATES + _RANKS * bool(chosen))):
        kind, used = Role(f"the {role} of observation", option, ranks), [*taken, *found.values()]
        if role == "time" and chosen:
            found[role] = kind.require(header, chosen, used)
        elif role not in found and (ranked := kind.ranked(header, None, used)):
            found[role], *rivals = [at for rank in ranked for at in rank]
            kind.note_rivals(header, found[role], [] if chosen else rivals)
    if found.keys() & {"time", "date"}:
        return found
    hinted = [name for at, name in enumerate(header.columns) if at not in taken]
    if hinted := list(filter(_HINTS, hinted)):
        header.notes.append(
            f"No row was checked against the period. If {listed(hinted, ' or ')} says when "
            f"it was observed, name that column with the option `{option}`."
        )
    return {}


def beside_time(
    header: Table, time: int, options: ClockOptions, taken: Collection[int]
) -> dict[str, int]:
    """The `date` and the `zone` that go with this column. `UTC DATE` goes with `UTC TIME`."""
    found, names = _named(header, options, taken), header.columns
    if "date" in found:
        return found
    named = set(map(plain, named_columns(options)))
    free = [
        at
        for at, name in enumerate(names)
        if at not in taken and (plain(name) not in named or plain(name) == "date")
    ]
    twin = plain(names[time]).replace("time", "date")
    ranked = [[at for at in free if plain(names[at]) == twin]]
    ranked += [[at for at in rank if at in free] for rank in _DATE.ranked(header, None)]
    best = next(filter(None, ranked), [])
    return found | ({"date": best[0]} if len(best) == 1 else {})


def stated_in(header: Table, columns: dict[str, int], role: str) -> Stated:
    time, date = (
        header.columns[columns[each]] if each in columns else "" for each in (role, "date")
    )
    return stated_by(time, date)


def _named(header: Table, options: ClockOptions, taken: Collection[int]) -> dict[str, int]:
    chosen = {"date": (_DATE, options.date_column), "zone": (_ZONE, options.zone_column)}
    if options.date_column and options.date_column == options.zone_column:
        raise InvalidInput("The options `date_column` and `zone_column` name the same column.")
    return {
        role: kind.require(header, name, taken) for role, (kind, name) in chosen.items() if name
    }
