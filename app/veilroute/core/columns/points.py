"""The columns of GPS in a table, which has a row for each point."""

import re

from veilroute import limits
from veilroute.core.columns.contributor import contributor_column, names_contributor
from veilroute.core.receipts.receipt import Receipt
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.headers import units_in
from veilroute.formats.tables.roles import Role, called, in_order, mentions
from veilroute.formats.tables.table import Table
from veilroute.formats.tables.units import SECONDS


def _spelt(prefixes: str, stems: str, suffixes: str) -> list[str]:
    return [
        "_".join(filter(None, (prefix, stem, suffix)))
        for prefix in ["", *prefixes.split()]
        for suffix in ["", *suffixes.split()]
        for stem in stems.split()
    ]


def _axis(noun: str, option: str, degrees: str, projected: str) -> Role:
    units = "deg degrees dd wgs84 coord m"
    ranks = [called(*degrees.split()), called(*projected.split())]
    ranks += [called(*_spelt(_WHOSE, stems, units)) for stems in (degrees, projected)]
    return Role(noun, option, ranks, loose=mentions(f"{degrees} {projected.split()[-1]}"))


_WHOSE = "gps position pos location point fix"
_X = _axis("the longitude", "x_column", "lon longitude lng long", "x easting")
_Y = _axis("the latitude", "y_column", "lat latitude", "y northing")
_MOMENTS = "timestamp date_time time ts"
_TIME = Role(
    "the time",
    "time_column",
    [
        *in_order(_MOMENTS),
        called(*_spelt("", _MOMENTS, "utc"), *_spelt("utc", _MOMENTS, "")),
        called(
            *_spelt(
                f"{_WHOSE} device event unix epoch utc local",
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
_TRIP = Role("the trip", "trip_column", [])
_ACCURACY = Role(
    "the accuracy",
    "accuracy_column",
    [called(*_spelt(whose, "accuracy", "m metres meters")) for whose in ("", "horizontal gps")],
)
EXPECTED = (
    "the header contributor,time,lon,lat. For other names, set the options `contributor_column`, "
    "`time_column`, `x_column` and `y_column`; without a header, set them to numbers from 1."
)


def numbered_width(options: TraceOptions) -> int | None:
    """Where the options give every column by number, the file has no header."""
    needed = (options.contributor_column, options.time_column, options.x_column, options.y_column)
    given = [
        *needed,
        *filter(None, (options.trip_column, options.date_column, options.accuracy_column)),
    ]
    numbers = [int(name) for name in given if name and re.fullmatch("[1-9][0-9]{0,3}", name)]
    return min(max(numbers), limits.MAX_COLUMNS) if len(numbers) == len(given) else None


def point_roles(options: TraceOptions, names: list[str], loosely: bool) -> list[bool]:
    return [
        names_contributor(names, options.contributor_column),
        _TIME.is_in(names, options.time_column, loosely),
        _X.is_in(names, options.x_column, loosely),
        _Y.is_in(names, options.y_column, loosely),
    ]


def point_columns(header: Table, options: TraceOptions, receipt: Receipt) -> dict[str, int]:
    time = _TIME.require(header, options.time_column)
    date = _DATE.choose(header, options.date_column)
    found = {
        "time": time,
        "date": None if date == time and not options.date_column else date,
        "lon": _X.require(header, options.x_column),
        "lat": _Y.require(header, options.y_column),
        "accuracy": _ACCURACY.choose(header, options.accuracy_column),
    }
    columns = {role: at for role, at in found.items() if at is not None}
    if len(set(columns.values())) < len(columns):
        raise InvalidInput(
            f"{header.name}: one column would have two roles. If the options `x_column` and "
            "`y_column` are to swap longitude and latitude, set both."
        )
    taken = list(columns.values())
    if (trip := _TRIP.choose(header, options.trip_column)) is not None:
        columns["trip"] = trip
        taken += [] if options.contributor_column else [trip]
    who = contributor_column(header, options.contributor_column, taken, receipt)
    columns = {"contributor": who, **columns}
    receipt.describe(header, columns)
    return columns


def time_unit(name: str) -> str | None:
    return "milliseconds" if units_in(name, SECONDS) == {SECONDS["milliseconds"]} else None
