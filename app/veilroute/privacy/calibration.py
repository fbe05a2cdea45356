"""How much noise a release needs, worked out from public numbers. Nothing here draws any."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy.special import ndtri

from veilroute.errors import InvalidInput
from veilroute.privacy.renyi import largest_rho

Family = Literal["laplace", "gaussian"]

# Rounding the input to the noise grid may add at most this share to the sensitivity.
_GRID_SHARE = 2.0**-24
_SCALE_RANGE = (1e-100, 1e30)


@dataclass(frozen=True)
class NoiseSpec:
    """Independent noise on `size` numbers that move by at most `sensitivity` together.

    Laplace: ℓ1 sensitivity, `scale` is b, and the release is ε-DP with ε = `loss`.
    Gaussian: ℓ2 sensitivity, `scale` is σ, and the release is ρ-zCDP with ρ = `loss`.
    """

    family: Family
    scale: float
    sensitivity: float
    size: int
    loss: float

    @property
    def deviation(self) -> float:
        return self.scale * math.sqrt(2) if self.family == "laplace" else self.scale

    @property
    def grid_exponent(self) -> int:
        """Inputs and noise are multiples of two to this power."""
        finest = min(self.sensitivity, self.scale) * _GRID_SHARE / max(self.size, 1)
        return math.floor(math.log2(finest))

    def largest_error(self, gamma: float) -> float:
        """With probability 1 − γ, none of the `size` numbers is off by more."""
        count = max(self.size, 1)
        if self.family == "laplace":
            tail = self.scale * (math.log(count) - math.log(gamma))
        else:
            tail = -self.scale * float(ndtri(gamma / (2 * count)))
        # One grid step for the discrete tail, and one for rounding the input.
        return tail + 2.0 ** (self.grid_exponent + 1)


def laplace(size: int, l1_sensitivity: float, epsilon: float) -> NoiseSpec:
    scale = l1_sensitivity * (1 + 2 * _GRID_SHARE) / epsilon
    return _checked(NoiseSpec("laplace", scale, l1_sensitivity, size, epsilon))


def gaussian(size: int, l2_sensitivity: float, epsilon: float, delta: float) -> NoiseSpec:
    rho = largest_rho(epsilon, delta)
    scale = l2_sensitivity * (1 + 2 * _GRID_SHARE) / math.sqrt(2 * rho) if rho > 0 else math.inf
    return _checked(NoiseSpec("gaussian", scale, l2_sensitivity, size, rho))


def _checked(spec: NoiseSpec) -> NoiseSpec:
    low, high = _SCALE_RANGE
    if not (low <= spec.scale <= high and low <= spec.sensitivity <= high):
        raise InvalidInput(
            f"This epsilon and sensitivity give a noise scale of {spec.scale:g}. The scale and the "
            f"sensitivity must lie between {low:g} and {high:g}: choose less extreme values.",
            "parameter_out_of_range",
        )
    return spec
