"""Turn the noisy numbers of a `paths` release into the weights that routes run on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.plan import Estimator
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
    low = np.clip(drawn.noisy - radius, 0.0, policy.max_weight)
    high = np.maximum(drawn.noisy + radius, 0.0)
    weight = high if estimator == "paper" else np.clip(drawn.noisy, 0.0, policy.max_weight)
    return Estimate(weight, low, high, np.full(len(weight), drawn.noise.deviation))
