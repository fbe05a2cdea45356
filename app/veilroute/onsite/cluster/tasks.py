"""What a worker runs. Each task gives the same again, so Dask may repeat one that it has lost."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from veilroute import __version__
from veilroute.core import spec as core
from veilroute.core.ingest import sum_points
from veilroute.core.receipts.discretion import discreet
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.splitting.traces import open_traces
from veilroute.core.sums import Sums
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.options import TraceOptions
from veilroute.onsite.cluster.files import Bundle
from veilroute.onsite.cluster.shuffle import Extent, Part, cut, period_numbers
from veilroute.onsite.cluster.wrapping import RunKey, Wrapped
from veilroute.onsite.spec import Spec

# The places in a bundle's files count from its number times this.
PLACES_A_BUNDLE = 2**32


@dataclass(frozen=True)
class Range(core.Period):
    is_range = True


@dataclass(frozen=True, repr=False)
class Job:
    options: TraceOptions
    key: RunKey = field(default_factory=RunKey)
    version: str = field(default_factory=lambda: __version__)


class Cut(NamedTuple):
    """What a task that cuts points into parts tells of them."""

    extents: list[Extent]
    receipt: Receipt
    units: set[str]


class Summed(NamedTuple):
    by_period: dict[int, Sums]
    receipt: Receipt


# What the task tells, or its refusal; and then its parts.
Outputs = tuple[Wrapped[Any], ...]


def read(job: Job, spec: Spec, bundle: Bundle, number: int, count: int) -> Outputs:
    def work() -> tuple[Cut, list[Part]]:
        receipt = Receipt()
        units, points = open_traces(reading_terms(spec), bundle.body(), job.options, receipt)
        placed = (_placed(batch, number * PLACES_A_BUNDLE) for batch in points)
        parts = cut(placed, spec.periods, Extent.of_all(spec.periods), count)
        return Cut([part.extent for part in parts], receipt, units), parts

    return _outputs(job, work)


def cut_again(job: Job, spec: Spec, within: Extent, count: int, *given: Wrapped[Part]) -> Outputs:
    def work() -> tuple[Cut, list[Part]]:
        parts = cut(_batches(job, given), spec.periods, within, count)
        return Cut([part.extent for part in parts], Receipt(), set()), parts

    return _outputs(job, work)


def add_up(job: Job, spec: Spec, *given: Wrapped[Part]) -> Outputs:
    """The parts must hold all the points of their addresses."""

    def work() -> tuple[Summed, list[Part]]:
        points: dict[int, list[pa.RecordBatch]] = defaultdict(list)
        for batch in _batches(job, given):
            numbers = period_numbers(batch, spec.periods)
            for number in np.unique(numbers).tolist():
                points[number].append(batch.filter(numbers == number))
        summed, specs = Summed({}, Receipt()), spec.by_period()
        for number, batches in points.items():
            draining = (batches.pop() for _ in range(len(batches)))
            terms = specs[number].terms
            summed.by_period[number] = sum_points(terms, draining, job.options, summed.receipt)
        return summed, []

    return _outputs(job, work)


def output(outputs: Outputs, number: int) -> Wrapped[Any]:
    """A task that refused has no parts."""
    return outputs[min(number, len(outputs) - 1)]


def reading_terms(spec: Spec) -> core.Spec:
    """Files are read once, for all the periods together."""
    terms, periods = spec.by_period()[0].terms, spec.periods
    if spec.observed_at or not periods:
        return terms
    return replace(terms, period=Range(periods[0].start, periods[-1].end, periods[0].timezone))


def _outputs(job: Job, work: Callable[[], tuple[Any, list[Part]]]) -> Outputs:
    """A refusal is a result, as Dask would log an exception, which may name a file."""
    try:
        if job.version != __version__:
            raise InvalidInput(
                f"A worker has Veilroute {__version__}, and this is {job.version}. Install the "
                "same on all.",
                "other_version",
            )
        told, parts = discreet(work)()
    except Problem as problem:
        return (job.key.wrap(problem),)
    except RuntimeError as fault:
        return (job.key.wrap(Problem(f"A worker's {fault}. Nothing was sent.", "worker_failed")),)
    return tuple(map(job.key.wrap, (told, *parts)))


def _batches(job: Job, given: tuple[Wrapped[Part], ...]) -> Iterator[pa.RecordBatch]:
    return (batch for part in given for batch in job.key.unwrap(part).batches())


def _placed(points: pa.RecordBatch, first_place: int) -> pa.RecordBatch:
    places = pa.array(points["place"].to_numpy().astype(np.int64) + first_place)
    return points.set_column(points.schema.get_field_index("place"), "place", places)
