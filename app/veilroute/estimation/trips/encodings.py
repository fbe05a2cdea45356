"""Each pair of sums is a point in the plane. Its angle tells a time, and its length a count.

The two kinds of sums differ only in how a log slowdown becomes an angle, so one model reads both.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats
from veilroute.privacy.calibration import Family
from veilroute.privacy.mechanisms import trip_scale as units
from veilroute.privacy.mechanisms.trip_scale import EdgeScale, TripScale

Points = NDArray[np.complex128]
# A sum far below one contributor's means that nobody drove there, however small the noise.
_NOBODY = 1e-3
# In deviations. Noise alone makes a sum this long once in several hundred times.
CLEAR_LENGTH = {"gaussian": 3.5, "laplace": 5.0}
_GRIDLOCK_DEVIATIONS, _A_THIRD_OF_THE_TIME = 3.0, -1.1


@dataclass(frozen=True, eq=False)
class Phases:
    """A contributor adds amplitude · exp(i · frequency · log slowdown)."""

    frequency: float
    limits: tuple[float, float]
    amplitude: Floats | float = 1.0

    def point(self, log_slowdown: Floats) -> Points:
        """What a count of 1 adds."""
        point: Points = self.amplitude * np.exp(1j * self.frequency * log_slowdown)
        return point

    def slope(self, log_slowdown: Floats) -> Floats:
        """Of the angle."""
        return np.full(len(log_slowdown), self.frequency)

    def log_slowdown(self, points: Points) -> Floats:
        """The turn is cut in the middle of the angles that nobody can have."""
        middle = sum(self.limits) / 2
        turned = np.angle(points * np.exp(-1j * self.frequency * middle))
        found: Floats = (middle + turned / self.frequency).clip(*self.limits)
        return found


@dataclass(frozen=True, eq=False)
class Delays:
    """A contributor adds 1 + i · delay, and the delay is stretch · (slowdown − 1)."""

    stretch: Floats | float
    limits: tuple[Floats | float, Floats | float]

    def point(self, log_slowdown: Floats) -> Points:
        return 1 + 1j * self.stretch * np.expm1(log_slowdown)

    def slope(self, log_slowdown: Floats) -> Floats:
        slope: Floats = self.stretch * np.exp(log_slowdown) / np.abs(self.point(log_slowdown)) ** 2
        return slope

    def log_slowdown(self, points: Points) -> Floats:
        delay = np.tan(np.angle(points).clip(-np.pi / 2, np.pi / 2))
        found: Floats = np.log(np.maximum(1 + delay / self.stretch, 1e-300)).clip(*self.limits)
        return found


Encoding = Phases | Delays


@dataclass(frozen=True, eq=False)
class EdgeSums:
    points: Points  # in deviations of the noise
    encoding: Encoding
    family: Family

    def starting_point(self, prior_mean: Floats) -> Floats:
        """A clear sum's own log slowdown. From the prior's, a fit could turn the wrong way."""
        expected, clear = self.encoding.point(prior_mean), CLEAR_LENGTH[self.family]
        clarity = np.maximum(np.abs(self.points) / clear - 1, 0.0)
        start = self.encoding.log_slowdown(clarity * self.points + expected / np.abs(expected))
        return self.unwrapped(start)

    def unwrapped(self, log_slowdown: Floats) -> Floats:
        """The slowest phase lies next to the quickest, so noise can turn gridlock into no time.

        Where a sum could be either, gridlock is by far the likelier, and the safer to believe.
        """
        if not isinstance(self.encoding, Phases):
            return log_slowdown
        slowest = np.full(len(log_slowdown), self.encoding.limits[1])
        across = turned(self.points, self.encoding, slowest)
        may_be_gridlock = (across.real > 0) & (np.abs(across.imag) < _GRIDLOCK_DEVIATIONS)
        return np.where(
            may_be_gridlock & (log_slowdown < _A_THIRD_OF_THE_TIME), slowest, log_slowdown
        )


def edge_encoding(scale: TripScale, has_phases: bool) -> Encoding:
    if has_phases:
        return Phases(units.EDGE_FREQUENCY, units.LOG_SLOWDOWNS, scale.amplitude)
    return delay_encoding(scale)


def delay_encoding(scale: EdgeScale) -> Delays:
    limits = log_slowdowns(scale, 0 * scale.max_time), log_slowdowns(scale, scale.max_time)
    return Delays((scale.baseline + scale.offset) / scale.delay_unit, limits)


def slot_encoding(has_phases: bool) -> Encoding:
    if has_phases:
        return Phases(units.SLOT_FREQUENCY, units.LOG_PACES)
    return Delays(units.USUAL_PACE / units.PACE_UNIT, units.LOG_SLOWDOWNS)


def log_slowdowns(scale: EdgeScale, times: Floats) -> Floats:
    return np.log((times + scale.offset) / (scale.baseline + scale.offset))


def times_of(scale: EdgeScale, log_slowdown: Floats) -> Floats:
    times = scale.baseline + (scale.baseline + scale.offset) * np.expm1(log_slowdown)
    return np.clip(times, 0.0, scale.max_time)


def points_of(sums: Readings) -> Points:
    """In deviations of the noise."""
    first, second = np.split(sums.values / np.hypot(sums.deviation, _NOBODY), 2)
    return np.asarray(first + 1j * second, dtype=np.complex128)


def blended(table: Readings, weights: Floats | Points) -> Points:
    """The sum of a table's slots, each times its weight, in deviations of that sum's noise."""
    rows, total = table.values.reshape(len(weights), 2, -1), np.zeros(1, dtype=complex)
    for slot in np.flatnonzero(weights):
        total = total + weights[slot] * (rows[slot, 0] + 1j * rows[slot, 1])
    deviation = np.hypot(table.deviation[0] * np.linalg.norm(weights), _NOBODY)
    return np.asarray(total / deviation, dtype=np.complex128)


def turned(points: Points, encoding: Encoding, log_slowdown: Floats) -> Points:
    """The real part lies along the expected direction, and the imaginary part across it."""
    expected = encoding.point(log_slowdown)
    return points * np.conj(expected) / np.abs(expected)
