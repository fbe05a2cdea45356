"""The way from bytes to sums: split, read each record, group, match each contributor, bound, add.

Claim: adding or removing one contributor's records changes the sums by that contributor's vector,
and changes nothing else but the receipt. docs/proofs/trips.md has the proof.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import pyarrow as pa

from veilroute.core.bounding import sum_groups
from veilroute.core.columns.contributor import unit_named
from veilroute.core.grouping import by_contributor, contributor_bounds
from veilroute.core.reading.matching import Matcher
from veilroute.core.receipts.discretion import discreet
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.receipts.tally import tallied
from veilroute.core.records import apart
from veilroute.core.spec import Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.core.splitting.trips import open_trips
from veilroute.core.sums import Sums
from veilroute.core.weights.weights import read_weights
from veilroute.formats.options import TraceOptions, TripOptions, UploadOptions
from veilroute.graph.arrays import Floats

_GROUP_ROWS = 100_000


@dataclass(frozen=True)
class Upload:
    """`take_body` is called once, so that a large file's memory is free as soon as it is read."""

    take_body: Callable[[], bytes] = field(repr=False)
    options: UploadOptions
    is_json: bool = False


@dataclass(frozen=True)
class Matching:
    """How traces are matched: on how many cores, and who hears what share is done."""

    cores: int = 1
    report: Callable[[float], None] = lambda _: None


@dataclass(frozen=True)
class Ingested:
    """The receipt is for the uploader's eyes alone. The unit of privacy is public."""

    secret: Floats = field(repr=False)
    receipt: Receipt = field(repr=False)
    unit: str | None = None


@discreet
def ingest(
    spec: Spec,
    upload: Upload,
    matching: Matching,
    watch: Callable[[pa.RecordBatch], None] = lambda _: None,
) -> Ingested:
    """`watch` is shown the true times of each group, for judging accuracy on local data."""
    options, receipt = upload.options, Receipt(unit="seconds", period=spec.period)
    if isinstance(options, TraceOptions):
        units, points = open_traces(spec, upload.take_body(), options, receipt)
        groups = _matched(spec, points, options, matching, receipt)
    elif isinstance(options, TripOptions):
        units, times = open_trips(spec, upload.take_body(), options, receipt)
        groups = by_contributor(times, _GROUP_ROWS)
    else:
        return Ingested(*read_weights(spec, upload.take_body(), upload.is_json, options))
    sums = sum_groups(spec, tallied(groups, spec.network, options, receipt, watch))
    return Ingested(sums.secret(spec), receipt, unit_named(units, receipt))


@discreet
def sum_times(spec: Spec, times: Iterable[pa.RecordBatch]) -> Sums:
    """From rows of `TIMES` in any order. They must be all that their contributors have."""
    return sum_groups(spec, by_contributor(times, _GROUP_ROWS))


@discreet
def sum_points(
    spec: Spec, points: Iterable[pa.RecordBatch], options: TraceOptions, receipt: Receipt
) -> Sums:
    """The same from rows of `POINTS`, as `open_traces` gives them for any number of files."""
    return sum_groups(spec, _matched(spec, points, options, Matching(), receipt))


def _matched(
    spec: Spec,
    points: Iterable[pa.RecordBatch],
    options: TraceOptions,
    matching: Matching,
    receipt: Receipt,
) -> Iterator[pa.RecordBatch]:
    matcher = Matcher(spec.network, options, matching.cores, receipt)
    for group in by_contributor(points, _GROUP_ROWS * matching.cores, matching.report):
        for _, times in apart(matcher.times, group, contributor_bounds(group), receipt):
            yield times
