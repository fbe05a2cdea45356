"""Leaving out the rows of weights that `where` does not name, or that lie outside the period."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, compress

import numpy as np
import pyarrow as pa

from veilroute.core.columns.observed import observed_columns, stated_in
from veilroute.core.columns.values import COUNT, WEIGHT
from veilroute.core.reading.conditions import Conditions
from veilroute.core.reading.observed import Observer
from veilroute.core.reading.times.notes import TimeNotes
from veilroute.core.reading.timestamps import Clock
from veilroute.core.receipts.receipt import FILTERED, OUTSIDE_PERIOD
from veilroute.core.spec import Spec
from veilroute.core.weights.time_faults import refuse_times
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.options.times import CLOCK_OPTIONS
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.table import Origin, Row, Table, batches
from veilroute.graph.arrays import Bools

_BATCH_ROWS = 512


def where(table: Table, conditions: Conditions) -> Table:
    def holds(cells: list[pa.Array], _: Origin) -> Bools:
        return conditions.hold(cells)

    return _sifted(table, conditions.columns, holds, FILTERED) if conditions.columns else table


def in_period(table: Table, spec: Spec, options: WeightOptions, notes: TimeNotes) -> Table:
    if (period := spec.period) is None:
        return table
    columns = observed_columns(table, options, "slot_column", _values(table, options))
    if not columns:
        if not spec.policy.slots:
            refuse_options(options, CLOCK_OPTIONS, "weights that state no times")
        return table
    stated = stated_in(table, columns, "time")
    observer = Observer(Clock(options, spec, stated=stated, notes=notes), spec)

    def holds(cells: list[pa.Array], origin: Origin) -> Bools:
        when = observer.read(pa.record_batch(cells, list(columns)), "time", needs_time=False)
        is_inside = ~period.excludes(*when.span)
        refuse_times(origin, {reason: rows & is_inside for reason, rows in when.faults.items()})
        return is_inside

    return _sifted(table, columns.values(), holds, OUTSIDE_PERIOD)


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

    rows = chain.from_iterable(map(kept, batches(table.rows, _BATCH_ROWS)))
    return replace(table, rows=rows, declared_rows=None)
