import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from veilroute.formats.tables.decoders import parquet_sizes
from veilroute.formats.tables.decoders.parquet import packed_batches


def decoded(columns, **how):
    body = io.BytesIO()
    pq.write_table(pa.table(columns), body, store_schema=False, **how)
    [packed] = packed_batches("The file", body.getvalue(), list(range(len(columns))), None)
    return pa.ipc.open_stream(packed).read_next_batch().columns


def test_int96_is_an_instant_in_any_year():
    micros = [1772457300_000001, 253402300799_000000, -62135596800_000000, None]
    times = pa.array(micros, pa.timestamp("us"))
    [read] = decoded({"time": times}, use_deprecated_int96_timestamps=True)
    assert read.type == pa.timestamp("us", "UTC")
    assert read.cast(pa.int64()).to_pylist() == micros


def test_long_cells_come_in_smaller_batches(monkeypatch):
    monkeypatch.setattr(parquet_sizes, "_PIECE_BYTES", 2000)
    lines, body = [[[at, 0.5]] * 40 for at in range(20)], io.BytesIO()
    pq.write_table(pa.table({"line": lines}), body)
    packed = packed_batches("The file", body.getvalue(), [0], None)
    batches = [pa.ipc.open_stream(each).read_next_batch() for each in packed]
    assert max(batch.nbytes for batch in batches) <= 2000
    assert [line for batch in batches for line in batch[0].to_pylist()] == lines


def test_a_timestamp_that_states_no_zone_gets_none():
    assert decoded({"time": pa.array([0], pa.timestamp("us"))})[0].type.tz is None


def test_dates_are_text_and_a_wild_one_fails_no_other():
    [read] = decoded({"day": pa.array([20514, 2**31 - 1, None], pa.int32()).view(pa.date32())})
    assert read.to_pylist()[::2] == ["2026-03-02", ""]


@pytest.mark.parametrize(
    ("kind", "second"),
    [(pa.time32("ms"), 10**3), (pa.time64("us"), 10**6), (pa.time64("ns"), 10**9)],
)
def test_times_of_day_are_text(kind, second):
    counts = [0, 29_700 * second + second // 4, 86_400 * second, None, -1]
    whole = pa.int32() if kind.bit_width == 32 else pa.int64()
    [read] = decoded({"time": pa.array(counts, whole).view(kind)})
    assert read.to_pylist() == ["00:00:00", "08:15:00.250000", "24:00:00", "", "no time of day"]
