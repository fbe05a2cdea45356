"""Leaving out the rows of weights that `where` does not name, or that lie outside the period."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, compress

import numpy as np
import pyarrow as pa

from veilroute.core.columns.observed import observed_columns
from veilroute.core.columns.values import COUNT, WEIGHT
from veilroute.core.reading.conditions import Conditions
from veilroute.core.reading.observed import Observer
from veilroute.core.reading.timestamps import Clock
from veilroute.core.receipts.receipt import FILTERED, OUTSIDE_PERIOD
from veilroute.core.spec import Spec
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.table import Origin, Row, Table, batches
from veilroute.graph.arrays import Bools

TIME_CAUSES = {
    "ambiguous_date": "the day or the month could come first. Set the option `date_order`.",
    "bad_time": "expected a slot's number, or a time such as 2026-03-02T08:15. If another "
    "column holds it, name that with the option `slot_column`.",
}
_BATCH_ROWS = 512


def where(table: Table, conditions: Conditions) -> Table:
    def holds(cells: list[pa.Array], _: Origin) -> Bools:
        return conditions.hold(cells)

    return _sifted(table, conditions.columns, holds, FILTERED) if conditions.columns else table


def in_period(table: Table, spec: Spec, options: WeightOptions) -> tuple[Table, Observer | None]:
    """The observer has notes for the receipt, once the table has been read."""
    if (period := spec.period) is None:
        return table, None
    columns = observed_columns(table, options.slot_column, "slot_column", _values(table, options))
    if not columns:
        if not spec.policy.slots:
            refuse_options(options, ["timezone", "date_order"], "weights that state no times")
        return table, None
    observer = Observer(Clock(options, spec), spec)

    def holds(cells: list[pa.Array], origin: Origin) -> Bools:
        when = observer.read(pa.record_batch(cells, list(columns)), "time", needs_time=False)
        for fault, cause in TIME_CAUSES.items():
            origin.refuse(when.faults[fault], cause)
        return ~period.excludes(*when.span)

    return _sifted(table, columns.values(), holds, OUTSIDE_PERIOD), observer


def _values(table: Table, options: WeightOptions) -> list[int]:
    """`time` is a travel time, unless another column is."""
    if options.column:
        return [table.named(options.column, "column")]
    times = [at for at, name in enumerate(table.columns) if plain(name) == "time"]
    others = [name for name in table.columns if plain(name) != "time"]
    has_values = any(role.is_in(others, None, loosely=True) for role in (WEIGHT, COUNT))
    return [] if has_values or options.slot_column or "0" in others else times


def _sifted(
    table: Table,
    columns: Collection[int],
    holds: Callable[[list[pa.Array], Origin], Bools],
    reason: str,
) -> Table:
    def kept(batch: list[Row]) -> Iterator[Row]:
        origin = Origin(table.name, np.array([place for place, _ in batch]), table.noun)
        wanted = holds([pa.array([cells[at] for _, cells in batch]) for at in columns], origin)
        table.skipped[reason].extend(origin.places[~wanted].tolist())
        return compress(batch, wanted)

    return replace(table, rows=chain.from_iterable(map(kept, batches(table.rows, _BATCH_ROWS))))
