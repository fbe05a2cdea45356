"""A city's hourly curve alone, from many draws of noise on the slots' phases."""

from dataclasses import dataclass

import numpy as np

from benchmarks.real_trips import HOURS, Fleet
from veilroute.estimation.parameters import Parameters
from veilroute.estimation.trips.encodings import points_of, slot_encoding
from veilroute.estimation.trips.rhythm import rhythm
from veilroute.lab.releasing import LocalRelease


@dataclass(frozen=True, eq=False)
class Curves:
    """At (1, 1e-6). Curves are paces over their mean, and slots count by their traffic."""

    contributors: int
    planned: float  # contributors in every slot, that the plan says the curve needs
    points: np.ndarray
    traffic: np.ndarray
    truth: np.ndarray

    @classmethod
    def of(cls, fleet: Fleet, fifth: int) -> "Curves":
        split = fleet.held_out(fifth, HOURS)
        release = LocalRelease(split.network, split.policy, 1, 1e-6)
        points = points_of(release.draw(split.secret, lambda values, _: values).slot_pace)
        traffic = np.bincount(split.used.slot, split.used.seconds, HOURS.count)
        traffic /= traffic.sum()
        truth = np.array([pace or 0.0 for pace in split.true_pace])
        planned = release.plan.parameters["contributors_for_the_curve_in_every_slot"]
        count = split.split().released_contributors
        return cls(count, planned, points, traffic, truth / (truth @ traffic))

    def draw(self, rng: np.random.Generator, count: int, parameters: Parameters) -> np.ndarray:
        noisy = self.points + rng.normal(size=(count, HOURS.count, 2)) @ [1, 1j]
        encoding = slot_encoding(has_phases=True)
        paces = np.array(
            [rhythm(one, encoding, HOURS, parameters.trip_curve).pace for one in noisy]
        )
        return paces / (paces @ self.traffic)[:, None]

    def errors(self, curves: np.ndarray) -> np.ndarray:
        return np.abs(curves - self.truth) @ self.traffic

    def are_upside_down(self, curves: np.ndarray) -> np.ndarray:
        return ((curves - 1) * (self.truth - 1)) @ self.traffic < -1e-9
