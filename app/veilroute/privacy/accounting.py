"""Which releases a budget admits: basic composition, or the Rényi filter.

A number counts as the decimal that was typed, and sums are exact, so 0.1 + 0.2 fits 0.3.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from veilroute.errors import InvalidInput
from veilroute.privacy import renyi
from veilroute.privacy.calibration import NoiseSpec

Composition = Literal["basic", "advanced"]
Period = Literal["hour", "day", "week"]

MOST_COUNTED = 10**15


def exact(number: float) -> Fraction:
    return Fraction(repr(float(number)))


@dataclass(frozen=True)
class Charge:
    epsilon: float
    delta: float = 0.0
    rho: float | None = None  # set for Gaussian noise; otherwise the release is pure

    @classmethod
    def for_noise(cls, noise: NoiseSpec, epsilon: float, delta: float) -> "Charge":
        """What ran is what is charged: Laplace noise uses none of the δ that was offered."""
        return cls(epsilon, delta, noise.loss) if noise.family == "gaussian" else cls(epsilon)


@dataclass(frozen=True)
class Spent:
    epsilon: Fraction = Fraction(0)
    delta: Fraction = Fraction(0)
    cost: Fraction = Fraction(0)  # Rényi divergence at the budget's order
    releases: int = 0


@dataclass(frozen=True)
class Budget:
    epsilon: float
    delta: float = 0.0
    composition: Composition = "basic"
    period: Period | None = None
    # Fixed with the budget, before any release: choosing the order later would be unsound.
    order: float | None = None
    room: float | None = None

    @classmethod
    def create(
        cls,
        epsilon: float,
        delta: float = 0.0,
        composition: Composition | None = None,
        period: Period | None = None,
    ) -> "Budget":
        if not (0 < epsilon < math.inf and 0 <= delta < 1):
            raise InvalidInput("A budget needs a finite epsilon above 0, and a delta in [0, 1).")
        if delta == 0:
            if composition == "advanced":
                raise InvalidInput("Advanced composition needs a delta above 0, such as 1e-6.")
            return cls(epsilon, 0.0, "basic", period)
        order = renyi.best_order(epsilon, delta)
        room = renyi.room(epsilon, delta, order)
        if not 0 < room < math.inf:
            raise InvalidInput("This epsilon and delta are too extreme to account for.")
        return cls(epsilon, delta, composition or "advanced", period, order, room)

    def cost(self, charge: Charge) -> float:
        if self.order is None:
            return 0.0
        if charge.rho is None:
            return renyi.pure_cost(charge.epsilon, self.order)
        return renyi.gaussian_cost(charge.rho, self.order)

    def add(self, spent: Spent, charge: Charge, times: int = 1) -> Spent:
        cost = self.cost(charge)
        if not math.isfinite(cost):
            raise InvalidInput("The cost of this epsilon overflows.", "parameter_out_of_range")
        return Spent(
            spent.epsilon + times * exact(charge.epsilon),
            spent.delta + times * exact(charge.delta),
            spent.cost + times * exact(cost),
            spent.releases + times,
        )

    def covers(self, spent: Spent) -> bool:
        sums_fit = spent.epsilon <= exact(self.epsilon) and spent.delta <= exact(self.delta)
        if self.composition == "basic" or self.room is None:
            return sums_fit
        # Plain sums stay sound beside the filter only for pure releases, or for a lone release.
        return spent.cost <= exact(self.room) or (
            sums_fit and (spent.delta == 0 or spent.releases == 1)
        )

    def admits(self, spent: Spent, charge: Charge) -> bool:
        return self.covers(self.add(spent, charge))

    def used(self, spent: Spent) -> float:
        share = spent.epsilon / exact(self.epsilon)
        if self.composition == "advanced" and self.room is not None:
            filtered = spent.cost / exact(self.room)
            share = min(share, filtered) if spent.delta == 0 else filtered
        elif self.delta > 0:
            share = max(share, spent.delta / exact(self.delta))
        return float(min(share, Fraction(1)))

    def next_epsilon(self, spent: Spent) -> float:
        """The largest ε of a pure release that still fits; 0 when nothing worth having does."""
        by_sums = _float_below(max(exact(self.epsilon) - spent.epsilon, Fraction(0)))
        if self.composition == "basic":
            return by_sums
        low, high = (by_sums if spent.delta == 0 else 0.0), self.epsilon
        while self.admits(spent, Charge(high)):  # a large δ leaves room for more than ε
            low, high = high, 2 * high
        for _ in range(60):
            middle = low + (high - low) / 2
            low, high = (middle, high) if self.admits(spent, Charge(middle)) else (low, middle)
        # What the rounding margins leave of a spent budget is not worth offering.
        return low if low > self.epsilon * 1e-5 or low == by_sums else 0.0

    def releases_left(self, spent: Spent, charge: Charge) -> int:
        return _largest_count(lambda times: self.covers(self.add(spent, charge, times)))


def _float_below(number: Fraction) -> float:
    nearest = float(number)
    return nearest if exact(nearest) <= number else math.nextafter(nearest, 0)


def _largest_count(fits: Callable[[int], bool]) -> int:
    low, high = 0, MOST_COUNTED + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
