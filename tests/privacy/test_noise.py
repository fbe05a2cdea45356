"""OpenDP's real noise has the distribution that was paid for.

By Dvoretzky, Kiefer, Wolfowitz and Massart, the empirical distribution function of n draws strays
from the true one by more than √(ln(2/α)/2n) with probability at most α. The six samples below get
α = 10⁻¹⁰ each, so a sound sampler fails this file less than once in 10⁹ runs.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from veilroute.privacy.calibration import gaussian, laplace
from veilroute.privacy.noise import add_noise

DRAWS, FALSE_ALARM = 40_000, 1e-10
# The last term allows for the noise grid, whose step is under 2⁻²⁴ of the scale.
TOLERANCE = math.sqrt(math.log(2 / FALSE_ALARM) / (2 * DRAWS)) + 1e-6
SENSITIVITY, EPSILON, DELTA = 3.0, 0.5, 1e-6


def calibrated(family, size):
    """The product's specification, and the distribution that the textbook asks for."""
    if family == "laplace":
        return laplace(size, SENSITIVITY, EPSILON), stats.laplace(scale=SENSITIVITY / EPSILON)
    spec = gaussian(size, SENSITIVITY, EPSILON, DELTA)
    return spec, stats.norm(scale=SENSITIVITY / math.sqrt(2 * spec.loss))


def misfit(spec, expected):
    # Values far apart, so that noise returned to the wrong position would show.
    values = 1000.0 * np.arange(spec.size)
    return stats.ks_1samp(add_noise(values, spec) - values, expected.cdf, method="asymp").statistic


each_family = pytest.mark.parametrize("family", ["laplace", "gaussian"])


@each_family
def test_noise_at_the_right_scale_passes(family):
    assert misfit(*calibrated(family, DRAWS)) <= TOLERANCE


@each_family
@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_noise_thirty_percent_off_fails(family, factor):
    spec, expected = calibrated(family, DRAWS)
    # A sample is within the tolerance of its own distribution, so twice that gap must be seen.
    points = expected.ppf(np.linspace(0.01, 0.99, 99))
    assert abs(expected.cdf(points / factor) - expected.cdf(points)).max() > 2 * TOLERANCE
    # The charge is raised only to get the quieter noise past the privacy map.
    wrong = replace(spec, scale=spec.scale * factor, loss=spec.loss * 3)
    assert misfit(wrong, expected) > TOLERANCE


@each_family
def test_no_noise_is_used_twice(family):
    # Two draws agree with probability under 2⁻³⁹. Chance gives ten repeats once in 10³⁰ runs.
    spec, _ = calibrated(family, 20_000)
    draws = np.concatenate([add_noise(np.zeros(spec.size), spec) for _ in range(2)])
    assert len(np.unique(draws)) > len(draws) - 10


@each_family
@pytest.mark.parametrize(
    ("field", "factor"), [("scale", 0.999999), ("loss", 0.999999), ("sensitivity", 1.000001)]
)
def test_noise_that_costs_more_than_the_charge_is_refused(family, field, factor):
    spec, _ = calibrated(family, 5)
    assert len(add_noise(np.zeros(5), spec)) == 5
    with pytest.raises(RuntimeError, match="more than would be charged"):
        add_noise(np.zeros(5), replace(spec, **{field: getattr(spec, field) * factor}))


@each_family
def test_a_vector_of_another_size_is_refused(family):
    with pytest.raises(RuntimeError, match="not the size"):
        add_noise(np.zeros(6), calibrated(family, 5)[0])
