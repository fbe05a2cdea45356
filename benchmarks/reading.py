"""From a file's bytes to points grouped by contributor, on San Francisco's cabs.

python -m benchmarks.reading

CPU time counts every thread, and the process that decodes Parquet. The peer is pyarrow alone, on
one thread, which checks nothing and lets one row change how another is read.
"""

import io
import os
import sys
from collections.abc import Callable
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from benchmarks.accuracy import heading, row
from benchmarks.accuracy_cities import shared_network
from tests.support.paths_releases import trips_policy
from tests.support.requirements import SHARED_DATA
from veilroute.core.grouping import by_contributor
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.formats.options import TraceOptions

ROUNDS = 3
LEAST_POINTS_A_SECOND = {"Parquet": 1_000_000, "CSV": 500_000, "CSV with ISO times": 500_000}


def cpu_seconds(work: Callable[[], object]) -> float:
    """The middle of a few rounds."""
    spent = []
    for _ in range(ROUNDS):
        before = sum(os.times()[:4])
        work()
        spent.append(sum(os.times()[:4]) - before)
    return sorted(spent)[ROUNDS // 2]


def as_csv(table: pa.Table, quoting: str = "none") -> bytes:
    file = io.BytesIO()
    file.write(",".join(table.column_names).encode() + b"\n")
    pa.csv.write_csv(table, file, pa.csv.WriteOptions(include_header=False, quoting_style=quoting))
    return file.getvalue()


def grouped(spec: Spec, body: bytes, counts: set[tuple[int, int]]) -> None:
    receipt = Receipt()
    points = open_traces(spec, body, TraceOptions(), receipt).rows
    counts.add((sum(map(len, by_contributor(points, 100_000))), receipt.dropped.total()))


def bare(body: bytes) -> pa.Table:
    if body.startswith(b"PAR1"):
        return pq.read_table(pa.BufferReader(body), use_threads=False)
    return pa.csv.read_csv(pa.BufferReader(body), pa.csv.ReadOptions(use_threads=False))


def main() -> list[str]:
    network = shared_network("gps/sf/streets.zip", speed_column="KMH")
    spec, counts = Spec(network, trips_policy(network)), set()
    parquet = (SHARED_DATA / "gps/sf/points.parquet").read_bytes()
    table = bare(parquet)
    moments = table["time"].cast(pa.timestamp("s"))
    dated = table.set_column(1, "time", pc.strftime(moments, "%Y-%m-%dT%H:%M:%SZ"))
    files = {
        "Parquet": lambda: parquet,
        "CSV": partial(as_csv, table),
        "CSV with ISO times": partial(as_csv, dated),
        "CSV with ISO times in quotes": partial(as_csv, dated, "needed"),
    }
    heading(f"{len(table):,} points", "MB", "Points a CPU second", "CPU, over bare pyarrow's")
    missed = []
    for name, saved in files.items():
        body = saved()
        ours, theirs = map(cpu_seconds, (partial(grouped, spec, body, counts), partial(bare, body)))
        row(name, f"{len(body) / 1e6:.0f}", f"{len(table) / ours:,.0f}", f"{ours / theirs:.1f}")
        missed += [name] * (len(table) / ours < LEAST_POINTS_A_SECOND.get(name, 0))
    is_alike = len(counts) == 1 and sum(min(counts)) == len(table)
    return missed + ["the same points from each"] * (not is_alike)


if __name__ == "__main__":
    sys.exit(f"Missed: {', '.join(missed)}" if (missed := main()) else 0)
