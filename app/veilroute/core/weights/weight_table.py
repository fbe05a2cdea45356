"""Weights in a table with a row for each edge."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from veilroute import limits
from veilroute.core.columns.values import COUNT, WEIGHT, value_column
from veilroute.core.reading.edge_keys import EdgeKeys, key_columns
from veilroute.core.receipts.receipt import OUTSIDE_PERIOD, Receipt
from veilroute.core.weights.reverse_costs import cost_columns, split_directions
from veilroute.core.weights.weight_values import ValueColumns
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.table import Column, Origin, Table
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network

REPEAT_ADVICE = (
    "In a long table, `repeated=mean` averages such rows, and `where=COLUMN=VALUE` picks some."
)


@dataclass(frozen=True)
class WeightRows:
    """Each row's edge and value. A blank is NaN, and a written NaN is infinite."""

    origin: Origin
    edge: Ints = field(repr=False)
    values: Floats = field(repr=False)
    unit: str | None = None
    # None where the file has no header, so that its "ids" could be weights.
    edge_ids: list[str] | None = field(default=None, repr=False)
    receipt: Receipt = field(default_factory=Receipt, repr=False)
    slot: Ints | None = field(default=None, repr=False)
    # Only in a long table, where it tells apart the times that fall in one slot.
    moment: Ints | None = field(default=None, repr=False)

    def in_every_slot(self, count: int) -> "WeightRows":
        """For a file whose rows have a value for each slot. `values` holds them slot by slot."""
        return replace(
            self,
            origin=replace(self.origin, places=np.tile(self.origin.places, count)),
            edge=np.tile(self.edge, count),
            slot=np.arange(count).repeat(len(self.edge)),
        )

    def cells(self, edge_count: int) -> Ints:
        return self.edge if self.slot is None else self.slot * edge_count + self.edge

    def repeats(self, edge_count: int) -> Bools:
        """The rows that say again what an earlier one said."""
        cell = self.cells(edge_count)
        key = cell if self.moment is None else cell * len(cell) + self.moment
        repeated = np.ones(len(key), dtype=bool)
        repeated[np.unique(key, return_index=True)[1]] = False
        return repeated if self.moment is None else repeated & ~np.isnan(self.values)

    def means(self, numbers: Floats, shape: tuple[int, int]) -> Floats:
        """Of a number for each row: for each slot and edge in turn, with NaN where it has none."""
        given = ~np.isnan(numbers)
        cell = self.cells(shape[1])[given]
        counts = np.bincount(cell, minlength=shape[0] * shape[1])
        return np.bincount(cell, numbers[given], len(counts)) / np.where(counts, counts, np.nan)

    def shares_slots(self, edge_count: int) -> bool:
        """Whether a long table gives an edge values for several times in one slot."""
        if self.moment is None:
            return False
        return bool(np.bincount(self.cells(edge_count)[~np.isnan(self.values)]).max(initial=0) > 1)

    def count_used(self, faults: dict[str, Bools], slot_count: int) -> None:
        """A row of a wide table counts once."""
        width = slot_count if self.moment is None else 1
        is_blank = np.asarray(np.isnan(self.values).reshape(width, -1).all(axis=0))
        faults = {reason: rows[: len(is_blank)] for reason, rows in faults.items()}
        places = self.origin.places[: len(is_blank)]
        self.receipt.rows_used = int(
            self.receipt.sift(places, faults | {"no_value": is_blank}).sum()
        )

    def require_some(self) -> None:
        if len(self.values) == 0 and self.receipt.dropped[OUTSIDE_PERIOD]:
            raise InvalidInput(
                "Every row of the weights lies outside the period. Check `observed_at`."
            )
        if len(self.values) == 0 and self.receipt.rows:
            raise InvalidInput("No row of the weights matches the option `where`.")
        if np.isnan(self.values).all():
            raise InvalidInput("The weights hold no value, so they match no edge.")

    def refuse(self, faulty: Bools, cause: str) -> None:
        if faulty.any():
            row = int(faulty.argmax())
            whose = f" of edge {self.edge_ids[self.edge[row]]!r}" if self.edge_ids else ""
            when = "" if self.slot is None else f" in slot {self.slot[row]}"
            raise self.origin.error(row, f"the value{whose}{when} {cause}")


def read_table_rows(
    table: Table,
    layout: str,
    network: Network,
    options: WeightOptions,
    counts: bool,
    filters: list[int],
) -> WeightRows:
    """`filters` are the columns by which the rows were picked."""
    if not table.has_header and not (options.edge_column or options.source_column):
        ends = {"source_column": "1", "target_column": "2"}
        _refuse_doubtful_layout(table, options)
        options = options.model_copy(
            update=ends if len(table.columns) > 2 else {"edge_column": "1"}
        )
    keys = EdgeKeys(key_columns(table, options), network)
    if costs := cost_columns(table, network, options.column):
        column, table = costs[0], split_directions(table, network, keys.columns, *costs)
    else:
        role = COUNT if counts else WEIGHT
        column = value_column(table, role, options.column, keys.columns.values(), filters)
    usual = "minutes" if layout == "tntp" and table.columns[column] == "cost" else None
    is_long = options.where or options.repeated == "mean"
    max_rows = limits.MAX_TRIP_ROWS if is_long else limits.MAX_EDGES
    table.check_declared_rows(max_rows)
    values = ValueColumns(table, [column], options, counts, usual)
    roles = keys.columns | {"count" if counts else "weight": column}
    return read_keyed_rows(table, keys, values, roles, max_rows, may_be_in_order=layout != "csv")


def read_keyed_rows(
    table: Table,
    keys: EdgeKeys,
    values: ValueColumns,
    roles: dict[str, int],
    max_rows: int,
    others: Sequence[tuple[int, Column]] = (),
    may_be_in_order: bool = False,
) -> WeightRows:
    """`roles` go into the receipt, and `others` are read in the same pass."""
    ids = keys.collectors()
    keyed = [(keys.columns[role], collector) for role, collector in ids.items()]
    origin = table.read([*keyed, *others, *values.collectors], max_rows)
    edge = keys.require_all(ids, origin, table.has_header, may_be_in_order)
    read, receipt = values.finish(origin), Receipt(notes=keys.notes())
    receipt.describe(table, roles)
    edge_ids = keys.network.edge_ids if table.has_header else None
    return WeightRows(origin, edge, read.numbers, read.unit, edge_ids, receipt)


def _refuse_doubtful_layout(table: Table, options: WeightOptions) -> None:
    if len(table.columns) > 3 and not options.column:
        raise InvalidInput(
            "The weights have no header and more than three columns. Add a header, or name "
            "columns by number with the options `edge_column` and `column`."
        )
