"""Which column holds the private values, and in which unit. Only its name and the options say."""

from collections.abc import Collection
from dataclasses import replace

from veilroute.errors import InvalidInput
from veilroute.formats.tables.headers import STATISTICS, is_rate, units_in, words
from veilroute.formats.tables.roles import Role, called, either, measured, mentions
from veilroute.formats.tables.table import Table
from veilroute.formats.tables.units import METRES, METRES_A_SECOND, SECONDS, unit_name

_OF_A_MOMENT = """timestamp tstamp stamp date datetime start end entry enter entered exit arrival
departure depart clock epoch unix utc local day bin bins period slot zone at"""
# Public figures, and those that describe the values' spread.
_ASIDE = """free ff freeflow limit max maximum reference ref baseline posted std stdev stddev sd
var variance count samples index ratio reverse"""
_OF_TIMES = "time times tt duration seconds secs minutes elapsed fahrzeit reisezeit dauer durée"
_OF_SPEEDS = "speed speeds spd velocity kph kmh mph mps geschwindigkeit vitesse velocidad snelheid"
_HINTS_AT_TIME = mentions(_OF_TIMES, f"{_OF_A_MOMENT} {_ASIDE}")
_HINTS_AT_SPEED = mentions(_OF_SPEEDS, _ASIDE)
_STATISTIC = called(*STATISTICS, "p50", "mean_value", "avg_value")
_OF_COUNTS = "count counts volume vol flow vehicles veh aadt adt vph trips samples"
HINTS_AT_COUNTS = mentions(_OF_COUNTS, but="free time tt speed duration")
_IS_A_PART = mentions("delay delays index tti pti ratio factor", but="with incl including plus")
_IS_A_MOMENT = either(
    called("timestamp", "datetime", "date", "measurement_tstamp", "hour", "slot", "time_of_day"),
    called("year", "month", "weekday", "day_of_week", "hour_of_day"),
    mentions("timestamp tstamp"),
)
# What pandas calls its row numbers in Parquet, and in a CSV that it has read and saved again.
_PANDAS_INDEX = ("__index_level_0__", "Unnamed: 0")

_TIME = measured("time", SECONDS)
_GENERIC = measured("time cost value", SECONDS)
_QUALIFIED_TIME = measured("travel_time tt duration time journey_time", SECONDS, qualified=True)
_SPEED = measured("speed weight value", METRES_A_SECOND)
_QUALIFIED_SPEED = measured("speed", METRES_A_SECOND, qualified=True)

WEIGHT = Role(
    "the travel time or speed",
    "column",
    [
        called("weight"),
        either(measured("weight travel_time tt duration", SECONDS), _GENERIC, _SPEED),
        either(_QUALIFIED_TIME, _QUALIFIED_SPEED),
    ],
    loose=either(_HINTS_AT_TIME, _HINTS_AT_SPEED, _STATISTIC),
    vague=_GENERIC,
)
SPEED = Role(
    "the speed", "column", [measured("speed", METRES_A_SECOND), _QUALIFIED_SPEED], _HINTS_AT_SPEED
)
COUNT = Role(
    "the count",
    "column",
    [called("count"), called("counts", "volume", "flow", "vehicles", "weight", "value")],
    loose=HINTS_AT_COUNTS,
    vague=called("weight", "value"),
)
_DURATION = measured("duration", SECONDS)
TRAVEL_TIME = Role(
    "the travel time",
    "time_column",
    [
        called(*(f"travel_time_{unit}" for unit in ("s", "sec", "secs", "seconds"))),
        measured("travel_time", SECONDS),
        measured("tt", SECONDS),
        _DURATION,
        lambda name: _QUALIFIED_TIME(name) and not _TIME(name),
        lambda name: _TIME(name) and bool(units_in(name, SECONDS)),
        _TIME,
    ],
    loose=_HINTS_AT_TIME,
    # As often, these are a time of day, or that of the whole trip.
    vague=either(_TIME, _DURATION),
)


def value_column(
    table: Table, role: Role, chosen: str | None, keys: Collection[int], filters: Collection[int]
) -> int:
    """Beside the keys and the columns that only pick rows, a lone column can be nothing else."""
    taken = {*keys, *([] if chosen else filters)}
    others = [at for at, name in enumerate(table.columns) if name and at not in taken]
    others = [at for at in others if table.columns[at] not in _PANDAS_INDEX] or others
    if chosen or len(others) != 1:
        return role.require(table, chosen, taken)
    if _IS_A_MOMENT(table.columns[others[0]]):
        raise replace(role, noun=f"a time of day, or {role.noun}").question(table, others)
    return others[0]


def states_speed(name: str) -> bool:
    # Outside a column of speeds, "ms" means milliseconds.
    has_unit = bool(units_in(name, METRES_A_SECOND)) and "ms" not in words(name)
    is_time = not {"time", "tt", "duration"}.isdisjoint(words(name))
    return (has_unit or "speed" in name.casefold() or _HINTS_AT_SPEED(name)) and not is_time


def stated_unit(table: Table, column: int) -> str | None:
    name = table.columns[column]
    units = METRES_A_SECOND if states_speed(name) else SECONDS
    if units is SECONDS and is_rate(name):
        raise InvalidInput(
            f"{table.name}: {name!r:.60} reads as a time for each unit of length. Send times or "
            "speeds. If it does hold those, set the option `unit`.",
            option="unit",
        )
    factor = table.unit(column, units, "unit")
    return unit_name(units, factor) if factor else None


def name_doubts(name: str, unit: str | None, counts: bool) -> list[str]:
    """Warnings about a column whose name says that it holds something else."""
    column = f"The column {name!r:.60}"
    if counts:
        is_other = _HINTS_AT_TIME(name) or states_speed(name)
        return [
            f"{column} is named like times or speeds, but this dataset takes counts."
        ] * is_other
    if _IS_A_PART(name):
        return [f"{column} is named like a delay or an index, but was read as whole travel times."]
    if unit is not None:
        return []
    if HINTS_AT_COUNTS(name):
        return [
            f"{column} looks like counts of vehicles, but was read as travel times. Counts belong "
            "in a dataset whose `input` is counts."
        ]
    if "min" in words(name) or (words(name)[-1:] == ("m",) and _HINTS_AT_TIME(name)):
        return [f"{column} may be in minutes, but was not converted. The option `unit` settles it."]
    if mentions("length distance dist")(name) or units_in(name, METRES):
        return [f"{column} looks like lengths, but was read as travel times."]
    return []
