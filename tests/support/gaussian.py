"""Gaussian noise: what the product charges for it, and its exact privacy curve."""

import math

from scipy.stats import norm

from veilroute.privacy.accounting import Charge
from veilroute.privacy.calibration import gaussian


def gaussian_charge(epsilon, delta):
    return Charge.for_noise(gaussian(1, 1.0, epsilon, delta), epsilon, delta)


def gaussian_delta(shift, epsilon):
    """The least δ at ε, where neighbours' means are `shift` deviations apart."""
    above, below = (norm.cdf(side * shift / 2 - epsilon / shift) for side in (1, -1))
    return above - math.exp(epsilon) * below
