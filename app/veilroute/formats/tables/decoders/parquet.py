"""Parquet files, as batches of Arrow."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from veilroute import limits
from veilroute.formats.tables.allowance import check_unpacked
from veilroute.formats.tables.decoders.cell_text import plain_column
from veilroute.formats.tables.decoders.parquet_opening import open_parquet, refusing_bad_parquet
from veilroute.formats.tables.decoders.parquet_sizes import in_pieces, rows_that_fit
from veilroute.formats.tables.decoders.parquet_types import with_zones

_BATCH_CELLS = 100_000


def packed_batches(name: str, body: bytes, wanted: list[int], decimal: str | None) -> list[bytes]:
    """Those columns, each batch as a compressed Arrow stream."""
    packed, size, options = [], 0, pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with refusing_bad_parquet(name):
        file = open_parquet(name, pa.BufferReader(body), len(body), limits.MAX_TRIP_ROWS)
        names = file.schema_arrow.names
        # Columns can be picked by name only, which must then be unique.
        picked = sorted({names[at] for at in wanted}) if len(set(names)) == len(names) else None
        for batch in parquet_batches(file, picked):
            columns = [plain_column(batch[names[at] if picked else at], decimal) for at in wanted]
            for plain in in_pieces(pa.record_batch(columns, list(map(str, wanted)))):
                sink = pa.BufferOutputStream()
                with pa.ipc.new_stream(sink, plain.schema, options=options) as stream:
                    stream.write(plain)
                packed.append(sink.getvalue().to_pybytes())
                check_unpacked(name, size := size + plain.nbytes, len(body))
    return packed


def parquet_batches(
    file: pq.ParquetFile, columns: list[str] | None = None
) -> Iterator[pa.RecordBatch]:
    size = 1 + _BATCH_CELLS // max(4, len(columns or file.schema_arrow))
    size = min(size, rows_that_fit(file))
    for batch in file.iter_batches(size, columns=columns, use_threads=False):
        yield with_zones(file, batch)
