"""Routes from trips: synthetic ones on Manhattan, their upload, and real ones in three cities.

python -m benchmarks.accuracy_trips [simulated] [upload] [san_francisco] [curve] [quebec] [porto]

Only `upload` has OpenDP's noise. The others' is NumPy's, of the planned family and scale, as exact
samplers would take hours.
"""

import sys
import tempfile
import time

import numpy as np
from scipy.stats import sem

from benchmarks import real_trips
from benchmarks.accuracy import PAIRS, heading, row, shown
from benchmarks.accuracy_cities import manhattan
from benchmarks.hourly_curves import Curves
from benchmarks.peak_memory import PeakMemory
from benchmarks.real_trips import HOURS, Fleet
from benchmarks.simulated_trips import Simulation, simulate
from tests.support.api import body
from tests.support.releases_in_memory import seeded_noise
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from veilroute.estimation.estimate import Estimate
from veilroute.estimation.parameters import FITTED
from veilroute.lab.evaluate_held_out import HeldOut, TripScore
from veilroute.lab.evaluate_routes import Judge, mean_score
from veilroute.lab.releasing import LocalRelease
from veilroute.privacy.slots import Slots

DELTA = 1e-6
NOISE = seeded_noise(np.random.default_rng())


def within(name: str, share: float, target: float, known_miss: float | None = None) -> bool:
    """In percent. A target that is known not to be met is named, and must not slip."""
    if 100 * share > target:
        known = f" A known weakness, up to {known_miss}." if known_miss else ""
        print(f"Missed: {name} is {100 * share:.2f}, above {target}.{known}")
    return 100 * share <= (known_miss or target)


def released(
    source: Simulation | HeldOut, epsilon: float = 1, delta: float = DELTA
) -> list[Estimate]:
    release = LocalRelease(source.network, source.policy, epsilon, delta)
    return list(release.estimates(release.draw(source.secret, NOISE)))


def simulated() -> bool:
    city, costs = manhattan(8), ((0.3, DELTA), (1, DELTA), (3, DELTA), (1, 0))
    heading(
        "Contributors", "Trips each", *(f"({epsilon:g}, {delta:g})" for epsilon, delta in costs)
    )
    met = []
    for people, each, target in (
        (10_000, 1, 5.5),
        (30_000, 1, 2.5),
        (100_000, 1, 1),
        (1000, 100, 8),
    ):
        trips = simulate(city, people * each, people)
        scores = [
            mean_score([trips.judges[0].score(released(trips, *cost)[0].weight) for _ in range(10)])
            for cost in costs
        ]
        row(f"{people:,}", each, *map(shown, scores))
        met.append(within(f"the excess with {people:,}", scores[1].excess, target))
    return all(met)


def upload() -> bool:
    """100,000 of the same trips through a real server, as a CSV file."""
    city = manhattan(8)
    trips, ids = simulate(city, 100_000).rows, city.network.edge_ids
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
    # One release varies more than the mean of ten.
    return peak.gigabytes < 1.5 and score.excess <= 0.012 and score.time_error <= 0.04


def report(name: str, scores: list[TripScore]) -> np.ndarray:
    """Returns each release's error, the error of its total, and its share within trip_interval."""
    found = np.array([(s.error, s.total_error, s.in_trip_interval) for s in scores], dtype=float)
    error, total, inside = 100 * found.T
    row(
        name,
        f"{error.mean():.1f} ({error.max():.1f})",
        f"{total.mean():+.1f} ({np.abs(total).max():.1f})",
        "" if np.isnan(inside).any() else f"{inside.mean():.0f}",
    )
    return found


def report_references(splits: list[HeldOut]) -> None:
    heading("Predicted by", "Durations", "Total", "In trip_interval")
    references = [split.references() for split in splits]
    for name in references[0]:
        report(name, [each[name] for each in references])


def report_releases(name: str, splits: list[HeldOut], draws: int, epsilon: float = 1) -> np.ndarray:
    scores = [split.score_estimates(released(split, epsilon)) for split in splits * draws]
    return report(f"{name}, ε = {epsilon:g}", scores)


def holds_trips(name: str, found: np.ndarray) -> bool:
    return within(f"trip_interval's distance from 90% for {name}", abs(found[:, 2].mean() - 0.9), 5)


def _least(found: np.ndarray) -> float:
    """For a target of "no worse", where only a loss beyond chance counts."""
    return float(found[:, 0].mean() - 2 * sem(found[:, 0]))


