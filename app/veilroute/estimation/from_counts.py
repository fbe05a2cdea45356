"""Travel times from noisy vehicle counts."""

from dataclasses import replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.readings import Belief, Opinion, Readings
from veilroute.estimation.steadying import tempered
from veilroute.graph.arrays import Floats
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.counts import Curve

# Without evidence, roads carry this share of their capacity, at which they all but flow freely.
_QUIET_LOAD = 0.2
_MEDIAN_OF_SQUARED_NORMAL = 0.455
_BALANCING_ROUNDS = 6
_DAMPING = 0.8
_MOST_TEMPERED, _HALF_TEMPERED_LOAD = 0.8, 0.7


def believe_counts(
    calibrator: Calibrator,
    curve: Curve,
    counts: Readings,
    other_versions: list[Readings],
    lead: Opinion | None,
) -> Opinion:
    """The mean time is not the time of the mean count: the curve is convex, so doubt is slow."""
    # Planners give links that never congest a capacity far beyond any count.
    capacity = np.minimum(curve.capacity, 10 * np.median(curve.capacity))
    # Links that take no time are zone connectors, whose counts say nothing of a road's load.
    muffle = np.where(curve.baseline > 0, 0.0, 100 * capacity)
    as_read, balanced = (
        replace(one, deviation=one.deviation + muffle)
        for one in (counts, _balanced(calibrator.network.topology, counts))
    )
    # Balancing spreads an edge's noise to its neighbours, so the forecast must not see it.
    guess = _QUIET_LOAD * capacity if lead is None or lead.counts is None else lead.counts
    count = calibrator.forecast(as_read, guess, other_versions).weigh(balanced)

    # Three-point Gauss-Hermite quadrature, which is exact for the usual fourth power.
    low, middle, high = (curve.times(count.mean + z * 3**0.5 * count.spread) for z in (-1, 0, 1))
    spread = np.abs(high - low) / 12**0.5
    mean = middle + (low + high - 2 * middle) / 6
    drift = np.abs(curve.times(count.mean + count.drift) - middle)
    belief = Belief(mean, spread, count.unresolved, drift)
    half_tempered = max(_HALF_TEMPERED_LOAD * np.median(capacity), counts.deviation[0] / 1e6)
    loudness = (counts.deviation[0] / half_tempered) ** 2
    share = _MOST_TEMPERED * loudness / (1 + loudness)
    usual = lead.times.mean if lead else curve.baseline
    return Opinion(tempered(belief, usual, calibrator.use, share), count.mean)


def _balanced(topology: Topology, counts: Readings) -> Readings:
    """What enters a junction leaves it, so the difference is noise, and can be taken out.

    That is believed only as far as the differences are of the size that noise would make them.
    """
    if not topology.directed:
        return counts
    tails, heads, node_count = topology.tails, topology.heads, topology.node_count
    degree = np.bincount(np.concatenate([tails, heads]), minlength=node_count)
    used, degree = degree > 0, np.maximum(degree, 1)

    def surplus(flow: Floats) -> Floats:
        net = np.bincount(heads, flow, node_count) - np.bincount(tails, flow, node_count)
        return net.astype(np.float64, copy=False)

    surprise = np.minimum(np.abs(surplus(counts.values)) / counts.deviation[0], 1e9) ** 2 / degree
    usual = max(float(np.median(surprise[used])) / _MEDIAN_OF_SQUARED_NORMAL, 1.0)
    trust = 1 / usual**2 / (1 + (surprise / 9) ** 4)
    if topology.centroids is not None:
        trust[topology.centroids] = 0.0

    flow, pressure = counts.values, np.zeros(node_count)
    for _ in range(_BALANCING_ROUNDS):
        pressure += _DAMPING * (trust * (pressure + surplus(flow) / degree) - pressure)
        flow = counts.values - pressure[heads] + pressure[tails]
    removed = ((trust / degree)[heads] + (trust / degree)[tails]) / 2
    return Readings(flow, counts.deviation * np.sqrt(np.maximum(1 - removed, 0.25)), counts.family)
