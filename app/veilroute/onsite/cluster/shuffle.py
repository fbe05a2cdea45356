"""Bringing together all of a contributor's points in a period, whichever files held them.

Claim: a point's address follows from its contributor and its period alone, and `cut` gives each
address to one part. So no contributor is ever bounded in two tasks.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from veilroute.core.spec import Period
from veilroute.graph.arrays import Ints

# An address has its period's number above these bits, so that a task meets few periods.
_HASH_BITS = 48
_BUFFER_POINTS = 250_000
_COMPRESSED = pa.ipc.IpcWriteOptions(compression=pa.Codec("zstd", 1), use_threads=False)


class Extent(NamedTuple):
    """So many points, with addresses from `low` up to and including `high`."""

    points: int
    low: int
    high: int

    @classmethod
    def of_all(cls, periods: Sequence[Period]) -> "Extent":
        return cls(0, 0, (max(len(periods), 1) << _HASH_BITS) - 1)

    @classmethod
    def joined(cls, extents: Iterable["Extent"]) -> "Extent":
        points, lows, highs = zip(
            *[each for each in extents if each.points] or [_EMPTY], strict=True
        )
        return cls(sum(points), min(lows), max(highs))


_EMPTY = Extent(0, 0, 0)


@dataclass(repr=False)
class Part:
    """Some points, as compressed Arrow streams."""

    streams: list[bytes]
    extent: Extent = _EMPTY

    def add(self, points: pa.Table, addresses: Ints) -> None:
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, points.schema, options=_COMPRESSED) as writer:
            writer.write_table(points)
        self.streams.append(sink.getvalue().to_pybytes())
        added = Extent(len(points), int(addresses.min()), int(addresses.max()))
        self.extent = Extent.joined([self.extent, added])

    def batches(self) -> Iterator[pa.RecordBatch]:
        for stream in self.streams:
            yield from pa.ipc.open_stream(stream, options=pa.ipc.IpcReadOptions(use_threads=False))


def cut(
    batches: Iterable[pa.RecordBatch], periods: Sequence[Period], within: Extent, count: int
) -> list[Part]:
    """Into equal ranges of addresses."""
    parts, width = [Part([]) for _ in range(count)], (within.high - within.low) // count + 1
    for points in _buffered(batches):
        addresses = period_numbers(points, periods) << _HASH_BITS | _hashes(points["contributor"])
        number = ((addresses - within.low) // width).astype(np.int16)
        order, ends = np.argsort(number, kind="stable"), np.bincount(number).cumsum()
        for part, rows in zip(parts, np.split(order, ends[:-1]), strict=False):
            if len(rows):
                part.add(points.take(rows), addresses[rows])
    return parts


def period_numbers(points: pa.Table | pa.RecordBatch, periods: Sequence[Period]) -> Ints:
    """The periods follow one another, and reading has dropped what lies in none."""
    later_starts = [period.start for period in periods[1:]]
    numbers: Ints = np.searchsorted(later_starts, points["time"].to_numpy(), side="right")
    return numbers


def _hashes(contributors: pa.ChunkedArray) -> Ints:
    # Python's own hash differs from one process to the next.
    ids = contributors.combine_chunks().dictionary_encode()
    digests = (
        blake2b(each.encode(), digest_size=_HASH_BITS // 8) for each in ids.dictionary.tolist()
    )
    hashes = np.array([int.from_bytes(each.digest()) for each in digests], np.int64)
    of_points: Ints = hashes[ids.indices.to_numpy()]
    return of_points


def _buffered(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """Small files would make streams that are mostly overhead."""
    held, count = [], 0
    for batch in batches:
        held.append(batch)
        if (count := count + len(batch)) >= _BUFFER_POINTS:
            yield pa.Table.from_batches(held).combine_chunks()
            held, count = [], 0
    if count:
        yield pa.Table.from_batches(held).combine_chunks()
