"""The columns of GPS in a table, which has a row for each point."""

import re

from veilroute import limits
from veilroute.core.columns.contributor import contributor_column, names_contributor
from veilroute.core.columns.fix_flags import flag_notes
from veilroute.core.columns.places import names_place, place_choices, place_columns
from veilroute.core.columns.spellings import spelt
from veilroute.core.columns.times import names_time, time_columns
from veilroute.core.receipts.receipt import Receipt
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.roles import Role, called
from veilroute.formats.tables.table import Table

_TRIP = Role("the trip", "trip_column", [])
_ACCURACY = Role(
    "the accuracy",
    "accuracy_column",
    [called(*spelt(whose, "accuracy", "m metres meters")) for whose in ("", "horizontal gps")],
)
EXPECTED = (
    "the header contributor,time,lon,lat. For other names, set the options `contributor_column`, "
    "`time_column`, `x_column` and `y_column`; without a header, set them to numbers from 1."
)


def numbered_width(options: TraceOptions) -> int | None:
    """Where the options give every column by number, the file has no header."""
    needed = (options.contributor_column, options.time_column, *place_choices(options))
    given = [*needed, *(text for name, text in options if name.endswith("_column") and text)]
    numbers = [int(name) for name in given if name and re.fullmatch("[1-9][0-9]{0,3}", name)]
    return min(max(numbers), limits.MAX_COLUMNS) if len(numbers) == len(given) else None


def point_roles(options: TraceOptions, names: list[str], loosely: bool) -> list[bool]:
    return [
        names_contributor(names, options.contributor_column),
        names_time(names, options, loosely),
        *names_place(names, options, loosely),
    ]


def point_columns(header: Table, options: TraceOptions, receipt: Receipt) -> dict[str, int]:
    columns = time_columns(header, options) | place_columns(header, options)
    if (accuracy := _ACCURACY.choose(header, options.accuracy_column)) is not None:
        columns["accuracy"] = accuracy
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
    receipt.notes += flag_notes(header, options, list(columns.values()))
    return columns
