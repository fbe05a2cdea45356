"""The columns that say when a GPS point was taken."""

import re
from typing import Literal

from veilroute.core.columns.layout import Layout
from veilroute.core.columns.observed import beside_time
from veilroute.core.columns.spellings import WHOSE, spelt
from veilroute.core.columns.time_names import split_zone, stated_by
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import plain, words
from veilroute.formats.tables.roles import Names, Role, called, in_order, listed, mentions
from veilroute.formats.tables.table import Table

# Those that also apply to these formats.
GPX_OPTIONS = {"timezone", "repeated_hour", "date_order", "time_format"}
GEOJSON_OPTIONS = GPX_OPTIONS | {"time_column", "time_unit", "time_origin", "date"}
_MOMENTS = "timestamp date_time time ts"
_OWN = f"{WHOSE} device vehicle gnss"
_PLAIN = called(*spelt(_OWN, _MOMENTS, "hhmmss"), "time_of_day", "hhmmss")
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
        lambda name: _PLAIN(split_zone(name)[1]),
        called("date"),
    ],
    loose=mentions("time timestamp datetime", but="zone travel"),
    vague=called("date"),
)
_START = Role("the start", "start_column", [])
# The Vehicle Energy Dataset's start, beside times in milliseconds.
_DAY_NUMBER = called("daynum")
_MAY_BE_START = re.compile(
    r"daynum|(?:trip)?(?:start|begin|depart)(?:ed|ure)?(?:at|time.*|date.*|ts|utc)?"
)
_MAY_BE_ZONE = called("timezone", "tz", "utc_offset", "tz_offset", "timezone_offset", "tzid")
_A_MOMENT = re.compile(
    r"(?:time|timestamp|tstamp|dt)(?:utc|gmt|local|unix|ms|s)?$|^time(?:stamp)?."
)
_OF_THE_FIX = re.compile(
    r"gps|gnss|fix|device|veh|pos|loc(?!al)|record|captur|measur|sampl|event|observ|report|track"
)
_OF_THE_SERVER = re.compile(
    r"server|receiv|recv|poll|insert|ingest|upload|creat|updat|fetch|feed|header|respon"
)
_NO_MOMENT = mentions("zone travel since elapsed delta diff gap interval age duration to")


def names_time(names: list[str], options: TraceOptions, loosely: bool) -> bool:
    return _TIME.is_in(names, options.time_column, loosely)


def time_columns(header: Table, options: TraceOptions) -> dict[str, int]:
    """The `time`, and any of its `date`, its `zone` and the `start` that it counts from."""
    columns = {"time": (time := _TIME.require(header, options.time_column))}
    if not options.time_column:
        _note_rivals(header, time)
    if options.start_column:
        columns["start"] = _START.require(header, options.start_column, [time])
    elif stated_by(header.columns[time]).unit == "milliseconds":
        starts = [at for at, name in enumerate(header.columns) if _DAY_NUMBER(name)]
        columns |= {"start": starts[0]} if starts else {}
    return columns | beside_time(header, columns.get("start", time), options, [*columns.values()])


def stated_date_order(layout: Layout) -> Literal["ymd"] | None:
    """Columbus's loggers write YYMMDD, under a header of their own."""
    names = list(map(plain, layout.header.columns[:6])) if layout.header else []
    return "ymd" if names == ["index", "tag", "date", "time", "latitudens", "longitudeew"] else None


def start_hint(layout: Layout) -> list[str]:
    """For a file whose times turned out to be counts."""
    names = _unused(layout, lambda name: bool(_MAY_BE_START.fullmatch(plain(name))))
    hint = f"If the times count from {names}, name that column with the option `start_column`."
    return [hint] * bool(names)


def zone_hint(layout: Layout) -> list[str]:
    """Such a column is not taken unasked, as it often stands beside times in UTC."""
    names = _unused(layout, _MAY_BE_ZONE) if "zone" not in layout.columns else ""
    hint = f"If the times are in the zone of {names}, name that with the option `zone_column`."
    return [hint] * bool(names)


def _unused(layout: Layout, fits: Names) -> str:
    names, used = layout.header.columns if layout.header else [], layout.columns.values()
    return listed([name for at, name in enumerate(names) if at not in used and fits(name)], " or ")


def _note_rivals(header: Table, time: int) -> None:
    """Those whose names rank as the time have their note already."""
    is_of_fix = bool(_OF_THE_FIX.search(plain(header.columns[time])))
    rivals = [
        at
        for at, name in enumerate(header.columns)
        if _TIME.rank(name) is None and _is_moment(name)
        if _OF_THE_FIX.search(plain(name)) or (_OF_THE_SERVER.search(plain(name)) and not is_of_fix)
    ]
    _TIME.note_rivals(header, time, rivals)


def _is_moment(name: str) -> bool:
    says_when = _A_MOMENT.search(plain(name)) or {"at", "ts", "time"} & set(words(name))
    return bool(says_when) and not _NO_MOMENT(name)
