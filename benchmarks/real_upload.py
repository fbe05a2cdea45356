"""The CPU time of an upload of San Francisco's cabs. It is a part of `benchmarks.matching`.

It counts everything from the file's bytes to the sums, in every thread and process. The peer is
the second released commit, which takes turns with today's code on the first few cabs.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pyarrow.parquet as pq

from benchmarks.accuracy import heading, row
from benchmarks.accuracy_cities import shared_network
from tests.compatibility.test_same_sums import RELEASED
from tests.support.paths_releases import trips_policy
from tests.support.requirements import ROOT, SHARED_DATA
from veilroute.core.ingest import Matching, Upload, ingest
from veilroute.core.spec import Spec
from veilroute.formats.options import TraceOptions
from veilroute.graph.arrays import Floats
from veilroute.streets.matcher.records import Rules

STREETS, POINTS = "gps/sf/streets.zip", SHARED_DATA / "gps/sf/points.parquet"
CABS, ROUNDS = 25, 3
LEAST_POINTS_A_SECOND, LEAST_RATIO = 42_000, 2
# The map has some edges twice, and either copy is as good as the other. The choice changes the
# length of a cab's vector, and so all that it adds, by a little.
MOST_MOVED_SHARE = 0.001
# For each path that it is sent, it saves the sums beside that file and prints its CPU seconds.
AS_RELEASED = """
import os, pathlib, sys, numpy
from veilroute.curator.custody import Matching, Upload, ingest
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import ImportOptions, TraceOptions
from veilroute.privacy.mechanisms.trips import resolve_trip_bounds
from veilroute.privacy.policy import Policy

streets = InputFile("streets.zip", pathlib.Path(sys.argv[1]))
network = read_network([streets], ImportOptions(speed_column="KMH")).network
policy = Policy("trips", trip_bounds=resolve_trip_bounds(network, {}))
for line in sys.stdin:
    path, before = pathlib.Path(line.strip()), sum(os.times()[:4])
    upload = Upload(path.read_bytes, TraceOptions(contributor_column="cab"))
    read = ingest(network, policy, upload, Matching())
    seconds = sum(os.times()[:4]) - before
    numpy.save(path.with_suffix(".npy"), read._secret)
    print(seconds, flush=True)
"""
# From a file, to its CPU seconds and its sums.
Uploader = Callable[[Path], tuple[float, Floats]]


@contextmanager
def released_uploader(folder: Path) -> Iterator[Uploader]:
    archive = subprocess.check_output(["git", "archive", RELEASED, "app"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    with subprocess.Popen(
        [sys.executable, "-c", AS_RELEASED, SHARED_DATA / STREETS],
        env=os.environ | {"PYTHONPATH": str(folder / "app")},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def upload(path: Path) -> tuple[float, Floats]:
            print(path, file=process.stdin, flush=True)
            return float(process.stdout.readline()), np.load(path.with_suffix(".npy"))

        yield upload


def our_uploader() -> Uploader:
    network = shared_network(STREETS, speed_column="KMH")
    spec, options = Spec(network, trips_policy(network)), TraceOptions(contributor_column="cab")

    def upload(path: Path) -> tuple[float, Floats]:
        before = sum(os.times()[:4])
        sums = ingest(spec, Upload(path.read_bytes, options), Matching()).secret
        return sum(os.times()[:4]) - before, sums

    return upload


def first_cabs(count: int, folder: Path) -> Path:
    path = folder / f"{count}-cabs.parquet"
    pq.write_table(pq.read_table(POINTS, filters=[("cab", "<", count)]), path)
    return path


def unscreened_sums(upload: Uploader, path: Path) -> Floats:
    """The released commit had no screening."""
    with patch("veilroute.core.reading.matching.Rules", lambda: Rules(screens=False)):
        return upload(path)[1]


def cabs() -> bool:
    ours = our_uploader()
    with tempfile.TemporaryDirectory() as name, released_uploader(Path(name)) as theirs:
        one, few = (first_cabs(count, Path(name)) for count in (1, CABS))
        for upload in (ours, theirs):  # the first upload compiles
            upload(one)
        rounds = [(ours(few), theirs(few)) for _ in range(ROUNDS)]
        their_sums, count = rounds[0][1][1], pq.read_metadata(few).num_rows
        # Phases come after the parts that it had.
        our_sums = unscreened_sums(ours, few)[: len(their_sums)]
    moved = np.abs(our_sums - their_sums).sum() / np.abs(their_sums).sum()
    rates = count / np.array([[seconds for seconds, _ in each] for each in rounds])
    ratio = np.median(rates[:, 0] / rates[:, 1])
    heading("Cabs", "Points", "A CPU second", f"At {RELEASED[:7]}", "Ratio", "Sums moved, %")
    row(
        CABS,
        *(f"{n:,.0f}" for n in (count, *np.median(rates, axis=0))),
        f"{ratio:.1f}",
        f"{100 * moved:.4f}",
    )
    count = pq.read_metadata(POINTS).num_rows
    rate = count / ours(POINTS)[0]
    row("All", f"{count:,}", f"{rate:,.0f}", "", "", "")
    return rate >= LEAST_POINTS_A_SECOND and ratio >= LEAST_RATIO and moved <= MOST_MOVED_SHARE
