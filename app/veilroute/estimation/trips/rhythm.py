"""The city's traffic and pace through the cycle: two Gaussian processes on the slots' sums."""

from dataclasses import dataclass

import numpy as np

from veilroute.estimation.parameters import TripCurve
from veilroute.estimation.trips.encodings import Encoding, Points, turned
from veilroute.graph.arrays import Floats
from veilroute.privacy.slots import DAY_MINUTES, Slots

# The curve stays flat unless it explains the sums better by this log Bayes factor.
_LEAST_EVIDENCE = 3.0
# A wide prior on each slot's traffic, as a share of the mean.
_TRAFFIC_SD = 0.8
# In deviations of the noise. More would change nothing, and make the equations singular.
_MOST_SIGNAL = 1e4
_SCORING_STEPS = 4


@dataclass(frozen=True, eq=False)
class Rhythm:
    """For each slot."""

    pace: Floats  # as a multiple of the whole cycle's
    pace_error: Floats
    measured: Floats  # from 0 where the pace is a guess, to 1


def likeness(slots: Slots, minutes: float) -> Floats:
    """The correlation of slots: Matérn's 3/2 round the clock, and less between unlike days."""
    start = np.arange(slots.count) * slots.minutes
    chord = np.abs(np.sin(np.pi * (start - start[:, None]) / DAY_MINUTES)) * DAY_MINUTES / np.pi
    apart = np.sqrt(3) * chord / minutes
    day = start // DAY_MINUTES
    is_alike = (day < 5) == (day < 5)[:, None]
    by_day = 0.5 + 0.35 * is_alike + 0.15 * (day == day[:, None])
    alike: Floats = (1 + apart) * np.exp(-apart) * by_day
    return alike


def rhythm(points: Points, encoding: Encoding, slots: Slots, parameters: TripCurve) -> Rhythm:
    points = points / max(np.abs(points).max() / _MOST_SIGNAL, 1.0)
    alike, identity = likeness(slots, parameters.minutes), np.eye(slots.count)
    level = encoding.log_slowdown(np.full(slots.count, points.sum()))
    # The level is fitted with the curve, so a flat prior must leave it as free.
    flat = np.full(alike.shape, parameters.sd**2)
    curved, estimate = flat + parameters.sd**2 * alike, level
    for _ in range(_SCORING_STEPS):
        readings, length = turned(points, encoding, estimate), np.abs(encoding.point(estimate))
        traffic = _traffic(readings.real, alike) / length
        gain = traffic * length * encoding.slope(estimate)
        response = readings.imag + gain * (estimate - level)
        covariance = gain * curved * gain[:, None] + identity
        smoother = np.linalg.solve(covariance, gain[:, None] * curved).T
        estimate = level + smoother @ response
    share = traffic / traffic.sum()
    evidence = _log_density(response, covariance)
    evidence -= _log_density(response, gain * flat * gain[:, None] + identity)
    centring = identity - share
    before, after = (
        np.maximum(np.diag(centring @ each @ centring.T), 1e-12)
        for each in (curved, curved - smoother * gain @ curved)
    )
    pace, measured = np.exp(estimate) / (share @ np.exp(estimate)), 1 - after / before
    if evidence < _LEAST_EVIDENCE:
        # What the sums hint at is then part of the error.
        error, is_flat = np.sqrt(after + (pace - 1) ** 2), evidence < -_LEAST_EVIDENCE
        return Rhythm(np.ones(slots.count), error, measured * is_flat)
    return Rhythm(pace, np.sqrt(after), measured)


def _traffic(lengths: Floats, alike: Floats) -> Floats:
    # Less what noise alone often gives a fleet of none.
    usual = max(float(lengths.mean()) - len(lengths) ** -0.5, 1e-9)
    prior = (_TRAFFIC_SD * usual) ** 2 * alike
    change = prior @ np.linalg.solve(prior + np.eye(len(alike)), lengths - lengths.mean())
    traffic: Floats = np.maximum(usual + change, 1e-6 * usual)
    return traffic


def _log_density(values: Floats, covariance: Floats) -> float:
    return (
        -float(values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1]) / 2
    )
