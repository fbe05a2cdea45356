"""Travel times from the two noisy sums of a trips release: delay ÷ count, edge by edge."""

from dataclasses import replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.drawn import Evidence
from veilroute.estimation.from_pace import Paces
from veilroute.estimation.posterior import Posterior, Traffic, shrunk_towards
from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.trips import TripScale

# A count far below one contributor's means that nobody reported the edge, however small the noise.
_NOBODY = 0.01
_TEMPERED = 0.55
_DROWNED = 0.02
_SHUNNED = 0.3
# How far a city's pace may be from free flow. Planners' free-flow times allow for junctions.
_PACE_DOUBT = {False: 0.5, True: 0.15}
# As sums of (time ÷ its reading's error)². Below these, edges' sums add little to the pace sums.
_HALF_TRUSTED_SIGNAL, _HALF_TRUSTED_AN_EDGE = 400.0, 0.05


def believe_trips(
    calibrator: Calibrator,
    scale: TripScale,
    sums: Readings,
    other_versions: list[Readings],
    pace_sums: Readings | None,
) -> Traffic:
    """The pace sums give the first guess, and have the last word on what the edges' sums leave."""
    paces = None if pace_sums is None else Paces(scale, pace_sums)
    guess = paces.on_the_map() if paces else scale.baseline
    busy = paces.volume if paces else np.ones(len(guess))
    times, count = _time_readings(calibrator, scale, sums, guess, busy)
    others = [_time_readings(calibrator, scale, other, guess, busy)[0] for other in other_versions]
    volume = count + sums.deviation[0] / 4
    posterior = calibrator.prior(times, guess, others, volume).update(times)
    if calibrator.knows_main_roads:
        posterior = shrunk_towards(
            posterior, guess, calibrator.use, _TEMPERED * posterior.shrinkage**2
        )
    if paces is None:
        return Traffic(posterior, count)
    trust = _trust(times, guess)
    mean = guess + trust * (posterior.mean - guess)
    volume = trust * count / count.mean() + (1 - trust) * busy
    # An edge that its own sums have settled stays, and so does a guess that they have not moved.
    freedom = posterior.shrinkage**3 * trust**0.5
    mean = paces.on_an_estimate(mean, volume, freedom)
    error = 1 / np.hypot(paces.signal, 1 / _PACE_DOUBT[calibrator.network.capacity is not None])
    posterior = replace(
        posterior, mean=mean, level_error=np.minimum(posterior.level_error, error * mean)
    )
    return Traffic(posterior, count)


def believe_slot(
    calibrator: Calibrator, scale: TripScale, evidence: Evidence, usual: Traffic
) -> tuple[Posterior, float]:
    """One slot's times, and from 0 to 1 how far its sums were trusted to move the usual ones."""
    guess, busy, sums = usual.times.mean, usual.counts, evidence.readings
    assert busy is not None
    noise = sums.deviation[: len(guess)]
    if _trust(Readings(guess, scale.delay_unit * noise / busy, sums.family), guess) < _DROWNED:
        nothing = np.zeros(len(guess))
        return Posterior(guess, nothing, nothing + 1, nothing), 0.0
    times, count = _time_readings(calibrator, scale, sums, guess, busy)
    others = [_time_readings(calibrator, scale, other, guess, busy)[0] for other in evidence.others]
    # Drivers leave a road while it is slower than usual.
    volume = count + noise / 4
    posterior = calibrator.prior(times, guess, others, volume / (busy + noise / 4)).update(times)
    # So the usual time of a road that varies is that of its best hours. The map has no such lean,
    # and counts for as much as it explains this slot.
    on_map = scale.baseline * guess.sum() / max(scale.baseline.sum(), 1e-200)
    afresh = calibrator.prior(times, on_map, (), volume).update(times)
    doubt, fresh_doubt = (float(busy @ each.sd**2) + 1e-200 for each in (posterior, afresh))
    trust = _trust(times, guess)
    mean = posterior.mean + trust * doubt / (doubt + fresh_doubt) * (afresh.mean - posterior.mean)
    # For the same reason, the roads that few took in this slot are more often slow than quick.
    mean += _SHUNNED * posterior.sd
    return replace(posterior, mean=guess + trust * (mean - guess)), trust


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
    counts = calibrator.prior(readings, busy).update(readings)
    count = np.maximum(counts.mean, 1e-3 * _NOBODY)
    # Measured from the guess, a count that is wrong distorts only what the guess left over.
    expected = (guess - scale.baseline) / scale.delay_unit
    left, variance = delay - expected * noisy_count, noise**2 * (1 + expected**2)
    square_left = max(float((left**2 - variance).sum() / (count**2 + counts.sd**2).sum()), 0)
    error = np.sqrt(variance + square_left * counts.sd**2 + _NOBODY**2)
    times = guess + scale.delay_unit * left / count
    return Readings(times, scale.delay_unit * error / count, sums.family), count
