"""Travel times from the two noisy sums of a trips release: delay ÷ count, edge by edge."""

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.readings import Belief, Readings
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.trips import TripScale

# A count far below one contributor's means that nobody reported the edge, however small the noise.
_NOBODY = 0.01


def believe_trips(
    calibrator: Calibrator, scale: TripScale, sums: Readings, other_versions: list[Readings]
) -> Belief:
    times, volume = _time_readings(calibrator, scale, sums)
    others = [_time_readings(calibrator, scale, other)[0] for other in other_versions]
    return calibrator.forecast(times, scale.baseline, others, volume).weigh(times)


def time_range(scale: TripScale, sums: Floats, radius: float) -> tuple[Floats, Floats]:
    """Holds each edge's weighted mean time whenever every sum is within `radius` of its truth."""
    count, delay = np.split(sums, 2)
    # Where the count may be zero, nothing is known.
    seen = count > radius
    counts = np.where(seen, [count - radius, count + radius], 1.0)
    least, most = ((delay - radius) / counts).min(axis=0), ((delay + radius) / counts).max(axis=0)
    low, high = (scale.baseline + scale.delay_unit * [least, most]).clip(0.0, scale.max_time)
    return np.where(seen, low, 0.0), np.where(seen, high, scale.max_time)


def _time_readings(
    calibrator: Calibrator, scale: TripScale, sums: Readings
) -> tuple[Readings, Floats]:
    """A reading of each edge's time, which is the better the busier the edge, and its count."""
    noisy_count, delay = np.split(sums.values, 2)
    noise = sums.deviation[: len(delay)]
    # Traffic flows on from edge to edge, so counts gain much from their neighbours.
    readings = Readings(noisy_count, noise, sums.family)
    counts = calibrator.forecast(readings, np.ones(len(delay))).weigh(readings)
    count = np.maximum(counts.mean, 1e-3 * _NOBODY)
    square_delay = max(float((delay**2 - noise**2).sum() / (count**2 + counts.spread**2).sum()), 0)
    error = np.sqrt(noise**2 + square_delay * counts.spread**2 + _NOBODY**2)
    times = scale.baseline + scale.delay_unit * delay / count
    return Readings(times, scale.delay_unit * error / count, sums.family), count + noise / 4
