"""What a pool costs someone who is in all its periods, and that its total hides one person."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.gaussian import gaussian_charge, gaussian_delta
from tests.support.neighbours import BY_SLOT
from tests.support.requirements import ROOT
from veilroute.curator.custody import total_of
from veilroute.privacy.accounting import Budget, Charge, Spent, exact
from veilroute.privacy.mechanisms.trips import secret_of

SCALE = BY_SLOT.scale
SIZE = sum(SCALE.sizes)


@pytest.mark.parametrize("delta", [1e-9, 1e-6, 1e-3])
@pytest.mark.parametrize("epsilon", [0.1, 1, 3])
@pytest.mark.parametrize("periods", [2, 9, 28])
def test_the_charge_covers_the_exact_gaussian_curve(periods, epsilon, delta):
    one = gaussian_charge(epsilon, delta)
    overall, shift = one.across(periods), periods * math.sqrt(2 * one.rho)
    assert Fraction(overall.rho) >= periods**2 * Fraction(one.rho)
    assert gaussian_delta(shift, overall.epsilon) <= overall.delta == delta
    assert gaussian_delta(shift, 0.7 * overall.epsilon) > delta


def test_the_plain_sums_would_not_cover_it():
    shift = 9 * math.sqrt(2 * gaussian_charge(1, 1e-6).rho)
    assert gaussian_delta(shift, 9) > 9e-6


@given(st.floats(1e-9, 1e9), st.integers(1, 1000))
def test_a_pure_charge_rounds_against_the_spender(epsilon, periods):
    overall = Charge(epsilon).across(periods)
    assert exact(overall.epsilon) >= periods * exact(epsilon)
    assert overall.epsilon == pytest.approx(periods * epsilon, rel=1e-15)
    lifetime = Budget(epsilon)
    largest = lifetime.next_epsilon_across(Spent(), periods)
    assert lifetime.admits(Spent(), Charge(largest).across(periods))
    assert not lifetime.admits(Spent(), Charge(largest * (1 + 1e-12)).across(periods))


def test_a_filter_prices_a_pure_pool_as_one_mechanism():
    lifetime, one = Budget.create(1, 1e-6), Charge(0.01)
    assert lifetime.releases_left(Spent(), one) > 200
    assert not lifetime.admits(Spent(), one.across(200))
    assert Charge(0.1).across(3) == Charge(0.3)


def test_the_manual_gives_what_pools_cost():
    manual, one = (ROOT / "docs/reference/feeds.md").read_text(), gaussian_charge(1, 1e-6)
    lifetime = Budget.create(20, 1e-5)
    for periods in (1, 2, 7, 9, 28):
        overall = one.across(periods)
        days = periods * lifetime.releases_left(Spent(), overall)
        assert f"| {periods} | {overall.epsilon:g} | {days} |" in manual


def secrets_of(*steps):
    return [secret_of(SCALE, each) for each in steps]


def test_the_total_of_secrets_is_the_secret_of_the_total_to_the_bit():
    steps = np.random.default_rng(1).integers(-(2**42), 2**42, (5, SIZE))
    assert total_of(SCALE, secrets_of(*steps)).tobytes() == secret_of(SCALE, sum(steps)).tobytes()


@pytest.mark.parametrize(
    ("add", "is_safe"), [(total_of, True), (lambda _, parts: sum(parts), False)]
)
def test_one_step_moves_a_total_by_one_step_however_large_the_sums(add, is_safe):
    """An uploader's sealed sums may be anything. Plain floats then round, by more than a step."""
    rng, step = np.random.default_rng(2), secret_of(SCALE, np.ones(SIZE, np.int64))
    first, *others = rng.integers(-(2**53), 2**53, (4, SIZE))
    before, after = (add(SCALE, secrets_of(own, *others)) for own in (first, first + 1))
    assert bool((np.abs(after - before) <= step).all()) == is_safe
