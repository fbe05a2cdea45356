"""Keeping batches small where a cell holds a whole drive. Where a batch ends changes no row."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from veilroute import limits

_READ_BYTES, _PIECE_BYTES = 16 * limits.MIB, 4 * limits.MIB
_FEWEST_ROWS = 16


def rows_that_fit(file: pq.ParquetFile) -> int:
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    widest = max((each.total_byte_size // max(1, each.num_rows) for each in groups), default=0)
    return int(max(_FEWEST_ROWS, _READ_BYTES // max(1, widest)))


def in_pieces(batch: pa.RecordBatch) -> Iterator[pa.RecordBatch]:
    if batch.nbytes <= _PIECE_BYTES or len(batch) <= 1:
        yield batch
    else:
        yield from in_pieces(batch[: len(batch) // 2])
        yield from in_pieces(batch[len(batch) // 2 :])
