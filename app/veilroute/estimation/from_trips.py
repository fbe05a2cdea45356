"""Travel times from the two noisy sums of a trips release: delay ÷ count, edge by edge."""

from dataclasses import replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.from_pace import Paces
from veilroute.estimation.readings import Belief, Readings
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.trips import TripScale

# A count far below one contributor's means that nobody reported the edge, however small the noise.
_NOBODY = 0.01
# As sums of (time ÷ its reading's error)². Below these, edges' sums add little to the pace sums.
_HALF_TRUSTED_SIGNAL, _HALF_TRUSTED_AN_EDGE = 400.0, 0.05


def believe_trips(
    calibrator: Calibrator,
    scale: TripScale,
    sums: Readings,
    other_versions: list[Readings],
    pace_sums: Readings | None,
) -> Belief:
    """The pace sums give the first guess, and have the last word on what the edges' sums leave."""
    paces = None if pace_sums is None else Paces(scale, pace_sums)
    guess = paces.on_the_map() if paces else scale.baseline
    busy = paces.volume if paces else np.ones(len(guess))
    times, count = _time_readings(calibrator, scale, sums, guess, busy)
    others = [_time_readings(calibrator, scale, other, guess, busy)[0] for other in other_versions]
    volume = count + sums.deviation[0] / 4
    belief = calibrator.forecast(times, guess, others, volume).weigh(times)
    if paces is None:
        return belief
    trust = _trust(times, guess)
    mean = guess + trust * (belief.mean - guess)
    volume = trust * count / count.mean() + (1 - trust) * busy
    unresolved = 1 - np.minimum(belief.spread / times.deviation, 1.0) ** 2
    # An edge that its own sums have settled stays, and so does a guess that they have not moved.
    freedom = unresolved**3 * trust**0.5
    return replace(belief, mean=paces.on_an_estimate(mean, volume, freedom))


def _trust(times: Readings, guess: Floats) -> float:
    """From 0 to 1. Readings that all but drown now and then show a pattern that is not there."""
    signal = float((np.minimum((guess + guess.mean()) / 2 / times.deviation, 1e6) ** 2).sum())
    half = min(_HALF_TRUSTED_SIGNAL, _HALF_TRUSTED_AN_EDGE * len(guess))
    return signal**2 / (signal**2 + half**2)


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
    calibrator: Calibrator, scale: TripScale, sums: Readings, guess: Floats, busy: Floats
) -> tuple[Readings, Floats]:
    """A reading of each edge's time, which is the better the busier the edge, and its count."""
    noisy_count, delay = np.split(sums.values, 2)
    noise = sums.deviation[: len(delay)]
    # Traffic flows on from edge to edge, so counts gain much from their neighbours.
    readings = Readings(noisy_count, noise, sums.family)
    counts = calibrator.forecast(readings, busy).weigh(readings)
    count = np.maximum(counts.mean, 1e-3 * _NOBODY)
    # Measured from the guess, a count that is wrong distorts only what the guess left over.
    expected = (guess - scale.baseline) / scale.delay_unit
    left, variance = delay - expected * noisy_count, noise**2 * (1 + expected**2)
    square_left = max(float((left**2 - variance).sum() / (count**2 + counts.spread**2).sum()), 0)
    error = np.sqrt(variance + square_left * counts.spread**2 + _NOBODY**2)
    times = guess + scale.delay_unit * left / count
    return Readings(times, scale.delay_unit * error / count, sums.family), count
