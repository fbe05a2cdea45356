"""How far weighted sums of the noise can stray: Chernoff's bound, with a union over the answers."""

import math

from scipy.optimize import brentq

from veilroute.privacy.calibration import NoiseSpec


def largest_sum_error(noise: NoiseSpec, terms: float, answers: int, gamma: float) -> float:
    """With probability 1 − γ, none of `answers` sums Σ cᵢXᵢ is larger in size.

    Each sum must have every |cᵢ| ≤ 1 and Σ cᵢ² ≤ `terms`. The moment generating functions of
    discrete Laplace and Gaussian noise lie below those of the continuous ones used here.
    """
    if terms == 0 or answers == 0:
        return 0.0
    exponent = math.log(2 * answers) - math.log(gamma)
    if noise.family == "gaussian":
        scales = math.sqrt(2 * terms * exponent)
    else:
        scales = _laplace_threshold(terms, exponent)
    input_rounding = math.sqrt(terms * noise.size) * 2.0**noise.grid_exponent
    return noise.scale * scales + input_rounding


def _laplace_threshold(terms: float, exponent: float) -> float:
    """The x at which the least of e^(−tx)·(1 − t²)^(−terms) over t is e^(−exponent)."""

    def shortfall(x: float) -> float:
        t = x / (math.hypot(terms, x) + terms)
        return exponent - t * x - terms * math.log1p(-t * t)

    # At t = 1/2 the bound is already met by this x.
    return float(brentq(shortfall, 0.0, 2 * exponent + terms))
