"""`veilroute aggregate`, beside an upload and beside itself.

python -m benchmarks.crowds [workers] [scale]

`workers` sums San Francisco's cabs, in a Parquet file for each day. `scale` sums synthetic trips on
Malta, in Parquet files of 100,000 points, with each vehicle scattered over about ten of them.
Times are those of the whole command. CPU and memory count all its processes.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from subprocess import PIPE
from typing import NamedTuple

import numpy as np
import orjson
import psutil
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from benchmarks.accuracy import heading, row
from benchmarks.matching import MALTA, Malta
from benchmarks.peak_memory import PeakMemory
from tests.support.maps.gps import Track
from tests.support.requirements import SHARED_DATA
from tests.support.server import ADMIN_KEY, Server, environment
from tests.support.stored_sums import secret_of
from veilroute import Client
from veilroute.formats.options import TraceOptions
from veilroute.onsite.cluster import tasks
from veilroute.onsite.cluster.aggregation import MOST_PARTS
from veilroute.onsite.cluster.files import File, bundled

FILE_POINTS, ROUNDS = 100_000, 3


class Run(NamedTuple):
    version: int
    points: int
    seconds: float
    cpu_s: float
    gigabytes: float

    def show(self, name: str) -> "Run":
        rate = f"{self.points / self.cpu_s:,.0f}"
        row(name, f"{self.points:,}", f"{self.seconds:.0f}", rate, f"{self.gigabytes:.2f}")
        return self


class Command:
    """Its processes, and for an upload the server's."""

    def __init__(self, server: Server, *arguments: object) -> None:
        self._server, self._is_upload = server, arguments[0] == "traces"
        command = [sys.executable, "-m", "veilroute", *map(str, arguments), "--json"]
        settings = environment(url=server.url, key=ADMIN_KEY)
        self._began = time.perf_counter(), self._cpu_s()
        self._process = psutil.Popen(command, env=settings, stdout=PIPE)

    def processes(self) -> list[psutil.Process]:
        own = [self._process, *self._process.children(recursive=True)]
        return own + self._server.processes() * self._is_upload

    def finish(self) -> Run:
        # Looking takes CPU, which two workers would miss and one would not.
        with PeakMemory(self, every_s=0.5) as peak:
            reply = orjson.loads(self._process.communicate()[0])
        seconds, cpu_s = np.subtract((time.perf_counter(), self._cpu_s()), self._began)
        return Run(reply["version"], reply["receipt"]["rows"], seconds, cpu_s, peak.gigabytes)

    def _cpu_s(self) -> float:
        served = sum(sum(process.cpu_times()[:4]) for process in self._server.processes())
        return sum(os.times()[2:4]) + served


@contextmanager
def serving(map_name: str, **options: str) -> Iterator[tuple[Server, str, Path]]:
    with tempfile.TemporaryDirectory() as folder, Server(folder, database_url=None) as server:
        api = server.client()
        network = api.import_files(SHARED_DATA / map_name, **options)["id"]
        budget = {"epsilon": 1, "delta": 1e-6}
        (files := Path(folder, "gps")).mkdir()
        yield server, api.dataset(network, None, budget, input="trips", sensitivity=None), files


def start(title: str) -> None:
    heading(title, "Points", "Time, s", "Points a CPU second", "Peak memory, GB")


def shuffled_bytes(server: Server, dataset: str, folder: Path) -> float:
    """For each point of the first task's files."""
    files = [File(path.name, str(path), path.stat().st_size) for path in sorted(folder.iterdir())]
    with Client(server.url, ADMIN_KEY) as client:
        job, spec = tasks.Job(TraceOptions()), client.spec(dataset)
    told, *parts = tasks.read(job, spec, bundled(files, 2, False)[0], 0, MOST_PARTS)
    points = sum(extent.points for extent in job.key.unwrap(told).extents)
    return sum(len(part.ciphertext) for part in parts) / points


def workers() -> bool:
    table = pq.read_table(SHARED_DATA / "gps/sf/points.parquet")
    days = pc.divide(table["time"], 86_400)
    with serving("gps/sf/streets.zip", speed_column="KMH") as (server, dataset, folder):
        for day in days.unique().to_pylist():
            pq.write_table(table.filter(pc.equal(days, day)), folder / f"{day}.parquet")
        pq.write_table(table[:100], few := folder.with_name("few.parquet"))
        Command(server, "traces", dataset, few).finish()  # compiles the matcher
        start("San Francisco")
        ways = {
            "An upload": ("traces", dataset, folder),
            "One worker": ("aggregate", dataset, folder, "--workers", 1),
            "Two workers": ("aggregate", dataset, folder, "--workers", 2),
        }
        rounds = [
            [Command(server, *way).finish().show(name) for name, way in ways.items()]
            for _ in range(ROUNDS)
        ]
        sums = {secret_of(server, dataset, run.version).tobytes() for run in chain(*rounds)}
        print(f"\nShuffled bytes a point: {shuffled_bytes(server, dataset, folder):.1f}")
    speed_up = np.median([one.seconds / two.seconds for _, one, two in rounds])
    cost = np.median([two.cpu_s / upload.cpu_s for upload, _, two in rounds])
    print(f"Two workers: {speed_up:.2f} times one, at {cost:.2f} times an upload's CPU")
    print(f"The same sums: {len(sums) == 1}")
    return speed_up >= 1.7 and cost <= 1.3 and len(sums) == 1


def write_files(tracks: list[Track], folder: Path, count: int) -> None:
    """Each holds two hours. Its trips are drawn from `tracks`, and get fresh noise and owners."""
    rng, lengths = np.random.default_rng(count), np.array([len(each.time) for each in tracks])
    trips_a_file = int(FILE_POINTS / lengths.mean() * 1.2)
    vehicles = pa.array([f"vehicle-{n:07}" for n in range(count * trips_a_file // 12)])
    for number in range(count):
        chosen = rng.integers(len(tracks), size=trips_a_file)
        owner = rng.choice(len(vehicles), trips_a_file, replace=False).repeat(lengths[chosen])
        starts = rng.integers(600, size=trips_a_file).repeat(lengths[chosen]) + 7200 * number
        seconds = np.concatenate([tracks[at].time for at in chosen]).astype(np.int64) + starts
        points = np.concatenate([tracks[at].points for at in chosen])
        lon, lat = (points + rng.normal(0, 2e-5, points.shape)).round(6).T
        columns = {"vehicle_id": vehicles.take(owner), "time": 1_767_225_600 + seconds}
        table = pa.table(columns | {"lon": lon, "lat": lat})[:FILE_POINTS]
        pq.write_table(table, folder / f"{number:04}.parquet")


def scale() -> bool:
    island, runs = Malta(2000), []
    tracks = list(map(island.track, island.routes))
    with serving(MALTA) as (server, dataset, folder):
        start("Synthetic")
        for count in (12, 100, 1000):  # the first compiles the matcher
            write_files(tracks, folder, count)
            command = Command(server, "aggregate", dataset, folder, "--workers", 2)
            runs.append(command.finish().show(f"{count:,} files"))
        print(f"\nShuffled bytes a point: {shuffled_bytes(server, dataset, folder):.1f}")
    growth = runs[-1].seconds / runs[-2].seconds
    print(f"Ten times the points take {growth:.1f} times as long")
    return runs[-1].gigabytes <= 4 and growth <= 12


PARTS = {part.__name__: part for part in (workers, scale)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
