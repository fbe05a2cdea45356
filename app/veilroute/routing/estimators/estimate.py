"""Turn the noisy numbers of a `paths` release into the weights that routes run on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.plan import Estimator
from veilroute.privacy.mechanisms.trips import trip_scale
from veilroute.privacy.policy import Policy


@dataclass(frozen=True, eq=False)
class Drawn:
    """The output of one `paths` mechanism, on one version of a dataset."""

    noisy: Floats
    noise: NoiseSpec
    version: int = 1


@dataclass(frozen=True, eq=False)
class Estimate:
    """Per edge, and finite. With probability 1 − γ, low ≤ true weight ≤ high on every edge."""

    weight: Floats  # 0 ≤ low ≤ weight ≤ high
    low: Floats
    high: Floats
    spread: Floats  # the typical error of `weight`


def estimate_weights(
    network: Network,
    policy: Policy,
    estimator: Estimator,
    gamma: float,
    drawn: Drawn,
    earlier: Sequence[Drawn] = (),
) -> Estimate:
    radius = drawn.noise.largest_error(gamma)
    if policy.input == "trips":
        scale = trip_scale(network, policy)
        count, delay = np.split(drawn.noisy, 2)
        mean = delay / (np.maximum(count, 0) + drawn.noise.deviation)
        weight = np.clip(scale.baseline + scale.delay_unit * mean, 0, scale.max_time)
        return Estimate(weight, 0 * weight, scale.max_time, scale.delay_unit)
    limit = policy.max_weight if policy.input == "weights" else None
    low = np.clip(drawn.noisy - radius, 0.0, limit)
    high = np.clip(drawn.noisy + radius, 0.0, limit)
    weight = high if estimator == "paper" else np.clip(drawn.noisy, 0.0, limit)
    if policy.input == "counts":
        times = congestion_curve(network, policy.max_weight).times
        spread = times(weight + drawn.noise.deviation) - times(weight)
        return Estimate(times(weight), times(low), times(high), spread)
    return Estimate(weight, low, high, np.full(len(weight), drawn.noise.deviation))
