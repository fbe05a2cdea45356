"""Routes from trips: simulated ones on Manhattan, their upload, and real ones in two cities.

python -m benchmarks.accuracy_trips [simulated] [upload] [quebec] [porto]
"""

import csv
import gzip
import sys
import tempfile
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from benchmarks.accuracy import PAIRS, heading, row, shown
from benchmarks.accuracy_cities import manhattan, shared_network
from benchmarks.peak_memory import PeakMemory
from tests.formats.reading import ingested
from tests.support.api import body
from tests.support.maps.quebec import read_quebec
from tests.support.maps.traffic import simulated_trips
from tests.support.paths_releases import trips_policy
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.formats.options import TraceOptions
from veilroute.graph.network import Network
from veilroute.lab.evaluate import Evaluation, LocalData
from veilroute.lab.evaluate_routes import Judge, Score
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.mechanisms.plan import Question, measure

TRIPS = 100_000
DELTA = 1e-6
PORTO_POINTS = SHARED_DATA / "gps/porto/points.csv.gz"


class TripRows(NamedTuple):
    contributor: np.ndarray
    edge: np.ndarray
    travel_time: np.ndarray


def meets_target(score: Score) -> bool:
    return score.excess <= 0.028 and score.time_error <= 0.08


def simulated() -> bool:
    city = manhattan(8)
    policy = trips_policy(city.network)
    costs = ((0.3, DELTA), (1, DELTA), (3, DELTA), (1, 0))
    print(f"Default bounds: {policy.trip_bounds}")
    heading(
        "Trips", "Rows", "public map", *(f"({epsilon:g}, {delta:g})" for epsilon, delta in costs)
    )
    for count in (10_000, 30_000, TRIPS):
        rows = TripRows(*simulated_trips(np.random.default_rng(0), city.network, city.truth, count))
        data = LocalData(
            city.network, policy, bounded_sums(city.network, policy, *rows), city.truth
        )
        evaluation = Evaluation(data, PAIRS)
        scores = [evaluation.trial(*cost, draws=5).scores["calibrated"] for cost in costs]
        row(f"{count:,}", f"{len(rows.edge):,}", *map(shown, [evaluation.public_map(), *scores]))
    return meets_target(scores[1])


def upload() -> bool:
    """The same trips through a real server, as a CSV file."""
    city = manhattan(8)
    trips = simulated_trips(np.random.default_rng(0), city.network, city.truth, TRIPS)
    ids = city.network.edge_ids
    lines = (f"trip-{t},{ids[e]},{s:.2f}\n" for t, e, s in zip(*map(list, trips), strict=True))
    content = ("contributor,edge,travel_time\n" + "".join(lines)).encode()
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        api = server.client()
        files = (SHARED_DATA / f"manhattan/{name}.csv" for name in ("edges", "nodes"))
        network = api.import_files(*files, default_speed="40")["id"]
        budget = {"epsilon": 1, "delta": DELTA}
        dataset = api.dataset(network, None, budget, input="trips", sensitivity=None)
        with PeakMemory(server) as peak:
            began = time.perf_counter()
            sent = api.post(f"/v1/datasets/{dataset}/trips", content=content)
            seconds = time.perf_counter() - began
            body(sent, 201)
            release = api.release(dataset, 1, delta=DELTA)["id"]
        weights = [
            float(edge["weight"]) for edge in api.csv_rows(f"/v1/releases/{release}/weights")
        ]
    score = Judge(city.network, city.truth, PAIRS).score(np.array(weights))
    heading("Rows", "File, MB", "Upload, s", "Peak of all server processes, GB", "One release")
    size = f"{len(content) / 1e6:.0f}"
    row(f"{len(trips[0]):,}", size, f"{seconds:.0f}", f"{peak.gigabytes:.2f}", shown(score))
    return peak.gigabytes < 1.5 and meets_target(score)


