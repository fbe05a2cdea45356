"""How busy each edge is, from the lengths of its sums."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.readings import Readings
from veilroute.estimation.trips.encodings import CLEAR_LENGTH, EdgeSums, Points, turned
from veilroute.graph.arrays import Floats

# In deviations of the noise: where traffic begins to be believed, and where it is so in full.
_NOTICED = (4.0, 6.0)
# On a smaller map, noise has fewer false patterns to show.
_MANY_EDGES = 2000


@dataclass(frozen=True, eq=False)
class Counts:
    counts: Floats  # in deviations of the noise
    volume: Floats  # positive, with a mean of 1
    # From 0 to 1. Sums that all but drown now and then show a pattern that is not there.
    reliability: float


def combined(parts: Sequence[Points], expected: Points) -> Points:
    """Sums with independent noise, each weighted by its signal. The noise stays at 1."""
    weights = np.array([max(_signal(points, expected), 1.0) for points in parts])
    total = sum((w * points for w, points in zip(weights, parts, strict=True)), 0 * parts[0])
    return total / float(np.linalg.norm(weights))


def smoothed_counts(
    calibrator: Calibrator, sums: EdgeSums, log_slowdown: Floats, volume: Floats
) -> Counts | None:
    """From guesses at each edge's time and volume. None if noise could be all that there is."""
    overall = _signal(sums.points, volume * sums.encoding.point(log_slowdown))
    # The longest of many Laplace draws is about the logarithm of their number.
    signal = max(overall, float(np.abs(sums.points).max()) - math.log(len(volume)))
    trust = float(np.interp(signal, _NOTICED, (0.0, 1.0)))
    if trust == 0:
        return None
    start = sums.starting_point(log_slowdown)
    length = np.abs(sums.encoding.point(start))
    along = turned(sums.points, sums.encoding, start).real
    readings = Readings(along / length, 1 / length, sums.family)
    guess = volume * max(overall, 1.0) / float(np.linalg.norm(volume * length))
    counts = calibrator.prior(readings, guess).update(readings).mean
    half = 2 * CLEAR_LENGTH[sums.family] * min(len(volume) / _MANY_EDGES, 1.0) ** 0.5
    reliability = trust / (1 + (half / signal) ** 4)
    return Counts(counts, volume + reliability * (_relative(counts) - volume), reliability)


def _relative(counts: Floats) -> Floats:
    volume: Floats = counts + 1e-3 * counts.mean() + 1e-100
    return volume / float(volume.mean())


def _signal(points: Points, expected: Points) -> float:
    """A matched filter, which is standard normal where nobody drove."""
    power = float((np.abs(expected) ** 2).sum())
    return float((points * np.conj(expected)).real.sum()) / math.sqrt(max(power, 1e-300))
