"""Which releases a budget admits: basic composition, or the Rényi filter.

A number counts as the decimal that was typed, and sums are exact, so 0.1 + 0.2 fits 0.3.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import Any, Literal

from veilroute.errors import InvalidInput
from veilroute.privacy import renyi
from veilroute.privacy.calibration import NoiseSpec

Composition = Literal["basic", "advanced"]
Period = Literal["hour", "day", "week", "month"]

MOST_COUNTED = 10**15
# Rounding leaves the filter a crumb of room. It is closed once this share of ε no longer fits.
_LEAST_SHARE = 1e-5
_LARGEST_USUAL_DELTA = 1e-3
_UP_TO_FOUR_DIGITS = Context(prec=4, rounding=ROUND_CEILING)


def exact(number: float) -> Fraction:
    return Fraction(repr(float(number)))


def delta_warnings(whose: str, delta: float) -> list[str]:
    if delta <= _LARGEST_USUAL_DELTA:
        return []
    return [
        f"{whose} delta of {delta:g} protects little: it allows that chance of exposing someone "
        "outright. Keep it well below one over the number of contributors, as 1e-6 usually is."
    ]


@dataclass(frozen=True)
class Charge:
    epsilon: float
    delta: float = 0.0
    rho: float | None = None  # set for Gaussian noise; otherwise the release is pure

    @classmethod
    def for_noise(cls, noise: NoiseSpec, epsilon: float, delta: float) -> "Charge":
        """What ran is what is charged: Laplace noise uses none of the δ that was offered."""
        return cls(epsilon, delta, noise.loss) if noise.family == "gaussian" else cls(epsilon)

    def across(self, periods: int) -> "Charge":
        """What one release costs someone who is in this many of the periods that it pools.

        They move the total that many times as far. So it is one mechanism of kε, or of k²ρ, and
        not k mechanisms, which a filter would price lower.
        """
        if periods == 1:
            return self
        epsilon = self.least_epsilon_across(periods)
        if self.rho is None:
            return Charge(epsilon)
        short = float(_UP_TO_FOUR_DIGITS.create_decimal(epsilon))
        return Charge(short, self.delta, _rho_across(self.rho, periods))

    def least_epsilon_across(self, periods: int) -> float:
        """At the same δ."""
        if self.rho is None or periods == 1:
            return _float_above(periods * exact(self.epsilon))
        return renyi.least_epsilon(_rho_across(self.rho, periods), self.delta)


@dataclass(frozen=True)
class Spent:
    epsilon: Fraction = Fraction(0)
    delta: Fraction = Fraction(0)
    cost: Fraction = Fraction(0)  # Rényi divergence at the budget's order
    releases: int = 0

    def plain_sums(self) -> dict[str, float]:
        return {
            "epsilon": float(self.epsilon),
            "delta": float(self.delta),
            "releases": self.releases,
        }


@dataclass(frozen=True)
class Budget:
    epsilon: float
    delta: float = 0.0
    composition: Composition = "basic"
    period: Period | None = None
    # Fixed with the budget, before any release: choosing the order later would be unsound.
    order: float | None = None
    room: float | None = None
    # A cap on all periods together, with an accountant of its own.
    lifetime: "Budget | None" = None
    timezone: str = "UTC"  # whose clock the periods follow

    @classmethod
    def create(
        cls,
        epsilon: float,
        delta: float = 0.0,
        composition: Composition | None = None,
        period: Period | None = None,
        lifetime: Mapping[str, Any] | None = None,
        timezone: str | None = None,
    ) -> "Budget":
        if not (0 < epsilon < math.inf and 0 <= delta < 1):
            raise InvalidInput("A budget needs a finite epsilon above 0, and a delta in [0, 1).")
        if lifetime and period is None:
            raise InvalidInput(
                "budget.lifetime caps all periods together, so it needs budget.period. Without "
                "periods, the budget itself is for all time."
            )
        if timezone and period is None:
            raise InvalidInput(
                "budget.timezone says whose clock the periods follow, so it needs budget.period. "
                "Slots have a timezone of their own."
            )
        if timezone == "localtime":
            raise InvalidInput(
                "budget.timezone cannot be localtime: on a server with another clock, the periods "
                "would get new budgets. Name the zone, as in Europe/Paris."
            )
        cap, zone = cls._cap(**lifetime) if lifetime else None, timezone or "UTC"
        if delta == 0:
            if composition == "advanced":
                raise InvalidInput("Advanced composition needs a delta above 0, such as 1e-6.")
            return cls(epsilon, 0.0, "basic", period, lifetime=cap, timezone=zone)
        order = renyi.best_order(epsilon, delta)
        room = renyi.room(epsilon, delta, order)
        if not 0 < room < math.inf:
            raise InvalidInput(
                f"Epsilon {epsilon:g} and delta {delta:g} are too extreme to account for."
            )
        return cls(epsilon, delta, composition or "advanced", period, order, room, cap, zone)

    @classmethod
    def _cap(
        cls, epsilon: float, delta: float = 0.0, composition: Composition | None = None
    ) -> "Budget":
        if composition != "advanced":
            return cls(epsilon, delta)
        if delta == 0:
            raise InvalidInput(
                "Advanced composition of the lifetime needs a lifetime delta above 0, such as 1e-6."
            )
        return cls.create(epsilon, delta, composition)

    @classmethod
    def from_terms(cls, terms: Mapping[str, Any]) -> "Budget":
        cap = terms.get("lifetime")
        return cls(**{**terms, "lifetime": cls(**cap) if cap else None})

    def terms(self) -> dict[str, Any]:
        """As the ledger's chain hashes them. `lifetime` and `timezone` are there only where they
        are set, and the lifetime's accountant only where it is advanced, so that the chains of
        budgets without them stay valid, for older verifiers too.
        """
        terms = asdict(self)
        if self.timezone == "UTC":
            del terms["timezone"]
        if cap := terms.pop("lifetime"):
            accountant = ("composition", "order", "room") if self.advanced_lifetime else ()
            terms["lifetime"] = {name: cap[name] for name in ("epsilon", "delta", *accountant)}
        return terms

    @property
    def advanced_lifetime(self) -> "Budget | None":
        return self.lifetime if self.lifetime and self.lifetime.composition == "advanced" else None

    def add_to_all_periods(self, overall: Spent, charge: Charge) -> Spent:
        """Costs at different orders do not compare, so a lifetime's filter sums its own."""
        return (self.advanced_lifetime or self).add(overall, charge)

    def all_periods(self, overall: Spent) -> dict[str, float]:
        """The public figures of that total."""
        cost = {"cost": float(overall.cost)} if self.advanced_lifetime else {}
        return overall.plain_sums() | cost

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
        return self._sums_hold(spent) or self._filter_holds(spent)

    def admits(self, spent: Spent, charge: Charge) -> bool:
        total, least = self.add(spent, charge), Charge(self.epsilon * _LEAST_SHARE)
        return self._sums_hold(total) or (
            self._filter_holds(total) and self._filter_holds(self.add(spent, least))
        )

    def _sums_hold(self, spent: Spent) -> bool:
        fit = spent.epsilon <= exact(self.epsilon) and spent.delta <= exact(self.delta)
        # Plain sums stay sound beside the filter only for pure releases, or for a lone release.
        return fit and (self.composition == "basic" or spent.delta == 0 or spent.releases == 1)

    def _filter_holds(self, spent: Spent) -> bool:
        return self.composition == "advanced" and spent.cost <= exact(self.room or 0.0)

    def used(self, spent: Spent) -> float:
        share = spent.epsilon / exact(self.epsilon)
        if self.composition == "advanced" and self.room is not None:
            filtered = spent.cost / exact(self.room)
            share = min(share, filtered) if spent.delta == 0 else filtered
        elif self.delta > 0:
            share = max(share, spent.delta / exact(self.delta))
        return float(min(share, Fraction(1)))

    def next_epsilon(self, spent: Spent) -> float:
        """The largest ε of a pure release that still fits; 0 when none does."""
        if not self.covers(spent):  # a restore can pass δ and leave some ε
            return 0.0
        by_sums = _float_below(max(exact(self.epsilon) - spent.epsilon, Fraction(0)))
        if self.composition == "basic":
            return by_sums
        low, high = (by_sums if spent.delta == 0 else 0.0), self.epsilon
        while self.admits(spent, Charge(high)):  # a large δ leaves room for more than ε
            low, high = high, 2 * high
        for _ in range(60):
            middle = low + (high - low) / 2
            low, high = (middle, high) if self.admits(spent, Charge(middle)) else (low, middle)
        return low

    def next_epsilon_across(self, spent: Spent, periods: int) -> float:
        """The same for a lifetime, of a release that pools this many periods."""
        return _float_below(exact(self.next_epsilon(spent)) / periods)

    def releases_left(self, spent: Spent, charge: Charge) -> int:
        return _largest_count(lambda times: self.admits(self.add(spent, charge, times - 1), charge))


def _float_below(number: Fraction) -> float:
    nearest = float(number)
    return nearest if exact(nearest) <= number else math.nextafter(nearest, 0)


def _float_above(number: Fraction) -> float:
    nearest = float(number)
    return nearest if exact(nearest) >= number else math.nextafter(nearest, math.inf)


def _rho_across(rho: float, periods: int) -> float:
    return math.nextafter(periods**2 * rho, math.inf)


def _largest_count(fits: Callable[[int], bool]) -> int:
    low, high = 0, MOST_COUNTED + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
