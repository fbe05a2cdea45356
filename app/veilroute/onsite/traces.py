"""Raw GPS to sums, by the same code that reads an upload."""

import io
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import ValidationError

from veilroute.core.columns.dataset_options import options_under
from veilroute.core.ingest import sum_points
from veilroute.core.receipts.discretion import discreet
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.splitting.traces import open_traces
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.onsite.spec import Spec
from veilroute.onsite.sums import Sums


@discreet
def sum_traces(spec: Spec, table: Any, **options: Any) -> Sums:
    """The bounded sums of an Arrow table of GPS points. `options` are those of an upload.

    The table must hold all the rows of each of its contributors. Someone whose rows are split
    over several calls is bounded in each, and is then protected less than the guarantee says.
    """
    terms, chosen = spec.terms, trace_options(spec, options)
    receipt = Receipt(unit="seconds", period=terms.period)
    units, points = open_traces(terms, _as_parquet(table), chosen, receipt)
    sums = sum_points(terms, points, chosen, receipt)
    return Sums(spec, unit_of(spec, chosen, units), sums, receipt)


def trace_options(spec: Spec, given: dict[str, Any]) -> TraceOptions:
    try:
        options = TraceOptions(**given)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        raise InvalidInput(f"Check the options. {'; '.join(faults)}") from None
    policy = spec.by_period()[0].terms.policy
    return options_under(spec.dataset, policy, options, bool(spec.periods))


def unit_of(spec: Spec, options: TraceOptions, units: set[str]) -> str | None:
    """What an upload of the same files would record."""
    fixed = spec.by_period()[0].terms.policy.contributor_column
    return fixed or " or ".join(sorted(units - {""})) or options.contributor_column


def _as_parquet(table: Any) -> bytes:
    """So its cells are read as those of an uploaded file are."""
    if not hasattr(table, "__arrow_c_stream__"):
        raise InvalidInput(f"The traces must be an Arrow table, not a {type(table).__name__}.")
    file = io.BytesIO()
    pq.write_table(pa.table(table), file, compression="none")
    return file.getvalue()
