"""The columns of trips: a contributor, an edge, a travel time and perhaps when it was."""

from functools import partial

from veilroute.core.columns.contributor import contributor_column, names_contributor
from veilroute.core.columns.observed import beside_time, observed_columns, or_with_zone
from veilroute.core.columns.values import TRAVEL_TIME, name_doubts, stated_unit, states_speed
from veilroute.core.columns.wanted import Wanted
from veilroute.core.reading.edge_keys import key_columns, names_edges
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.formats.options import TripOptions, refuse_options
from veilroute.formats.options.times import CLOCK_OPTIONS
from veilroute.formats.tables.roles import Role, called, in_order
from veilroute.formats.tables.table import Table, has_column

_ENTRY = Role(
    "the time at which the edge was entered",
    "entered_at_column",
    or_with_zone(
        called("entered_at"),
        called("entry_time", "enter_time"),
        *in_order("timestamp start_time datetime time"),
        called("time_of_day"),
    ),
)
_EXPECTED = (
    "the header contributor,edge,travel_time. For other names, set the options "
    "`contributor_column`, `edge_column` and `time_column`."
)


def trip_header(options: TripOptions) -> Wanted:
    named_by = ("contributor_column", "edge_column", "time_column")
    return Wanted(partial(_trip_roles, options), lambda _: named_by, _EXPECTED)


def _trip_roles(options: TripOptions, names: list[str], loosely: bool) -> list[bool]:
    return [
        names_contributor(names, options.contributor_column),
        names_edges(names, options, loosely),
        TRAVEL_TIME.is_in(names, options.time_column, loosely),
    ]


def trip_columns(
    header: Table, spec: Spec, options: TripOptions, receipt: Receipt
) -> dict[str, int]:
    if has_column(header.columns, ("lat", "latitude")) and not names_edges(header.columns, options):
        raise InvalidInput("The file holds GPS points, and names no edges. Upload it as traces.")
    keys = key_columns(header, options)
    travel_time = TRAVEL_TIME.require(header, options.time_column, keys.values())
    columns = {"travel_time": travel_time, **keys}
    if spec.policy.slots:
        columns["entered_at"] = _entry_column(header, travel_time, options)
    who = contributor_column(header, options.contributor_column, [*columns.values()], receipt)
    columns = {"contributor": who} | columns
    if spec.policy.slots:
        columns |= beside_time(header, columns["entered_at"], options, columns.values())
    elif spec.period:
        found = observed_columns(header, options, _ENTRY.option, columns.values())
        if not found:
            refuse_options(options, CLOCK_OPTIONS, "trips that state no times")
        columns |= {"entered_at" if role == "time" else role: at for role, at in found.items()}
    receipt.describe(header, columns)
    stated = time_unit(header, travel_time, options)
    receipt.unit = stated or "seconds"
    receipt.notes += name_doubts(header.columns[travel_time], stated, counts=False)
    return columns


def time_unit(header: Table, column: int, options: TripOptions) -> str | None:
    if not options.unit and states_speed(header.columns[column]):
        raise InvalidInput(
            f"The column {header.columns[column]!r:.60} holds speeds, and trips need travel times. "
            "Check the option `time_column`. If it does hold times, set `unit`."
        )
    return options.unit or stated_unit(header, column)


def _entry_column(header: Table, travel_time: int, options: TripOptions) -> int:
    column = _ENTRY.choose(header, options.entered_at_column, [travel_time])
    if column is None:
        raise InvalidInput(
            "This dataset has slots, so the trips need a column `entered_at` beside the travel "
            f"time. {header.listing()} Name another with the option `entered_at_column`."
        )
    return column
