"""How busy each edge is, from the lengths of its sums."""

import math
from collections.abc import Sequence

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.readings import Readings
from veilroute.estimation.trips.encodings import CLEAR_LENGTH, EdgeSums, Points, turned
from veilroute.graph.arrays import Floats

# In deviations of the noise: where traffic begins to be believed, and where it is so in full.
NOTICED = (4.0, 6.0)


def combined(parts: Sequence[Points], expected: Points) -> Points:
    """Sums with independent noise, each weighted by its signal. The noise stays at 1."""
    weights = np.array([max(_signal(points, expected), 1.0) for points in parts])
    total = sum((w * points for w, points in zip(weights, parts, strict=True)), 0 * parts[0])
    return total / float(np.linalg.norm(weights))


def smoothed_counts(
    calibrator: Calibrator, sums: EdgeSums, log_slowdown: Floats, volume: Floats
) -> Floats | None:
    """In deviations of the noise, from guesses at each edge's time and `volume`.

    None if noise could be all that there is.
    """
    overall = _signal(sums.points, volume * sums.encoding.point(log_slowdown))
    # The longest of many Laplace draws is about the logarithm of their number.
    signal = max(overall, float(np.abs(sums.points).max()) - math.log(len(volume)))
    trust = float(np.interp(signal, NOTICED, (0.0, 1.0)))
    if trust == 0:
        return None
    start = sums.starting_point(log_slowdown)
    length = np.abs(sums.encoding.point(start))
    along = turned(sums.points, sums.encoding, start).real
    readings = Readings(along / length, 1 / length, sums.family)
    guess = volume * max(overall, 1.0) / float(np.linalg.norm(volume * length))
    counts = calibrator.prior(readings, guess).update(readings).mean
    # Sums that all but drown now and then show a pattern that is not there.
    reliability = signal**2 / (signal**2 + (2 * CLEAR_LENGTH[sums.family]) ** 2)
    smoothed: Floats = trust * (guess + reliability * (counts - guess))
    return smoothed


def volume_of(counts: Floats) -> Floats:
    """Positive, with a mean of 1."""
    volume = counts + 1e-3 * counts.mean() + 1e-100
    return volume / float(volume.mean())


def _signal(points: Points, expected: Points) -> float:
    """A matched filter, which is standard normal where nobody drove."""
    power = float((np.abs(expected) ** 2).sum())
    return float((points * np.conj(expected)).real.sum()) / math.sqrt(max(power, 1e-300))
