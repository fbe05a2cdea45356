"""Rows of contributor, edge and travel time, each read alone. A row that is no use is dropped."""

import math
from dataclasses import dataclass, field

import numpy as np

from veilroute import limits
from veilroute.curator.readers.contributors import (
    contributor_column,
    contributor_ids,
    names_contributor,
)
from veilroute.curator.readers.discretion import discreet
from veilroute.curator.readers.edge_keys import EdgeKeys, key_columns, names_edges
from veilroute.curator.readers.plausibility import coverage_doubts, time_doubts
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.separate_numbers import may_be_thousands, read_times
from veilroute.curator.readers.separate_rows import Rows, open_rows
from veilroute.curator.readers.timestamps import Clock
from veilroute.curator.readers.value_roles import (
    TRAVEL_TIME,
    name_doubts,
    stated_unit,
    states_speed,
)
from veilroute.errors import InvalidInput
from veilroute.formats.options import TripOptions
from veilroute.formats.tables.collectors import Numbering
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Role, called, in_order
from veilroute.formats.tables.table import Table, has_column
from veilroute.formats.tables.typed_files import open_upload
from veilroute.formats.tables.units import SECONDS
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.slots import Slots

_ENTRY = Role(
    "the time at which the edge was entered",
    "entered_at_column",
    [
        called("entered_at"),
        called("entry_time", "enter_time"),
        *in_order("timestamp start_time datetime time"),
    ],
)
_FEW_EDGES = 0.05
_EXPECTED = (
    "the header contributor,edge,travel_time. For other names, set the options "
    "`contributor_column`, `edge_column` and `time_column`."
)


@dataclass(frozen=True)
class TripRows:
    contributor: Ints = field(repr=False)
    edge: Ints = field(repr=False)
    travel_time: Floats = field(repr=False)
    # In Unix seconds, where it was read.
    entered_at: Floats | None = field(default=None, repr=False)

    @classmethod
    def joined(cls, parts: list["TripRows"]) -> "TripRows":
        no_ints = np.empty(0, dtype=np.int64)
        entries = [part.entered_at for part in parts if part.entered_at is not None]
        return cls(
            np.concatenate([no_ints, *(part.contributor for part in parts)]),
            np.concatenate([no_ints, *(part.edge for part in parts)]),
            np.concatenate([np.empty(0), *(part.travel_time for part in parts)]),
            np.concatenate([np.empty(0), *entries]) if len(entries) == len(parts) else None,
        )

    def columns(self, slots: Slots | None) -> tuple[Ints, Ints, Floats, Ints | None]:
        """As the bounding takes them, with each row's slot last."""
        slot = slots.at_seconds(self.entered_at) if slots and self.entered_at is not None else None
        return self.contributor, self.edge, self.travel_time, slot


@discreet
def read_trips(
    body: bytes, network: Network, options: TripOptions, slots: Slots | None = None
) -> tuple[TripRows, Receipt]:
    def roles(names: list[str], loosely: bool) -> list[bool]:
        return [
            names_contributor(names, options.contributor_column),
            names_edges(names, options, loosely),
            TRAVEL_TIME.is_in(names, options.time_column, loosely),
        ]

    receipt = Receipt(unit=options.unit or "seconds")
    source = open_upload("The trips", body, options, lambda names: all(roles(names, False)))
    rows = open_rows(source, options, roles, _EXPECTED)
    trips = TripRows.joined(_usable_rows(rows, network, options, slots, receipt) if rows else [])
    receipt.rows_used = len(trips.edge)
    receipt.edges_covered = int(np.count_nonzero(np.bincount(trips.edge)))
    receipt.contributors = int(np.count_nonzero(np.bincount(trips.contributor)))
    receipt.notes += time_doubts(
        network, trips.edge, trips.travel_time, receipt.unit, "time_column"
    )
    receipt.notes += sparse_trips(receipt, network)
    return trips, receipt


def sparse_trips(receipt: Receipt, network: Network) -> list[str]:
    outcome = "The others can only follow the city's pace."
    return coverage_doubts(receipt.edges_covered, network, _FEW_EDGES, outcome)


def _usable_rows(
    rows: Rows, network: Network, options: TripOptions, slots: Slots | None, receipt: Receipt
) -> list[TripRows]:
    header = rows.header
    if has_column(header.columns, ("lat", "latitude")) and not names_edges(header.columns, options):
        raise InvalidInput("The file holds GPS points, and names no edges. Upload it as traces.")
    keys = EdgeKeys(key_columns(header, options), network)
    when = TRAVEL_TIME.require(header, options.time_column, keys.columns.values())
    columns = {"travel_time": when, **keys.columns}
    if slots:
        columns["entered_at"] = _entry_column(header, when, options)
    who = contributor_column(header, options.contributor_column, [*columns.values()], receipt)
    columns, clock = {"contributor": who} | columns, Clock(options, slots)
    receipt.describe(header, columns)
    stated = options.unit or _time_unit(header, when)
    unit, receipt.unit = SECONDS.get(stated or ""), stated or "seconds"
    receipt.notes += name_doubts(header.columns[when], stated, counts=False)
    # Under a bare `time`, 08:00:00 is more likely a time of day than eight hours.
    may_be_clocks = bool(options.time_column) or plain(header.columns[when]) != "time"

    numbering, usual, parts, doubtful_count = Numbering({"": 0}), free_flow(network), [], 0
    for places, (ids, times, *key_cells) in rows.batches(list(columns.values()), receipt):
        contributor = np.array(
            [numbering[text] for text in contributor_ids(ids, receipt)], dtype=np.int64
        )
        entered_at, time_faults = clock.read(key_cells.pop()) if slots else (None, {})
        edge, faults = keys.find_each(key_cells)
        seconds, differs = read_times(times, options.decimal, unit, may_be_clocks)
        if options.decimal is None and usual is not None:
            # Of its two readings, a row takes the one that is nearer its edge's public time.
            doubtful = may_be_thousands(times, header.delimiter)
            seconds[doubtful & (seconds * math.sqrt(1000) < usual[edge])] *= 1000
            doubtful_count += int(doubtful.sum())
        is_time = (seconds >= 0) & (seconds <= limits.MAX_WEIGHT)
        faults = {"no_contributor": contributor == 0, **faults, "bad_travel_time": ~is_time}
        usable = receipt.sift(
            places, faults | {"other_unit": differs & bool(options.unit)} | time_faults
        )
        entered_at = None if entered_at is None else entered_at[usable]
        parts.append(TripRows(contributor[usable], edge[usable], seconds[usable], entered_at))
    receipt.notes += clock.notes() + keys.notes()
    if doubtful_count:
        receipt.notes.append(
            f"In {doubtful_count:,} rows, the mark could separate decimals or thousands. Each took "
            "the reading that is nearer its edge's free-flow time. The option `decimal` settles it."
        )
    return parts


def _time_unit(header: Table, column: int) -> str | None:
    if states_speed(header.columns[column]):
        raise InvalidInput(
            f"The column {header.columns[column]!r:.60} holds speeds, and trips need travel times. "
            "Check the option `time_column`. If it does hold times, set `unit`."
        )
    return stated_unit(header, column)


def _entry_column(header: Table, travel_time: int, options: TripOptions) -> int:
    column = _ENTRY.choose(header, options.entered_at_column, [travel_time])
    if column is None:
        raise InvalidInput(
            "This dataset has slots, so the trips need a column `entered_at` beside the travel "
            f"time. {header.listing()} Name another with the option `entered_at_column`."
        )
    return column
