"""The columns that say when a GPS point was taken."""

from veilroute.core.columns.spellings import WHOSE, spelt
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import units_in
from veilroute.formats.tables.roles import Role, called, in_order, mentions
from veilroute.formats.tables.table import Table
from veilroute.formats.tables.units import SECONDS

# Those that also apply to these formats.
GPX_OPTIONS = {"timezone"}
GEOJSON_OPTIONS = GPX_OPTIONS | {"time_column", "date_order", "time_unit"}
_MOMENTS = "timestamp date_time time ts"
_TIME = Role(
    "the time",
    "time_column",
    [
        *in_order(_MOMENTS),
        called(*spelt("", _MOMENTS, "utc"), *spelt("utc", _MOMENTS, "")),
        called(
            *spelt(
                f"{WHOSE} device event unix epoch utc local",
                _MOMENTS,
                "utc local iso unix s seconds ms millis milliseconds",
            )
        ),
        called("recorded_at", "located_at", "observed_at", "captured_at", "epoch", "utc", "t"),
        called("date"),
    ],
    loose=mentions("time timestamp datetime", but="zone travel"),
    vague=called("date"),
)
_DATE = Role("the date", "date_column", [called("date")])


def names_time(names: list[str], options: TraceOptions, loosely: bool) -> bool:
    return _TIME.is_in(names, options.time_column, loosely)


def time_columns(header: Table, options: TraceOptions) -> dict[str, int]:
    time = _TIME.require(header, options.time_column)
    date = _DATE.choose(header, options.date_column)
    is_apart = date is not None and (date != time or options.date_column)
    return {"time": time} | ({"date": date} if is_apart and date is not None else {})


def time_unit(name: str) -> str | None:
    return "milliseconds" if units_in(name, SECONDS) == {SECONDS["milliseconds"]} else None
