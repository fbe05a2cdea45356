"""How far a route's true time is likely to be from its promise, as three numbers an edge.

A belief's own spreads miss most of a long route's error, because the model's mistakes are alike
along a road and across a district. They grow with the delay that the model has had to guess. The
factors here were fitted to real routes' errors, and checked on cities that were left out of the
fit. They are no guarantee.
"""

import math
from dataclasses import dataclass

import numpy as np

from veilroute.estimation.readings import Belief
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
    bias: Floats  # what the truth is expected to exceed the belief's mean by


def errors_of_weights(belief: Belief, baseline: Floats) -> Errors:
    guessed = belief.unresolved**2 * _delay(belief, baseline)
    shared = 0.13 * guessed + 0.25 * np.minimum(guessed, 2 * belief.spread)
    shared += 1.15 * belief.drift * belief.unresolved
    return Errors(1.12 * belief.spread, shared, np.zeros(len(shared)))


def errors_of_counts(belief: Belief, baseline: Floats, use: Floats) -> Errors:
    unresolved, spread = belief.unresolved, belief.spread
    # Where a city is congested, a road that seems to flow freely may not.
    congestion = min(float(use @ _delay(belief, baseline)) / max(float(use @ baseline), 1e-200), 9)
    shared = (0.33 + 0.83 * unresolved**3) * spread
    shared += unresolved**2 * (0.1 * congestion * baseline + 0.07 * _delay(belief, baseline))
    return Errors(0.73 * spread, shared, _CHOOSERS_BIAS * spread)


def errors_of_trips(belief: Belief, baseline: Floats, knows_main_roads: bool) -> Errors:
    doubt, delay = belief.unresolved**2, _delay(belief, baseline)
    shared = (0.035 if knows_main_roads else 0.35) * doubt * belief.mean + 0.03 * delay
    shared = np.maximum(shared, belief.drift * belief.unresolved)
    spread = np.hypot(1.17 * belief.spread, 1.13 * doubt * delay)
    return Errors(spread, shared, _CHOOSERS_BIAS * belief.spread)


def errors_of_slot_trips(belief: Belief, trust: float, pace_error: float) -> Errors:
    """Of the step from the whole cycle's times to one slot's."""
    unseen = (1 - trust**2) * math.hypot(pace_error, _UNSEEN_CHANGE) * belief.mean
    spread = trust * belief.spread
    # The roads that drivers shunned in this slot are both unmeasured and slow, so more is short.
    return Errors(1.17 * spread, unseen + 0.4 * spread, 0.35 * spread + 0.3 * unseen)


def errors_in_slot(own: Errors, whole_cycle: Errors, unresolved: Floats) -> Errors:
    """A slot inherits the errors of its first guess, where its own numbers leave them."""
    return Errors(
        np.hypot(own.spread, unresolved * whole_cycle.spread),
        np.hypot(own.shared, unresolved * whole_cycle.shared),
        own.bias + unresolved * whole_cycle.bias,
    )


def _delay(belief: Belief, baseline: Floats) -> Floats:
    """Never more than the time itself, as a baseline may be in another unit."""
    delay: Floats = np.minimum(np.abs(belief.mean - baseline), belief.mean)
    return delay
