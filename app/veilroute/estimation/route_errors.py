"""How far a route's true time is likely to be from its promise, as three numbers an edge.

A posterior's own spreads miss most of a long route's error, because the model's mistakes are alike
along a road and across a district. They grow with the delay that the model has had to guess. The
factors here were fitted to real routes' errors, and checked on cities that were left out of the
fit. They are no guarantee.
"""

import math
from dataclasses import dataclass

import numpy as np

from veilroute.estimation.parameters import CountErrors, WeightErrors
from veilroute.estimation.posterior import Posterior
from veilroute.graph.arrays import Floats

# In spreads. A router favours the edges whose estimates fell short, and the model's priors know
# too little of counts and trips to allow for it.
_CHOOSERS_BIAS = 0.14
# How far a route's time is from its usual one at the city's pace, in a slot that noise hides.
_UNSEEN_CHANGE = 0.1


@dataclass(frozen=True, eq=False)
class Errors:
    spread: Floats  # each edge's own, so a route has their root sum of squares
    shared: Floats  # alike along a route, which so has their sum
    bias: Floats  # what the truth is expected to exceed the posterior's mean by


def variance_components(
    posterior: Posterior, baseline: Floats, use: Floats, factors: WeightErrors | CountErrors
) -> Errors:
    if isinstance(factors, CountErrors):
        return errors_of_counts(posterior, baseline, use)
    guessed = posterior.shrinkage**2 * _delay(posterior, baseline)
    shared = 0.13 * guessed + 0.25 * np.minimum(guessed, 2 * posterior.sd)
    shared += 1.15 * posterior.level_error * posterior.shrinkage
    return Errors(1.12 * posterior.sd, shared, np.zeros(len(shared)))


def errors_of_counts(posterior: Posterior, baseline: Floats, use: Floats) -> Errors:
    shrinkage, spread = posterior.shrinkage, posterior.sd
    # Where a city is congested, a road that seems to flow freely may not.
    congestion = min(
        float(use @ _delay(posterior, baseline)) / max(float(use @ baseline), 1e-200), 9
    )
    shared = (0.33 + 0.83 * shrinkage**3) * spread
    shared += shrinkage**2 * (0.1 * congestion * baseline + 0.07 * _delay(posterior, baseline))
    return Errors(0.73 * spread, shared, _CHOOSERS_BIAS * spread)


def errors_of_trips(posterior: Posterior, baseline: Floats, knows_main_roads: bool) -> Errors:
    doubt, delay = posterior.shrinkage**2, _delay(posterior, baseline)
    shared = (0.035 if knows_main_roads else 0.35) * doubt * posterior.mean + 0.03 * delay
    shared = np.maximum(shared, posterior.level_error * posterior.shrinkage)
    spread = np.hypot(1.17 * posterior.sd, 1.13 * doubt * delay)
    return Errors(spread, shared, _CHOOSERS_BIAS * posterior.sd)


def errors_of_slot_trips(posterior: Posterior, trust: float, pace_error: float) -> Errors:
    """Of the step from the whole cycle's times to one slot's."""
    unseen = (1 - trust**2) * math.hypot(pace_error, _UNSEEN_CHANGE) * posterior.mean
    spread = trust * posterior.sd
    # The roads that drivers shunned in this slot are both unmeasured and slow, so more is short.
    return Errors(1.17 * spread, unseen + 0.4 * spread, 0.35 * spread + 0.3 * unseen)


def errors_in_slot(own: Errors, whole_cycle: Errors, shrinkage: Floats) -> Errors:
    """A slot inherits the errors of its first guess, where its own numbers leave them."""
    return Errors(
        np.hypot(own.spread, shrinkage * whole_cycle.spread),
        np.hypot(own.shared, shrinkage * whole_cycle.shared),
        own.bias + shrinkage * whole_cycle.bias,
    )


def _delay(posterior: Posterior, baseline: Floats) -> Floats:
    """Never more than the time itself, as a baseline may be in another unit."""
    delay: Floats = np.minimum(np.abs(posterior.mean - baseline), posterior.mean)
    return delay
