"""Routes from trips: simulated ones on Manhattan, their upload, and real ones in Quebec City.

python -m benchmarks.accuracy_trips [simulated] [upload] [quebec]
"""

import sys
import tempfile
import time
from dataclasses import replace

import numpy as np

from benchmarks.accuracy import PAIRS, heading, row, shown
from benchmarks.accuracy_cities import manhattan
from benchmarks.peak_memory import PeakMemory
from tests.support.api import body
from tests.support.maps.quebec import read_quebec
from tests.support.maps.traffic import simulated_trips
from tests.support.paths_releases import trips_policy
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from veilroute.curator.readers.trips import TripRows
from veilroute.estimation.estimate import Drawn, estimate_weights
from veilroute.lab.evaluate import Evaluation, from_trips
from veilroute.lab.evaluate_routes import Judge, Score
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.mechanisms.plan import Question, measure
from veilroute.privacy.mechanisms.trips import bounded_sums, trip_scale

TRIPS = 100_000
DELTA = 1e-6


def meets_target(score: Score) -> bool:
    return score.excess <= 0.075 and score.time_error <= 0.08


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
        data = replace(from_trips(city.network, policy, rows), truth=city.truth)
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


def quebec() -> bool:
    """Predict the duration of one trip in five from a release of the others."""
    network, (trip, edge, seconds) = read_quebec(SHARED_DATA / "quebec/trips.csv.gz")
    trip = np.unique(trip, return_inverse=True)[1]
    held = trip % 5 == 0
    policy = trips_policy(network)
    sums = bounded_sums(network, policy, trip[~held], edge[~held], seconds[~held])
    counts = np.split(sums, 2)[0]

    def error(weights: np.ndarray) -> float:
        misses = np.bincount(trip[held], weights[edge[held]] - seconds[held])
        return 100 * np.abs(misses).sum() / seconds[held].sum()

    baseline = free_flow(network)
    rescaled = baseline * seconds[~held].sum() / baseline[edge[~held]].sum()
    print(f"Default bounds: {policy.trip_bounds}. Median count: {np.median(counts):.1f}")
    print(f"Error at 40 km/h: {error(baseline):.1f}%; at the trips' mean: {error(rescaled):.1f}%")
    heading("ε", "σ of a count", "Error of held-out trips, %", "Edges with a bound of their own, %")
    for epsilon in (0.3, 1, 3, 10, 1e6):
        plan = plan_paths(network, policy, Question("paths", epsilon, DELTA))
        drawn = (Drawn(measure(plan, sums), plan.noise) for _ in range(3))
        found = [estimate_weights(network, policy, "calibrated", 0.05, one) for one in drawn]
        bounded = np.mean([one.high < trip_scale(network, policy).max_time for one in found])
        missed_by = np.mean([error(one.weight) for one in found])
        row(f"{epsilon:g}", f"{plan.noise.scale:.3g}", f"{missed_by:.1f}", f"{100 * bounded:.2f}")
    return True


PARTS = {part.__name__: part for part in (simulated, upload, quebec)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
