"""What one release's own noisy numbers say of each edge's time, in seconds, with no smoothing.

Served weights borrow from neighbours, other slots and earlier releases, so their errors are shared
and only roughly known. The numbers as drawn have independent noise of a known distribution.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from veilroute.estimation.drawn import Drawn
from veilroute.estimation.readings import Readings
from veilroute.estimation.trips.encodings import (
    CLEAR_LENGTH,
    EdgeSums,
    Phases,
    Points,
    delay_encoding,
    log_slowdowns,
    points_of,
    times_of,
)
from veilroute.graph.arrays import Bools, Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.counts import MAX_LOAD, Curve, congestion_curve
from veilroute.privacy.mechanisms.trip_scale import (
    EDGE_FREQUENCY,
    LOG_SLOWDOWNS,
    EdgeScale,
    edge_scale,
)
from veilroute.privacy.policy import Policy

# Of one contributor's log time about an edge's mean, as San Francisco's fares have it.
USUAL_SCATTER = 0.35
# A time is no straight line in the noise, so its error is the steeper secant over this many.
_SECANT_DEVIATIONS = 2.0
# Noise adds 2 to a sum's squared length on average. With twice that taken off, a sum to which
# nobody added passes for a change no more often than its p-value says.
_NOISE_IN_SQUARED_LENGTH = 4.0
_TINY = 1e-100


class Distance(NamedTuple):
    """Of a reading from a supposed true time."""

    deviations: Floats
    # Of its variance, the share that has Laplace's tails. The rest is normal.
    laplace_share: Floats | float


class TimeErrors(NamedTuple):
    """Standard errors of a reading's time."""

    noise: Floats
    sampling: Floats
    bias: Floats


@dataclass(frozen=True, eq=False)
class NoisyWeights:
    readings: Readings
    max_weight: float | None
    # As a share of the time. Anything less could be rounding.
    least_change: ClassVar[float] = 1e-9

    @property
    def time(self) -> Floats:
        """It may be negative. Clipping would bias a route's sum."""
        return self.readings.values

    @property
    def is_clear(self) -> Bools:
        return np.ones(len(self.time), dtype=bool)

    @property
    def is_laplace(self) -> bool:
        return self.readings.family == "laplace"

    def distance(self, times: Floats) -> Distance:
        gap = self.time.clip(0.0, self.max_weight) - times.clip(0.0, self.max_weight)
        return Distance(np.abs(gap) / self.readings.deviation, float(self.is_laplace))

    def errors(self) -> TimeErrors:
        return TimeErrors(self.readings.deviation, *np.zeros((2, len(self.time))))


@dataclass(frozen=True, eq=False)
class NoisyCounts:
    readings: Readings
    curve: Curve
    # Twice the traffic on an empty road is a clear change of count, and next to none of time.
    least_change: ClassVar[float] = 0.01

    @cached_property
    def time(self) -> Floats:
        return self.curve.times(self.readings.values)

    @cached_property
    def is_clear(self) -> Bools:
        """Where the curve is level, a count tells nothing of the time."""
        clear: Bools = self._longest > self.curve.times(0 * self.curve.capacity)
        return clear

    @property
    def is_laplace(self) -> bool:
        return self.readings.family == "laplace"

    def distance(self, times: Floats) -> Distance:
        gap = self._own_count - self._count_at(times)
        return Distance(np.abs(gap) / self.readings.deviation, float(self.is_laplace))

    def errors(self) -> TimeErrors:
        counts, step = self.readings.values, _SECANT_DEVIATIONS * self.readings.deviation
        ends = self.curve.times(counts - step), self.curve.times(counts + step)
        return TimeErrors(_secant(self.time, *ends), *np.zeros((2, len(counts))))

    @cached_property
    def _longest(self) -> Floats:
        return self.curve.times(MAX_LOAD * self.curve.capacity)

    @cached_property
    def _own_count(self) -> Floats:
        return self.readings.values.clip(0.0, self._count_at(self._longest))

    def _count_at(self, times: Floats) -> Floats:
        curve = self.curve
        delay = np.maximum(np.minimum(times, self._longest) - curve.baseline, 0.0)
        rise = delay / np.maximum(curve.baseline * curve.coefficient, _TINY)
        with np.errstate(over="ignore"):
            load = rise ** (1 / np.maximum(curve.power, _TINY))
        counts: Floats = curve.capacity * np.minimum(load, MAX_LOAD)
        return counts


