"""Which noise a release of weights or counts gets. For trips, δ alone decides."""

from veilroute.privacy.calibration import NoiseSpec, gaussian, laplace
from veilroute.privacy.renyi import largest_rho


def least_noise(size: int, l1: float, l2: float, epsilon: float, delta: float) -> NoiseSpec:
    """The quieter of Laplace and, if δ > 0, Gaussian noise for a charge of (ε, δ).

    The paper's third choice, Laplace under advanced composition, is never the quietest: its
    deviation is at least √2 times the Gaussian's (see docs/proofs/mechanisms.md).
    """
    pure = laplace(size, l1, epsilon)
    if delta == 0 or largest_rho(epsilon, delta) <= 0:
        return pure
    return min(pure, gaussian(size, l2, epsilon, delta), key=lambda spec: spec.deviation)
