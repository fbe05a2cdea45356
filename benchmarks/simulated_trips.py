"""Synthetic trips on real or modelled traffic. Drivers know the true times, give or take 30%."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from benchmarks import accuracy_cities as cities
from benchmarks.real_trips import HOURS
from tests.support.maps.days import trips_through_day
from tests.support.maps.traffic import simulated_trips
from tests.support.paths_releases import trips_policy
from veilroute.graph.network import Network
from veilroute.lab.evaluate_routes import Judge
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.policy import Policy

PAIRS = 1000


@dataclass(frozen=True, eq=False)
class Simulation:
    network: Network
    policy: Policy
    truths: np.ndarray  # a row for each slot
    rows: list[np.ndarray]

    @cached_property
    def secret(self) -> np.ndarray:
        return bounded_sums(self.network, self.policy, *self.rows)

    @cached_property
    def judges(self) -> list[Judge]:
        first = Judge(self.network, self.truths[0], PAIRS if len(self.truths) == 1 else PAIRS // 2)
        return [first, *map(first.against, self.truths[1:])]


def simulate(city: cities.City, trips: int, people: int | None = None) -> Simulation:
    """Unless there are fewer `people`, each trip is a contributor."""
    trip, *rest = simulated_trips(np.random.default_rng(0), city.network, city.truth, trips)
    rows = [trip % (people or trips), *rest]
    return Simulation(city.network, trips_policy(city.network), city.truth[None], rows)


def manhattan_day(trips: int) -> Simulation:
    network, truths = manhattan_hours()
    rows = trips_through_day(np.random.default_rng(0), network, truths, trips)
    return Simulation(network, replace(trips_policy(network), slots=HOURS), truths, rows)


@cache
def manhattan_hours() -> tuple[Network, np.ndarray]:
    hours = [cities.manhattan(hour) for hour in range(HOURS.count)]
    return hours[0].network, np.array([city.truth for city in hours])