def fifths(fleet: Fleet, slots: Slots | None = None) -> list[HeldOut]:
    return [fleet.held_out(fifth, slots) for fifth in range(5)]


def san_francisco() -> bool:
    """With hourly slots."""
    targets = {"cab": 20, "cab and day": 16, "fare of one weekday": 16.5, "fare": 14.5}
    met = []
    for unit, fleet in real_trips.san_francisco().items():
        splits = [fleet.held_out(fifth, HOURS) for fifth in range(3)]
        if unit in ("cab", "fare of one weekday"):
            report_references(splits)
        # A few cabs' releases vary the most.
        draws = splits * (3 if unit == "cab" else 1)
        scores = [split.score_estimates(released(split)) for split in draws]
        found = report(f"each {unit}", scores)
        met += [
            within(f"each {unit}", found[:, 0].mean(), targets[unit]),
            holds_trips(unit, found),
        ]
        if unit == "cab":
            curve = float(np.mean([score.curve_error for score in scores]))
            row("its hourly curve", f"{100 * curve:.1f}", "", "")
            met.append(within("the hourly curve", curve, 5))
    return all(met)


def curve() -> bool:
    """The city's hourly curve alone, in 500 releases for each size of fleet."""
    cabs, rng, met = real_trips.san_francisco()["cab"], np.random.default_rng(), []
    heading("Cabs", "Flat, %", "Upside down, %", "Error where not flat, %", "Error if flat, %")
    for every in (1, 2, 4, 8):
        fleet = Curves.of(cabs.where(cabs.vehicle // 5 % every == 0), fifth=0)
        curves = fleet.draw(rng, 500, FITTED)
        is_flat, upside_down = np.ptp(curves, axis=1) == 0, fleet.are_upside_down(curves).mean()
        error = fleet.errors(curves[~is_flat]).mean() if not is_flat.all() else np.nan
        shares = is_flat.mean(), upside_down, error, fleet.errors(np.ones(HOURS.count))
        row(fleet.contributors, *(f"{100 * share:.1f}" for share in shares))
        if every == 1:
            met += [upside_down == 0, within("the curve's error", error, 5)]
            # The plan must not ask for far more cabs than will do, or promise it from far fewer.
            met.append(is_flat.mean() < 0.2 and 0.5 < fleet.planned / fleet.contributors < 2)
        met.append(within(f"upside-down curves from {fleet.contributors} cabs", upside_down, 1))
    return all(met)


def quebec() -> bool:
    splits = fifths(real_trips.quebec())
    report_references(splits)
    found = {epsilon: report_releases("4,000 trips", splits, 4, epsilon) for epsilon in (0.3, 1, 3)}
    by_slot = report_releases("with hourly slots", fifths(real_trips.quebec(), HOURS), 1)
    # The targets are what delays give.
    targets = {0.3: (26.9,), 1: (23.7,), 3: (21.9, 23.5)}
    met = [within(f"ε = {e:g}", _least(found[e]), *target) for e, target in targets.items()]
    met.append(within("with slots", by_slot[:, 0].mean(), 23.7))
    return all(met) and holds_trips("Quebec", found[1]) and holds_trips("slots", by_slot)


def porto() -> bool:
    """From the raw GPS."""
    trips, taxis = real_trips.porto().values()
    report_references(splits := fifths(trips))
    found = report_releases("800 trips", splits, 12)
    by_slot = report_releases("with hourly slots", fifths(trips, HOURS), 2)
    for every in (2, 4, 8):
        is_kept, fifth = trips.vehicle // 5 % every == 0, trips.vehicle % 5
        fewer = [trips.where(is_kept | (fifth == held)).held_out(held) for held in range(5)]
        report_releases(f"{800 // every} trips", fewer, 4)
    by_taxi = [report_releases("245 taxis", fifths(taxis), 8, epsilon) for epsilon in (0.3, 1, 3)]
    met = [
        within("800 trips", _least(found), 23.9),
        within("with slots", by_slot[:, 0].mean(), 23.9),
        within("245 taxis", by_taxi[1][:, 0].mean(), 25.9),
        within("the mean total", abs(found[:, 1].mean()), 3),
        within("the worst total", np.abs(found[:, 1]).max(), 8, known_miss=13),
    ]
    return all(met) and holds_trips("Porto", found) and holds_trips("slots", by_slot)


PARTS = {part.__name__: part for part in (simulated, upload, san_francisco, curve, quebec, porto)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
