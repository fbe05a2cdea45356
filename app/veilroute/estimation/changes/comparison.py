"""A test of each edge, and of any route, for a change between two releases or slots.

An edge's test is a likelihood ratio: how far the noise must have moved both readings, if one true
time lay behind them. For weights and counts that is the plain difference over its deviation, and
its p-value is exact. For trips it is Fieller's test of two ratios, with their sampling error added.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from veilroute.estimation.changes.observations import NoisySums, Observation, TimeErrors
from veilroute.estimation.changes.sampling import with_sampling_errors
from veilroute.estimation.changes.significance import critical_value, discoveries, p_values
from veilroute.estimation.parameters import FITTED
from veilroute.graph.arrays import Arrays, Bools, Floats, Ints
from veilroute.graph.pacing import paced

# Below this `measured`, a time is a guess.
_MEASURED = 0.5
# Of the search for the likeliest common time, in log odds of its place between the two readings.
_SEARCH_STEPS = (6.0, 3.0, 1.5, 0.75, 0.4, 0.2)
# The same drivers cross a route's edges, so this share of their sampling variance is common to all.
# It is about twice what halves of San Francisco's fleet show.
_SHARED_SAMPLING = 0.2
# In deviations. A p-value is 0 long before.
_MOST_Z = 1e3
_TINY = 1e-100


class Side(NamedTuple):
    observed: Observation
    # As in `Estimate`. Older releases lack `measured` and `shared`.
    served: Arrays
    # The seconds in its unit.
    unit_s: float = 1.0


class RouteChange(NamedTuple):
    time: float
    with_time: float
    change: float
    interval: tuple[float, float]
    significant: bool
    tested_share: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """Per edge, in the first side's unit. A change is the first's time less the second's."""

    times: Floats  # as served, with a row for each side
    is_tested: Bools
    significant: Bools
    # The change between the readings. It and its errors are 0 on an edge that is not tested.
    reading: Floats
    errors: Floats  # by side, and then as in `TimeErrors`
    is_laplace: tuple[bool, bool]
    least_change: float
    # Of the change in served times, where that is a guess: each edge's own, and along a route.
    guess_errors: Floats

    @property
    def change(self) -> Floats:
        change: Floats = self.times[0] - self.times[1]
        return change

    @property
    def size_bytes(self) -> int:
        return sum(each.nbytes for each in vars(self).values() if isinstance(each, np.ndarray))

    def standard_errors(self, edges: Ints) -> Floats:
        """NaN where an edge is not tested."""
        errors = np.sqrt((self.errors[..., edges] ** 2).sum(axis=(0, 1)))
        return np.where(self.is_tested[edges], errors, np.nan)

    def along(self, edges: Ints, shares: Floats) -> RouteChange:
        """Guessed edges widen the interval, and cannot move it off zero."""
        time, with_time = (float((each[edges] * shares).sum()) for each in self.times)
        # An edge that is driven twice has the same error twice.
        edges, visit = np.unique(edges, return_inverse=True)
        shares = np.bincount(visit, shares, len(edges)).astype(np.float64)
        is_tested, change = self.is_tested[edges], time - with_time
        reading = float(self.reading[edges] @ shares)
        guessed = float(np.subtract(*self.times[:, edges]) @ (shares * ~is_tested))
        margin = self._margin(edges, shares) + self.least_change * max(time, with_time)
        low = min(reading + min(guessed, 0.0) - margin, change)
        high = max(reading + max(guessed, 0.0) + margin, change)
        parts = self.times[:, edges].sum(axis=0) * shares
        tested_share = float(parts[is_tested].sum() / parts.sum()) if parts.any() else 1.0
        return RouteChange(time, with_time, change, (low, high), low > 0 or high < 0, tested_share)

    def _margin(self, edges: Ints, shares: Floats) -> float:
        own, shared = self.guess_errors[:, edges] * shares
        normal, laplace = own @ own + shared.sum() ** 2, []
        errors = self.errors[..., edges] * shares
        for (noise, sampling, _), is_laplace in zip(errors, self.is_laplace, strict=True):
            common = _SHARED_SAMPLING * sampling.sum() ** 2
            scatter = (1 - _SHARED_SAMPLING) * sampling @ sampling + common
            # A sum of Laplace variables has shorter tails than a single one of its variance.
            laplace.append(scatter + is_laplace * noise @ noise)
            normal += (not is_laplace) * noise @ noise
        normal += (errors[:, 2].sum(axis=1) ** 2).sum()
        variance = float(normal + sum(laplace))
        return variance and variance**0.5 * critical_value(*(each / variance for each in laplace))


