"""The columns of GPS in a table, which has a row for each point."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from veilroute import limits
from veilroute.core.columns.contributor import contributor_column, names_contributor
from veilroute.core.columns.file_names import BY_NAME, PLT_NAME, TAR_START
from veilroute.core.columns.fix_flags import flag_notes
from veilroute.core.columns.layout import Layout
from veilroute.core.columns.partitions import partition_cells
from veilroute.core.columns.places import names_place, place_choices, place_columns
from veilroute.core.columns.spellings import spelt
from veilroute.core.columns.times import names_time, time_columns
from veilroute.core.columns.wanted import Wanted, offering
from veilroute.core.receipts.receipt import Receipt
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions, named_columns
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Role, called
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.table import Table

_TRIP = Role("the trip", "trip_column", [])
_ACCURACY = Role(
    "the accuracy",
    "accuracy_column",
    [called(*spelt(whose, "accuracy", "m metres meters")) for whose in ("", "horizontal gps")],
)
_EXPECTED = (
    "the header contributor,time,lon,lat. For other names, set the options `contributor_column`, "
    "`time_column`, and `x_column` with `y_column`, or `point_column` or `line_column`. Without a "
    "header, set them to numbers from 1."
)
_NUMBER = re.compile("[1-9][0-9]{0,3}")
# OziExplorer's tracks, which GeoLife uses too: six lines, then rows whose times are in UTC.
_PLT_START = re.compile(rb"(?:[^\r\n]*+(?:\r\n?|\n)){2}Altitude is in")
_PLT_LINES = 6


class PointHeader(NamedTuple):
    """How to find a table's columns. `options` include what its format defines."""

    options: TraceOptions
    path: str
    is_plt: bool = False

    @classmethod
    def of(cls, source: Source, path: str, options: TraceOptions) -> "PointHeader":
        if not numbered_width(options) and TAR_START.match(source.head(512)):
            raise InvalidInput(
                f"{source.name} are a tar file that is cut short, or that the option `compression` "
                "or its name says is text."
            )
        is_named = PLT_NAME.search(path) is not None
        if is_named and not options.contributor_column:
            raise InvalidInput(
                "A plt file names nobody. Set `contributor_column` to 'folder' or 'file'.",
                option="contributor_column",
                candidates=list(BY_NAME),
            )
        # Only then is the whole file one person's, so that its first lines may decide.
        is_own = options.contributor_column in BY_NAME and not options.header_line
        is_plt = is_named or _PLT_START.match(source.head(1000).replace(b"\0", b""))
        if not (is_own and is_plt and _NUMBER.fullmatch(options.time_column or "5")):
            return cls(options, path)
        places = {} if any(place_choices(options)) else {"y_column": "1", "x_column": "2"}
        days = {} if options.time_column else {"time_column": "5", "time_unit": "days"}
        return cls(options.model_copy(update=places | days), path, is_plt=True)

    @property
    def table(self) -> Wanted:
        roles = partial(_point_roles, self.options, list(self.partitions(())))
        width = numbered_width(self.options)
        return Wanted(roles, self._role_options, _EXPECTED, True, width, _PLT_LINES * self.is_plt)

    def partitions(self, columns: Collection[str]) -> dict[str, str]:
        return partition_cells(self.path, columns, self.options)

    def _role_options(self, width: int) -> tuple[str, ...]:
        options, places = self.options, ("x_column", "y_column")
        has_one_left = width == 3 - (options.contributor_column in BY_NAME)
        if options.line_column or options.point_column or has_one_left:
            places = ("line_column" if options.line_column else "point_column",) * 2
        return "contributor_column", "time_column", *places

    def layout(self, header: Table, shared: list[str], receipt: Receipt) -> Layout:
        """The `shared` columns follow the file's own, and hide any of the same name."""
        hidden = set(map(plain, shared))
        own = ["" if plain(name) in hidden else name for name in header.columns]
        with offering(header.columns):
            widened = replace(header, columns=own + shared)
            columns = _point_columns(widened, self.options, receipt)
        del receipt.header[len(receipt.header) - len(shared) :]
        return Layout(widened, columns, "UTC" if self.is_plt else None)


def numbered_width(options: TraceOptions) -> int | None:
    """Where the options give every column by number, the file has no header."""
    needed = (options.contributor_column, options.time_column, *place_choices(options))
    given = [name for name in (*needed, *named_columns(options)) if name not in BY_NAME]
    if not (given and all(name and _NUMBER.fullmatch(name) for name in given)):
        return None
    given += [condition.partition("=")[0].strip() for condition in options.where]
    return min(max(int(n) for n in given if n and _NUMBER.fullmatch(n)), limits.MAX_COLUMNS)


def _point_roles(
    options: TraceOptions, partitions: list[str], names: list[str], loosely: bool
) -> list[bool]:
    chosen = options.contributor_column
    return [
        chosen in BY_NAME or names_contributor(names + partitions, chosen),
        names_time(names, options, loosely),
        *names_place(names, options, loosely),
    ]


def _point_columns(header: Table, options: TraceOptions, receipt: Receipt) -> dict[str, int]:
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
    try:
        who = contributor_column(header, options.contributor_column, taken, receipt)
    except InvalidInput as doubt:
        hint = " If each file or folder is one person's, set it to 'file' or 'folder'."
        raise InvalidInput(doubt.detail + hint, **doubt.extra) from None
    columns = {"contributor": who, **columns}
    receipt.describe(header, columns)
    receipt.notes += flag_notes(header, options, list(columns.values()))
    return columns