@dataclass(frozen=True, eq=False)
class NoisySums:
    """Of trips. Only a sum's angle is compared, as its length tells how many drove."""

    sums: EdgeSums
    scale: EdgeScale
    # Roughly, and at least 1.
    contributors: Floats
    scatter: float = USUAL_SCATTER
    # The deviation in log time between this kind of average and the one that it is compared with.
    bias: float = 0.0
    least_change: ClassVar[float] = 0.01

    @cached_property
    def time(self) -> Floats:
        return self._time_at(self.sums.points)

    @cached_property
    def is_clear(self) -> Bools:
        clear: Bools = np.abs(self.sums.points) > CLEAR_LENGTH[self.sums.family]
        return clear

    @property
    def is_laplace(self) -> bool:
        return self.sums.family == "laplace"

    def distance(self, times: Floats) -> Distance:
        """The noise must carry the sum to the ray of that time. Sampling moves the time itself."""
        supposed = self._log_slowdown(times)
        gap = np.abs(supposed - self._own)
        noise = (gap / np.maximum(self._to_ray(supposed), _TINY)) ** 2
        sampling = self.scatter**2 / self.contributors
        variance = noise + sampling + self.bias**2
        # Real times have long tails, so their scatter is taken to be Laplace's.
        return Distance(gap / np.sqrt(variance), (sampling + self.is_laplace * noise) / variance)

    def errors(self) -> TimeErrors:
        size = self.time + self.scale.offset
        turn = np.arcsin(_SECANT_DEVIATIONS / np.maximum(self._length, _SECANT_DEVIATIONS))
        ends = (self.sums.points * np.exp(1j * side * turn) for side in (-1, 1))
        noise = _secant(self.time, *map(self._time_at, ends))
        return TimeErrors(noise, size * self.scatter / np.sqrt(self.contributors), size * self.bias)

    def log_noise(self) -> Floats:
        """The standard error that the noise gives to the log slowdown."""
        return 1 / np.maximum(self._length * self.sums.encoding.slope(self._own), _TINY)

    @cached_property
    def _own(self) -> Floats:
        return self._log_slowdown(self.time)

    @cached_property
    def _length(self) -> Floats:
        squared: Floats = np.abs(self.sums.points) ** 2 - _NOISE_IN_SQUARED_LENGTH
        return np.sqrt(np.maximum(squared, 0.0))

    def _time_at(self, points: Points) -> Floats:
        return times_of(self.scale, self.sums.unwrapped(self.sums.encoding.log_slowdown(points)))

    def _to_ray(self, log_slowdown: Floats) -> Floats:
        turn = np.angle(self.sums.encoding.point(log_slowdown) * np.conj(self.sums.points))
        deviations: Floats = self._length * np.sin(np.minimum(np.abs(turn), np.pi / 2))
        return deviations

    def _log_slowdown(self, times: Floats) -> Floats:
        within = times.clip(0.0, self.scale.max_time)
        return log_slowdowns(self.scale, within).clip(*self.sums.encoding.limits)


Observation = NoisyWeights | NoisyCounts | NoisySums


def observe(network: Network, policy: Policy, drawn: Drawn, unit_s: float = 1.0) -> Observation:
    """`drawn` is a release's, or one slot's. Its dataset's unit has `unit_s` seconds."""
    readings, has_phases = drawn.readings(), drawn.has_phases
    max_time = policy.max_weight and policy.max_weight * unit_s
    if policy.input == "weights":
        return NoisyWeights(readings.in_units_of(1 / unit_s), max_time)
    if policy.input == "counts":
        curve = congestion_curve(network, max_time)
        return NoisyCounts(readings, replace(curve, baseline=curve.baseline * unit_s))
    assert policy.trip_bounds is not None
    scale, (first, second) = edge_scale(network, policy), np.split(readings.values, 2)
    encoding = Phases(EDGE_FREQUENCY, LOG_SLOWDOWNS) if has_phases else delay_encoding(scale)
    # Phases spread a norm of 1 over a trip of about twice `edges`. Delays give each at most 1.
    trip_edges = 2 * policy.trip_bounds["edges"]
    crowd = np.hypot(first, second) * trip_edges**0.5 if has_phases else first
    sums = EdgeSums(points_of(readings), encoding, readings.family)
    return NoisySums(sums, scale, np.maximum(crowd, 1.0))


def _secant(time: Floats, low: Floats, high: Floats) -> Floats:
    return np.maximum(np.abs(high - time), np.abs(time - low)) / _SECANT_DEVIATIONS
