"""The city's traffic and pace through the cycle, from the slots' pace sums."""

from dataclasses import dataclass

import numpy as np

from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.trip_scale import PACE_UNIT, USUAL_PACE
from veilroute.privacy.slots import DAY_MINUTES, Slots

# Deviations before any evidence, as shares of the mean.
_TRAFFIC_SWING, _PACE_SWING = 0.8, 0.2
_LEAST_TRAFFIC = 0.02
_ALIKE_MINUTES = 150
# In deviations of the noise. More would change nothing, and make the equations singular.
_MOST_SIGNAL = 1e4


@dataclass(frozen=True, eq=False)
class Rhythm:
    """For each slot."""

    traffic: Floats  # its share of all
    pace: Floats  # as a multiple of the whole cycle's
    pace_error: Floats


def likeness(slots: Slots) -> Floats:
    """How alike two slots' traffic is expected to be, from 0 to 1."""
    start = np.arange(slots.count) * slots.minutes
    apart = np.abs(start - start[:, None]) % DAY_MINUTES
    by_clock = np.exp(-np.minimum(apart, DAY_MINUTES - apart) / _ALIKE_MINUTES)
    day = start // DAY_MINUTES
    is_alike = (day < 5) == (day < 5)[:, None]
    alike: Floats = by_clock * (0.5 + 0.35 * is_alike + 0.15 * (day == day[:, None]))
    return alike


def rhythm(alike: Floats, sums: Readings) -> Rhythm:
    """Two Gaussian-process regressions, which stay flat where noise drowns the sums."""
    scaled = sums.values / sums.deviation
    free_flow, excess = np.split(scaled / max(np.abs(scaled).max() / _MOST_SIGNAL, 1.0), 2)
    count, noise = len(alike), np.eye(len(alike))
    # Less what noise alone often gives a fleet of none.
    usual = max(float(free_flow.mean()) - 2 * count**-0.5, 1e-9)
    swing = (_TRAFFIC_SWING * usual) ** 2 * alike
    traffic = usual + swing @ np.linalg.solve(swing + noise, free_flow - free_flow.mean())
    traffic = np.maximum(traffic, _LEAST_TRAFFIC * usual)
    share = traffic / traffic.sum()

    mean_excess = float(excess.sum() * free_flow.sum() / (free_flow.sum() ** 2 + 9 * count))
    mean_pace = max(USUAL_PACE + PACE_UNIT * mean_excess, 0.1)
    error = np.hypot(1, mean_excess)
    slope = traffic * mean_pace / PACE_UNIT / error
    prior = _PACE_SWING**2 * alike
    gain = np.linalg.solve(slope * prior * slope[:, None] + noise, slope[:, None] * prior).T
    change = gain @ (excess - mean_excess * free_flow) / error
    variance = _PACE_SWING**2 - (gain * slope * prior).sum(axis=1)
    pace = np.maximum(1 + change - share @ change, 0.1)
    return Rhythm(share, pace, np.sqrt(np.maximum(variance, 0.0)))