class HeldOut:
    """Predicts the time of one contributor in five from releases of the others."""

    def __init__(self, network: Network, rows: TripRows, trip: np.ndarray) -> None:
        self._network, self._rows, self._trip = network, rows, trip
        self._rank = np.unique(rows.contributor, return_inverse=True)[1]
        self.policy = trips_policy(network)

    def scores(self, predict: Callable[[np.ndarray], np.ndarray], draws: int) -> np.ndarray:
        """For each draw, in percent: Σ|error| of the durations, and the error of their total.

        `predict` makes weights from a mask of the rows that it may use.
        """
        rows, found = self._rows, []
        for draw in range(draws):
            held = self._rank % 5 == draw % 5
            seconds = rows.travel_time[held]
            misses = np.bincount(self._trip[held], predict(~held)[rows.edge[held]] - seconds)
            found.append(100 * np.array([np.abs(misses).sum(), misses.sum()]) / seconds.sum())
        return np.array(found)

    def one_factor(self, used: np.ndarray) -> np.ndarray:
        baseline = free_flow(self._network)
        return baseline * self._rows.travel_time[used].sum() / baseline[self._rows.edge[used]].sum()

    def release(self, epsilon: float, share: float = 1.0) -> Callable[[np.ndarray], np.ndarray]:
        """From a random `share` of the contributors that it may use."""
        network, policy, rng = self._network, self.policy, np.random.default_rng(0)
        plan = plan_paths(network, policy, Question("paths", epsilon, DELTA))

        def predict(used: np.ndarray) -> np.ndarray:
            used = used & (rng.random(self._rank.max() + 1) < share)[self._rank]
            sums = bounded_sums(network, policy, *(column[used] for column in self._rows))
            drawn = Drawn.of(plan.publish(measure(plan, sums)), plan.noise)
            return estimate_weights(network, policy, "calibrated", 0.05, drawn).weight

        return predict

    def report(
        self, name: str, predict: Callable[[np.ndarray], np.ndarray], draws: int = 20
    ) -> np.ndarray:
        off, total = self.scores(predict, draws).T
        row(
            name,
            f"{off.mean():.1f}",
            f"{off.max():.1f}",
            f"{total.mean():+.1f}",
            f"{np.abs(total).max():.1f}",
        )
        return np.array([off.mean(), np.abs(total).max()])

    def report_references(self) -> None:
        heading("Predicted by", "Durations off by, %", "At worst", "Total off by, %", "At worst")
        self.report("Free flow", lambda _: free_flow(self._network), 5)
        self.report("One factor, not private", self.one_factor, 5)
        self.report("Almost no noise", self.release(1e6), 5)


def quebec() -> bool:
    network, (trip, edge, seconds) = read_quebec(SHARED_DATA / "quebec/trips.csv.gz")
    trips = HeldOut(network, TripRows(trip, edge, seconds), trip)
    trips.report_references()
    for epsilon in (0.3, 1, 3):
        trips.report(f"ε = {epsilon:g}", trips.release(epsilon))
    return True


def porto_rows() -> tuple[Network, TripRows, np.ndarray, list[str]]:
    """Also when each row's edge was entered, and the id of each contributor."""
    network, gps = shared_network("gps/porto/porto.osm.pbf"), PORTO_POINTS.read_bytes()
    spec, options = Spec(network, trips_policy(network)), TraceOptions(contributor_column="trip")
    read, (trip, edge, seconds, entered_at) = ingested(spec, gps, options, cores=2)
    print(read.receipt.document())
    # Contributors are numbered as their first usable points come in the file.
    points = pa.Table.from_batches(open_traces(spec, gps, options, Receipt()).rows)
    ids = points["contributor"].unique().to_pylist()
    return network, TripRows(trip.astype(int), edge.astype(int), seconds), entered_at, ids


def porto() -> bool:
    """From the raw GPS. A trip's duration is its time on the edges that it drove in full."""
    network, rows, _, ids = porto_rows()
    taxi_of = {
        r["trip"]: int(r["vehicle"])
        for r in csv.DictReader(gzip.decompress(PORTO_POINTS.read_bytes()).decode().splitlines())
    }
    by_taxi = rows._replace(contributor=np.array([taxi_of[each] for each in ids])[rows.contributor])

    trips, taxis = (HeldOut(network, each, rows.contributor) for each in (rows, by_taxi))
    trips.report_references()
    off, total = trips.report("800 trips, ε = 1", trips.release(1))
    for share in (1 / 2, 1 / 4, 1 / 8, 1 / 16):
        trips.report(f"{800 * share:.0f} trips, ε = 1", trips.release(1, share))
    for epsilon in (0.3, 1, 3):
        taxis.report(f"245 taxis, ε = {epsilon:g}", taxis.release(epsilon))
    return off <= 27 and total <= 8


PARTS = {part.__name__: part for part in (simulated, upload, quebec, porto)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
