"""The root-mean-square error of a typical route's time, forecast from public facts.

A forecast is not a bound. It needs a guess at the traffic, and each function states its own.
"""

import math

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.counts import Curve
from veilroute.privacy.mechanisms.crowd import Crowd
from veilroute.privacy.mechanisms.paths_facts import free_flow, has_baseline, typical_route
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy

CONTRIBUTORS_PER_EDGE = 100


def for_weights(network: Network, policy: Policy, question: Question, noise: NoiseSpec) -> float:
    """Guesses that an edge's time strays from its baseline by about as much as the baseline."""
    route = typical_route(network)
    deviation = min(noise.deviation, policy.max_weight or math.inf)
    if question.estimator == "paper":
        shift = min(noise.largest_error(question.gamma), policy.max_weight or math.inf)
        return math.hypot(route.hops * shift, math.sqrt(route.hops) * deviation)
    baseline = free_flow(network) if has_baseline(network) else None
    if baseline is None:
        return math.sqrt(route.hops) * deviation
    times = baseline[route.edges]
    if question.estimator == "calibrated":
        return _along_route(network, _shrunk(times, deviation))
    # Routes seek out the edges whose noise fell low, and those can fall as far as zero.
    optimism = route.hops * _mean(times * deviation**2 / (times**2 + deviation**2))
    return math.hypot(optimism, math.sqrt(route.hops) * deviation)


def for_counts(network: Network, curve: Curve, question: Question, noise: NoiseSpec) -> float:
    """Guesses that roads run at capacity."""
    route = typical_route(network)
    usual = curve.times(curve.capacity)
    errors = curve.times(curve.capacity + noise.deviation) - usual
    if question.estimator == "calibrated":
        return _along_route(network, _shrunk(usual - curve.times(0 * usual), errors)[route.edges])
    scatter = _along_route(network, errors[route.edges])
    if question.estimator == "clamped":
        return scatter
    shifts = curve.times(curve.capacity + noise.largest_error(question.gamma)) - usual
    return math.hypot(route.hops * _mean(shifts[route.edges]), scatter)


def for_trips(network: Network, crowd: Crowd) -> float:
    """Guesses delays of one unit, and `CONTRIBUTORS_PER_EDGE` contributors on every edge."""
    unit = crowd.scale.delay_unit[typical_route(network).edges]
    length = CONTRIBUTORS_PER_EDGE * (crowd.weight(trips=1) if crowd.has_phases else 1)
    # Both sums of an edge bring their noise to the ratio.
    errors = unit * math.sqrt(2) * crowd.deviations[0] / length
    return _along_route(network, _shrunk(unit, errors))


def _shrunk(prior: Floats, noise: Floats | float) -> Floats:
    """The error left by the best linear blend of a guess and a measurement."""
    return prior * noise / np.maximum(np.hypot(prior, noise), np.finfo(float).tiny)


def _along_route(network: Network, errors: Floats) -> float:
    return math.sqrt(typical_route(network).hops * _mean(errors**2))


def _mean(values: Floats) -> float:
    return float(values.sum()) / max(len(values), 1)
