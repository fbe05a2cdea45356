"""GPS in CSV: a row for each point."""

import re

from veilroute import limits
from veilroute.curator.readers.contributors import (
    contributor_column,
    contributor_ids,
    names_contributor,
)
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.separate_numbers import read_numbers
from veilroute.curator.readers.separate_rows import Rows, open_numbered_rows, open_rows
from veilroute.curator.readers.traces.points import PointCollector
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.collectors import cleaned
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.table import Table, has_column


def _spelt(prefixes: str, stems: str, suffixes: str) -> list[str]:
    return [
        "_".join(filter(None, (prefix, stem, suffix)))
        for prefix in ["", *prefixes.split()]
        for suffix in ["", *suffixes.split()]
        for stem in stems.split()
    ]


_WHOSE = "gps position pos location point fix"
_X_NAMES = _spelt(_WHOSE, "lon longitude lng long x easting", "deg degrees dd wgs84 coord m")
_Y_NAMES = _spelt(_WHOSE, "lat latitude y northing", "deg degrees dd wgs84 coord m")
_TIME_NAMES = [
    *_spelt(
        f"{_WHOSE} device event unix epoch utc local",
        "timestamp date_time time ts",
        "utc local iso unix s seconds ms millis milliseconds",
    ),
    *("recorded_at", "located_at", "observed_at", "captured_at", "epoch", "utc", "t", "date"),
]
_ACCURACY_NAMES = _spelt("horizontal gps", "accuracy", "m metres meters")
_EXPECTED = (
    "the header contributor,time,lon,lat. For other names, set the options `contributor_column`, "
    "`time_column`, `x_column` and `y_column`; without a header, set them to numbers from 1."
)
_MILLISECONDS = re.compile(r"(?:(?i:[\W_]ms|millis|milliseconds)|Ms)\W*$")
_CLOCK_ONLY = re.compile(r"\s*\d\d?:")


def read_csv_points(source: Source, options: TraceOptions, collector: PointCollector) -> None:
    rows = _open(source, options)
    if rows is None:
        return
    columns = _columns(rows.header, options, collector.receipt)
    if _MILLISECONDS.search(collector.receipt.columns["time"]) and not options.time_unit:
        collector.clock.unit = "milliseconds"
    for places, listed in rows.batches(list(columns.values()), collector.receipt):
        cells = dict(zip(columns, listed, strict=True))
        trips = cleaned(cells["trip"]) if "trip" in cells else [""] * len(places)
        drives = list(zip(contributor_ids(cells["contributor"]), trips, strict=True))
        times = cells["time"]
        if "date" in cells:
            times = list(map(_dated, cells["date"], times))
        measures = (role for role in ("lon", "lat", "accuracy") if role in cells)
        numbers = (read_numbers(cells[role], options.decimal) for role in measures)
        collector.add(places, drives, times, *numbers)


def _open(source: Source, options: TraceOptions) -> Rows | None:
    needed = (options.contributor_column, options.time_column, options.x_column, options.y_column)
    given = [
        *needed,
        *filter(None, (options.trip_column, options.date_column, options.accuracy_column)),
    ]
    numbers = [int(name) for name in given if name and re.fullmatch("[1-9][0-9]{0,3}", name)]
    if len(numbers) == len(given):
        return open_numbered_rows(source, options, min(max(numbers), limits.MAX_COLUMNS))

    def roles(names: list[str]) -> list[bool]:
        return [
            names_contributor(names, options.contributor_column),
            has_column(names, _TIME_NAMES, options.time_column),
            has_column(names, _X_NAMES, options.x_column),
            has_column(names, _Y_NAMES, options.y_column),
        ]

    return open_rows(source, options, roles, _EXPECTED)


def _columns(header: Table, options: TraceOptions, receipt: Receipt) -> dict[str, int]:
    time = header.require(_TIME_NAMES, options.time_column, "time_column")
    date = header.find(["date"], options.date_column)
    found = {
        "time": time,
        "date": None if date == time and not options.date_column else date,
        "lon": header.require(_X_NAMES, options.x_column, "x_column"),
        "lat": header.require(_Y_NAMES, options.y_column, "y_column"),
        "accuracy": header.find(_ACCURACY_NAMES, options.accuracy_column),
    }
    columns = {role: at for role, at in found.items() if at is not None}
    if len(set(columns.values())) < len(columns):
        raise InvalidInput(
            f"{header.name}: one column would have two roles. If the options `x_column` and "
            "`y_column` are to swap longitude and latitude, set both."
        )
    taken = list(columns.values())
    if (trip := header.find([], options.trip_column)) is not None:
        columns["trip"] = trip
        taken += [] if options.contributor_column else [trip]
    who = contributor_column(header, options.contributor_column, taken, receipt)
    columns = {"contributor": who, **columns}
    receipt.columns = {role: header.columns[at] for role, at in columns.items()}
    return columns


def _dated(date: str, time: str) -> str:
    return f"{date.strip()} {time.strip()}" if _CLOCK_ONLY.match(time) else time
