"""From records to rows of one schema, whatever the file was.

A record's contributor comes from its own cell, here. A reader is given the other cells, and
answers with a value for each record, so it cannot move a record to another contributor.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa

from veilroute import limits
from veilroute.core.receipts.receipt import OUTSIDE_PERIOD, Receipt
from veilroute.core.spec import Spec
from veilroute.errors import TooLarge, Unavailable
from veilroute.formats.tables.collectors import GAPS
from veilroute.formats.tables.decoders.cell_text import distinct
from veilroute.formats.tables.spreadsheet import unescape, without_point
from veilroute.graph.arrays import Arrays, Bools, Floats, Ints

# Coordinates are whole numbers of these, about a centimetre. Times are in Unix seconds.
DEGREE = 1e-7
POINTS = pa.schema({
    "contributor": pa.string(), "place": pa.int32(), "drive": pa.int64(), "time": pa.float64(),
    "lon": pa.int32(), "lat": pa.int32(), "accuracy_m": pa.float32(),
})  # fmt: skip
TIMES = pa.schema({
    "contributor": pa.string(), "edge": pa.int32(), "seconds": pa.float64(),
    "entered_at": pa.float64(),
})  # fmt: skip
_UNSEEN = re.compile("[\ufeff\x1a]")
_Result = TypeVar("_Result")


class Reading(NamedTuple):
    """Every array has an item for each record, or as many in a row as `counts` gives it."""

    values: Arrays
    faults: dict[str, Bools]
    # The earliest and latest time at which it says that it was observed, or NaN.
    observed: tuple[Floats, Floats]
    counts: Ints | int = 1


class Reader(Protocol):
    def read(self, cells: pa.RecordBatch) -> Reading: ...
    def notes(self) -> list[str]: ...


class Opened(NamedTuple):
    """`units` name the contributors, and other keys see them. Only headers, file names and options
    may decide them. Those of an archive are all known once its `rows` have been read."""

    units: set[str]
    rows: Iterable[pa.RecordBatch] = ()


def contributor_id(cell: str) -> str:
    """Cells with one id are one contributor. "" is nobody, as NULL would make many people one."""
    text = unescape(_UNSEEN.sub("", cell).strip())
    return "" if text.casefold() in GAPS else without_point(text)


def read_records(
    spec: Spec,
    records: Iterable[pa.RecordBatch],
    reader: Reader,
    schema: pa.Schema,
    receipt: Receipt,
) -> Iterator[pa.RecordBatch]:
    """`records` have a `place` in their file, a `contributor`, and a cell for each other role."""

    def read(part: pa.RecordBatch) -> Reading:
        return reader.read(part.drop_columns(["contributor", "place"]))

    count = 0
    for batch in records:
        for part, reading in apart(read, batch, None, receipt):
            cells, cell = distinct(part["contributor"])
            cell, places = (np.repeat(each, reading.counts) for each in (cell, part["place"]))
            require_room(count := count + len(cell))
            ids = [contributor_id(text) for text in cells]
            receipt.doubt_ids(ids)
            faults = {"no_contributor": np.array([not each for each in ids], bool)[cell]}
            if spec.period:
                faults[OUTSIDE_PERIOD] = spec.period.excludes(*reading.observed)
            faults |= reading.faults
            receipt.sift(places, faults)
            usable = ~np.logical_or.reduce(list(faults.values()))
            values = {name: each[usable] for name, each in reading.values.items()}
            who = pa.array(ids, pa.string()).take(cell[usable])
            places = receipt.first_place + places[usable]
            yield pa.record_batch(values | {"contributor": who, "place": places}, schema)
    receipt.notes += reader.notes()


def apart(
    work: Callable[[pa.RecordBatch], _Result],
    batch: pa.RecordBatch,
    bounds: Ints | None,
    receipt: Receipt,
) -> Iterator[tuple[pa.RecordBatch, _Result]]:
    """Should `work` fail on some values, it costs only their rows: those between two `bounds`,
    or without any, one. A failure that needs no rows is the service's own, and is raised."""
    waiting = [np.arange(len(batch) + 1) if bounds is None else bounds]
    while waiting:
        cuts = waiting.pop()
        part = batch[cuts[0] : cuts[-1]]
        try:
            result = work(part)
        except MemoryError:
            raise
        except Exception:
            work(batch[:0])
            if len(cuts) > 2:
                waiting += [cuts[len(cuts) // 2 :], cuts[: len(cuts) // 2 + 1]]
            else:
                receipt.drop("failed", part["place"].to_numpy())
        else:
            yield part, result


@contextmanager
def dropping_faults(receipt: Receipt, place: int, kind: type[Exception]) -> Iterator[None]:
    """A fault of that `kind` in one file or feature ends that alone. The machine's end all."""
    try:
        yield
    except (MemoryError, Unavailable):
        raise
    except kind as fault:
        receipt.drop_unreadable(place, fault)


def require_room(rows: int) -> None:
    if rows > limits.MAX_TRIP_ROWS:
        raise TooLarge(f"The file has more than {limits.MAX_TRIP_ROWS:,} rows, the limit.")