def compare(first: Side, second: Side) -> Comparison:
    sides, unit_s = (first, second), first.unit_s
    one, other = with_sampling_errors(first.observed, second.observed)
    times = np.array([_served(side, "weight", unit_s) for side in sides])
    is_measured = [_is_measured(side) for side in sides]
    is_tested = is_measured[0] & is_measured[1]
    reading = np.where(is_tested, one.time - other.time, 0.0) / unit_s
    least_change = max(one.least_change, other.least_change)

    change = times[0] - times[1]
    is_large = np.abs(reading) > least_change * times.max(axis=0)
    p = np.where(is_large & (np.sign(reading) == np.sign(change)), _p_values(one, other), 1.0)
    # Where only one side has traffic, noise alone may make the other look measured.
    significant = discoveries(p, int((is_measured[0] | is_measured[1]).sum()))

    errors: list[TimeErrors] = [each.errors() for each in paced((one, other))]
    # Most of a guess's error is the map's, which is the same both times.
    drift = FITTED.trip_effects.drift * ~is_tested
    guess_errors = [
        drift * np.hypot(_served(first, name, unit_s), _served(second, name, unit_s))
        for name in ("spread", "shared")
    ]
    return Comparison(
        times,
        is_tested,
        significant,
        reading,
        np.array(errors) * (is_tested / unit_s),
        (one.is_laplace, other.is_laplace),
        least_change,
        np.array(guess_errors),
    )


def _served(side: Side, name: str, unit_s: float) -> Floats:
    stored = side.served[name] if name in side.served else np.zeros(len(side.observed.time))
    return stored.astype(np.float64) * (side.unit_s / unit_s)


def _is_measured(side: Side) -> Bools:
    """Weights and counts have a reading on every edge, even where the map predicted it well."""
    is_clear = side.observed.is_clear
    if isinstance(side.observed, NoisySums) and "measured" in side.served:
        is_clear = is_clear & (side.served["measured"] >= _MEASURED)
    return is_clear


def _p_values(one: Observation, other: Observation) -> Floats:
    def squares(place: Floats) -> tuple[Floats, Floats, Floats]:
        """At a time from 0, one's reading, to 1, the other's: z², and its two Laplace parts."""
        times = one.time * (1 - place) + other.time * place
        (near, near_share), (far, far_share) = one.distance(times), other.distance(times)
        return near**2 + far**2, near**2 * near_share, far**2 * far_share

    zeros = np.zeros(len(one.time))
    at_one, at_other = np.array(squares(zeros)), np.array(squares(zeros + 1))
    best = np.where(at_one[0] < at_other[0], at_one, at_other)
    # This is the answer where times are straight lines in the noise.
    odds = np.log(at_one[0] + _TINY) - np.log(at_other[0] + _TINY)
    inside = np.array(squares(expit(odds)))
    for step in paced(side * size for size in _SEARCH_STEPS for side in (1, -1)):
        tried = np.array(squares(expit(odds + step)))
        is_better = tried[0] < inside[0]
        odds, inside = odds + step * is_better, np.where(is_better, tried, inside)
    z_squared, *laplace = np.where(inside[0] < best[0], inside, best)
    z = np.minimum(np.sqrt(z_squared), _MOST_Z)
    return p_values(z, *(each / (z_squared + _TINY) for each in laplace))
