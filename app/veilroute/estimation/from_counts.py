"""Travel times from noisy vehicle counts."""

from dataclasses import replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.parameters import CountParameters
from veilroute.estimation.posterior import Posterior, Traffic, shrunk_towards
from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.counts import Curve

# Without evidence, roads carry this share of their capacity, at which they all but flow freely.
_FREE_FLOW_LOAD = 0.2
# In median capacities. Planners give links that never congest a capacity far beyond any count.
_MOST_CAPACITY = 10
_MEDIAN_OF_SQUARED_NORMAL = 0.455
_OUTLIER_DEVIATIONS = 3
# Of the Jacobi iteration that balances the junctions.
_ROUNDS, _DAMPING = 6, 0.8


def infer_from_counts(
    calibrator: Calibrator,
    curve: Curve,
    counts: Readings,
    other_versions: list[Readings],
    lead: Traffic | None,
    parameters: CountParameters,
) -> Traffic:
    """The curve is convex, so the mean time is longer than the time of the mean count."""
    capacity = np.minimum(curve.capacity, _MOST_CAPACITY * np.median(curve.capacity))
    # Links that take no time are zone connectors, whose counts say nothing of a road's load.
    ignored = np.where(curve.baseline > 0, 0.0, 100 * capacity)
    as_read, balanced = (
        replace(one, deviation=one.deviation + ignored)
        for one in (counts, _balanced(calibrator.network.topology, counts))
    )
    # Balancing spreads an edge's noise to its neighbours, so the prior must not see it.
    guess = _FREE_FLOW_LOAD * capacity if lead is None or lead.counts is None else lead.counts
    count = calibrator.prior(as_read, guess, other_versions).update(balanced)

    # Three-point Gauss-Hermite quadrature, which is exact for the usual fourth power.
    low, middle, high = (curve.times(count.mean + z * 3**0.5 * count.sd) for z in (-1, 0, 1))
    sd = np.abs(high - low) / 12**0.5
    mean = middle + (low + high - 2 * middle) / 6
    level_error = np.abs(curve.times(count.mean + count.level_error) - middle)
    times = Posterior(mean, sd, count.shrinkage, level_error)

    noise, half = counts.deviation[0], parameters.half_shrinkage_noise * np.median(capacity)
    share = parameters.most_shrinkage * (noise / np.hypot(noise, half)) ** 2
    usual = lead.times.mean if lead else curve.baseline
    shrunk = shrunk_towards(times, usual, calibrator.use, share)
    # The posterior's root-mean-square distance from the time that is served.
    return Traffic(replace(shrunk, sd=np.hypot(sd, shrunk.mean - mean)), count.mean)


def _balanced(topology: Topology, counts: Readings) -> Readings:
    """What enters a junction leaves it, so the difference is noise, and can be taken out.

    This least-squares adjustment goes only as far as the differences are of the noise's size.
    """
    if not topology.directed:
        return counts
    tails, heads, node_count = topology.tails, topology.heads, topology.node_count
    degree = np.bincount(np.concatenate([tails, heads]), minlength=node_count)
    used, degree = degree > 0, np.maximum(degree, 1)

    def surplus(flow: Floats) -> Floats:
        net = np.bincount(heads, flow, node_count) - np.bincount(tails, flow, node_count)
        return net.astype(np.float64, copy=False)

    z_squared = np.minimum(np.abs(surplus(counts.values)) / counts.deviation[0], 1e9) ** 2 / degree
    dispersion = max(float(np.median(z_squared[used])) / _MEDIAN_OF_SQUARED_NORMAL, 1.0)
    weight = (z_squared < _OUTLIER_DEVIATIONS**2) / dispersion**2
    if topology.centroids is not None:
        weight[topology.centroids] = 0.0

    flow, multiplier = counts.values, np.zeros(node_count)
    for _ in range(_ROUNDS):
        multiplier += _DAMPING * (weight * (multiplier + surplus(flow) / degree) - multiplier)
        flow = counts.values - multiplier[heads] + multiplier[tails]
    # The share of an edge's noise variance that its two junctions take out.
    leverage = (weight / degree)[heads] + (weight / degree)[tails]
    return Readings(flow, counts.deviation * np.sqrt(np.maximum(1 - leverage, 0.25)), counts.family)
