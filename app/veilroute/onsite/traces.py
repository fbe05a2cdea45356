"""Raw GPS to sums, by the same code that reads an upload."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa
from pydantic import ValidationError

from veilroute.core.columns.contributor import unit_named
from veilroute.core.columns.dataset_options import options_under
from veilroute.core.columns.file_names import FILE
from veilroute.core.ingest import sum_points
from veilroute.core.receipts.discretion import discreet
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import contributor_id
from veilroute.core.splitting.traces import open_traces
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.confinement import unconfined
from veilroute.formats.tables.decoders.cell_text import distinct, plain_column
from veilroute.onsite.frames import as_column, as_parquet
from veilroute.onsite.membership import Members
from veilroute.onsite.spec import Spec
from veilroute.onsite.sums import Sums


def sum_traces(spec: Spec, table: Any, **options: Any) -> Sums:
    """The bounded sums of a table of GPS points. `options` are those of an upload.

    `table` is an Arrow table, record batch or reader, a pandas or Polars frame, a dict of columns,
    or an iterable of those. It must fit in memory, and hold all the rows of each of its
    contributors: someone who is bounded in parts is protected less than the guarantee says.
    Adding the sums of such parts is refused. `contributor_ids` says which rows belong together.
    """
    if not isinstance(spec, Spec):
        raise InvalidInput(
            f"Give the spec that `Client.spec` returns, not a {type(spec).__name__}."
        )
    try:
        return _sum_table(spec, table, trace_options(spec, options))
    except RuntimeError as fault:
        raise Problem(f"A fault in Veilroute, or too little memory: {fault}.") from None


@discreet
def contributor_ids(column: Any) -> Any:
    """For each cell, the contributor that it names, as an Arrow array of text. Nobody is "".

    Cells such as "7", " 7" and "7.0" are one contributor, so partition rows by this.
    """
    cells, position = distinct(plain_column(as_column(column), None))
    return pa.array(list(map(contributor_id, cells)), pa.string()).take(position)


@discreet
def _sum_table(spec: Spec, table: Any, options: TraceOptions) -> Sums:
    terms = spec.terms
    receipt, ids = Receipt(unit="seconds", period=terms.period), set[str]()
    # By way of Parquet, so that its cells are read exactly as those of an upload are.
    if (body := as_parquet(table)) is None:
        return Sums.zero(spec, unit_of(spec, options, set(), receipt))
    with unconfined():
        units, points = open_traces(terms, body, options, receipt)
        sums = sum_points(terms, _noting(points, ids), options, receipt)
    # Where the whole table is one contributor, it has no name that another could share.
    named = ids - {FILE} if options.contributor_column == FILE else ids
    return Sums(spec, unit_of(spec, options, units, receipt), sums, receipt, Members.of(named))


def _noting(points: Iterable[pa.RecordBatch], ids: set[str]) -> Iterator[pa.RecordBatch]:
    for batch in points:
        ids.update(batch["contributor"].unique().to_pylist())
        yield batch


def trace_options(spec: Spec, given: dict[str, Any]) -> TraceOptions:
    try:
        options = TraceOptions(**given)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        raise InvalidInput(f"Check the options. {'; '.join(faults)}") from None
    policy = spec.by_period()[0].terms.policy
    return options_under(spec.dataset, policy, options, bool(spec.periods))


def unit_of(spec: Spec, options: TraceOptions, units: set[str], receipt: Receipt) -> str | None:
    """What an upload of the same files would record."""
    fixed = spec.by_period()[0].terms.policy.contributor_column
    return fixed or unit_named(units, receipt) or options.contributor_column
