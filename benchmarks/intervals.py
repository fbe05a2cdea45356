"""Whether routes' stated errors are their real ones, on every network with real traffic.

python -m benchmarks.intervals [weights] [counts] [trips] [synthetic] [estimators]

A cell is real ÷ stated root-mean-square error, and then the percentage of intervals that hold.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass

import numpy as np

from benchmarks import accuracy_cities as cities
from benchmarks.accuracy import POLICY, SCALES, heading, row
from benchmarks.accuracy_cities import City
from tests.support.honesty import Honesty, honesty
from tests.support.maps.traffic import simulated_trips
from tests.support.paths_releases import trips_policy
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.lab.evaluate_routes import Judge
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import Question, measure
from veilroute.privacy.policy import Policy

PAIRS = 300


@dataclass(frozen=True, eq=False)
class Case:
    city: City
    policy: Policy
    secret: np.ndarray
    estimator: str = "calibrated"


def cell(case: Case, judge: Judge, scale: float) -> Honesty:
    """`scale` is that of the Laplace noise on the secret's numbers."""
    network, policy = case.city.network, case.policy
    epsilon = plan_paths(network, policy, Question("paths", 1.0)).noise.scale / scale
    plan = plan_paths(network, policy, Question("paths", epsilon))

    def release() -> dict:
        drawn = Drawn.of(plan.publish(measure(plan, case.secret)), plan.noise)
        return asdict(estimate_weights(network, policy, case.estimator, 0.05, drawn))

    return honesty(judge, (release() for _ in range(30 if len(judge.truth) < 5000 else 10)))


def table(cases: Iterable[Case]) -> bool:
    heading("Network", *(f"b = {scale}" for scale in SCALES))
    found = []
    for case in cases:
        judge = Judge(case.city.network, case.city.truth, PAIRS)
        found += (cells := [cell(case, judge, scale) for scale in SCALES])
        row(case.city.name, *map(shown, cells))
    overall = np.mean([each.coverage for each in found])
    print(f"Overall, {100 * overall:.0f}% of intervals hold.")
    return 0.85 <= overall <= 0.97 and all(each.is_honest for each in found)


def shown(found: Honesty) -> str:
    return f"{found.ratio:.2f} / {100 * found.coverage:.0f}" + " **missed**" * (not found.is_honest)


def real_cities(hours: Iterable[int]) -> Iterator[City]:
    yield from (cities.planning_model(*model) for model in cities.ALL_MODELS.items())
    yield from map(cities.manhattan, hours)


def weights() -> bool:
    return table(Case(city, POLICY, city.truth) for city in real_cities(cities.HOURS))


def counts() -> bool:
    def case(name: str, stem: str) -> Case:
        network = cities.planning_model(name, stem).network
        volumes = cities.modelled_flow(stem, network, counts=True)
        city = City(name, network, congestion_curve(network).times(volumes))
        return Case(city, Policy("counts", 1.0), volumes)

    return table(case(*model) for model in cities.ALL_MODELS.items())


def trips() -> bool:
    def case(city: City, count: int) -> Case:
        network, policy = city.network, trips_policy(city.network)
        rows = simulated_trips(np.random.default_rng(0), network, city.truth, count)
        named = City(f"{city.name}, {count:,} trips", network, city.truth)
        return Case(named, policy, bounded_sums(network, policy, *rows))

    return table(case(city, count) for city in real_cities([8]) for count in (3000, 30_000))


def synthetic() -> bool:
    """Traffic that was made up to be unlike the real kind, so its misses fail nothing."""
    table(Case(city, POLICY, city.truth) for city in cities.other_cities())
    return True


def estimators() -> bool:
    return table(
        Case(City(f"{city.name}, {name}", city.network, city.truth), POLICY, city.truth, name)
        for city in real_cities([8])
        for name in ("clamped", "paper")
    )


PARTS = {part.__name__: part for part in (weights, counts, trips, synthetic, estimators)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
