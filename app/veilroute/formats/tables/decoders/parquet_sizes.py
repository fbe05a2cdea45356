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
    # A slice is charged for the whole of a dictionary, which no cut would make smaller.
    weight = sum(each.nbytes for each in batch.columns if not pa.types.is_dictionary(each.type))
    if weight <= _PIECE_BYTES or len(batch) <= _FEWEST_ROWS:
        yield batch
    else:
        yield from in_pieces(batch[: len(batch) // 2])
        yield from in_pieces(batch[len(batch) // 2 :])
