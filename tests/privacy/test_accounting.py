import math
from collections import defaultdict
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from tests.support.gaussian import gaussian_charge, gaussian_delta
from veilroute.errors import InvalidInput
from veilroute.privacy import calibration
from veilroute.privacy.accounting import Budget, Charge, Spent
from veilroute.privacy.mechanisms.noise_choice import least_noise

epsilons = st.sampled_from([0.1, 0.5, 1.0, 2.0, 4.0, 8.0])
deltas = st.sampled_from([1e-9, 1e-6, 1e-3, 0.05])
# Up to three sizes of release, as shares of the budget, asked for in turn.
shares = st.lists(st.floats(0.04, 0.6), min_size=1, max_size=3)


def admitted(budget, charges):
    """The longest prefix that the budget admits, of the charges repeated."""
    spent, taken = Spent(), []
    while budget.admits(spent, charge := charges[len(taken) % len(charges)]):
        spent = budget.add(spent, charge)
        taken.append(charge)
    return taken


def optimal_delta(sizes, epsilon):
    """Exactly, for randomised response, which is the worst case of each pure release."""
    losses = {Fraction(0): 1.0}
    for size in sizes:
        truthful, following = 1 / (1 + math.exp(-size)), defaultdict(float)
        for loss, chance in losses.items():
            following[loss + Fraction(size)] += chance * truthful
            following[loss - Fraction(size)] += chance * (1 - truthful)
        losses = following
    return sum(c * -math.expm1(epsilon - loss) for loss, c in losses.items() if loss > epsilon)


def lemma_epsilon(count, size, delta):
    return math.sqrt(2 * count * math.log(1 / delta)) * size + count * size * math.expm1(size)


@pytest.mark.parametrize(
    ("epsilon", "size", "basic", "filtered"),
    [(1, 0.01, 100, 490), (1, 0.05, 20, 22), (4, 0.1, 40, 66), (1, 0.25, 4, 4)],
)
def test_how_many_releases_fit(epsilon, size, basic, filtered):
    for composition, expected in (("basic", basic), ("advanced", filtered)):
        budget = Budget.create(epsilon, 1e-6, composition)
        assert len(admitted(budget, [Charge(size)])) == expected
        assert budget.releases_left(Spent(), Charge(size)) == expected


def test_the_reference_optimum_matches_its_known_value():
    assert optimal_delta([0.05] * 26, 1) <= 1e-6 < optimal_delta([0.05] * 27, 1)


def test_sums_are_exact():
    budget = Budget.create(0.3)
    spent = budget.add(Spent(), Charge(0.1))
    assert budget.next_epsilon(spent) == 0.2
    assert budget.admits(spent, Charge(0.2))
    assert not budget.admits(spent, Charge(math.nextafter(0.2, 1)))
    assert not budget.admits(budget.add(spent, Charge(0.2)), Charge(5e-324))


@given(epsilons, deltas, shares)
def test_the_filter_admits_no_more_than_the_optimum_nor_fewer_than_basic(epsilon, delta, shares):
    charges = [Charge(share * epsilon) for share in shares]
    taken = admitted(Budget.create(epsilon, delta), charges)
    assert optimal_delta([charge.epsilon for charge in taken], epsilon) <= delta
    assert len(taken) >= len(admitted(Budget.create(epsilon, delta, "basic"), charges))


@given(epsilons, deltas, st.floats(0.001, 0.5))
def test_the_filter_admits_no_fewer_than_the_papers_lemma(epsilon, delta, share):
    size = share * epsilon
    fitting = Budget.create(epsilon, delta).releases_left(Spent(), Charge(size))
    assert lemma_epsilon(fitting + 1, size, delta) > epsilon


@given(epsilons, deltas, st.floats(0.05, 1))
def test_gaussian_releases_stay_within_the_exact_curve(epsilon, delta, share):
    noise = calibration.gaussian(1, 1.0, share * epsilon, delta)
    charge = Charge.for_noise(noise, share * epsilon, delta)
    count = Budget.create(epsilon, delta).releases_left(Spent(), charge)
    assert count >= 1
    assert gaussian_delta(math.sqrt(count) / noise.scale, epsilon) <= delta


@given(st.floats(1e-3, 1e9), deltas, st.sampled_from(["basic", "advanced"]))
def test_one_release_of_the_whole_budget_fits(epsilon, delta, composition):
    budget = Budget.create(epsilon, delta, composition)
    whole = Charge.for_noise(calibration.gaussian(1, 1.0, epsilon, delta), epsilon, delta)
    assert budget.admits(Spent(), Charge(epsilon))
    assert budget.admits(Spent(), whole)
    assert budget.used(budget.add(Spent(), whole)) == pytest.approx(1)


def test_plain_sums_stop_counting_once_a_release_has_delta():
    budget = Budget.create(1, 1e-6)
    noise = calibration.gaussian(1, 1.0, 0.01, 1e-7)
    spent = budget.add(Spent(), Charge.for_noise(noise, 0.01, 1e-7))
    assert not budget.admits(spent, Charge(0.99))
    assert budget.admits(budget.add(Spent(), Charge(0.01)), Charge(0.99))


@given(epsilons, deltas, st.sampled_from(["basic", "advanced"]), st.lists(st.floats(0.01, 0.2)))
def test_next_epsilon_is_the_largest_that_fits(epsilon, delta, composition, shares):
    budget, spent = Budget.create(epsilon, delta, composition), Spent()
    for charge in (Charge(share * epsilon) for share in shares):
        spent = budget.add(spent, charge) if budget.admits(spent, charge) else spent
    largest = budget.next_epsilon(spent)
    assert largest == 0 or budget.admits(spent, Charge(largest))
    assert not budget.admits(spent, Charge(max(largest + epsilon * 1e-12, 1e-300)))


@given(epsilons, deltas, st.sampled_from(["basic", "advanced"]), shares)
def test_once_nothing_more_fits_nothing_is_admitted(epsilon, delta, composition, shares):
    budget, spent = Budget.create(epsilon, delta, composition), Spent()
    for charge in admitted(budget, [Charge(share * epsilon) for share in shares]):
        spent = budget.add(spent, charge)
    for _ in range(3):
        if largest := budget.next_epsilon(spent):
            spent = budget.add(spent, Charge(largest))
    assert budget.next_epsilon(spent) == 0 and budget.covers(spent)
    for crumb in (Charge(1e-7), Charge(1e-30), Charge(1e-7, 1e-300, 1e-40)):
        assert not budget.admits(spent, crumb)
        assert budget.releases_left(spent, crumb) == 0


@given(epsilons, deltas, st.integers(1, 10**7))
def test_gaussian_noise_is_quieter_than_laplace_under_the_papers_lemma(epsilon, delta, count):
    each = brentq(lambda size: lemma_epsilon(count, size, delta) - epsilon, 0, epsilon)
    laplace = calibration.laplace(count, 1.0, each)
    chosen = least_noise(count, count, math.sqrt(count), epsilon, delta)
    assert chosen.deviation <= laplace.deviation


def feed(epsilon, delta, /, **cap):
    return Budget.create(epsilon, delta, period="day", lifetime={"composition": "advanced", **cap})


def days_until_the_lifetime_ends(budget, charge, add):
    overall = Spent()
    while budget.lifetime.admits(overall, charge):
        overall = add(overall, charge)
    return overall.releases


@given(epsilons, deltas, st.floats(0.1, 1), st.booleans())
def test_a_lifetime_stays_within_the_optimum_whatever_the_periods_order(
    epsilon, delta, share, periods_have_delta
):
    size = share * epsilon
    budget = feed(size, 1e-6 if periods_have_delta else 0, epsilon=epsilon, delta=delta)
    days = days_until_the_lifetime_ends(budget, Charge(size), budget.add_to_all_periods)
    assert days == Budget.create(epsilon, delta).releases_left(Spent(), Charge(size))
    assert optimal_delta([size] * days, epsilon) <= delta


def test_a_lifetime_that_summed_the_periods_costs_would_be_wrong_both_ways():
    whole = gaussian_charge(1, 1e-6)
    budget = feed(1, 1e-6, epsilon=4, delta=1e-5)
    assert days_until_the_lifetime_ends(budget, whole, budget.add_to_all_periods) == 15
    assert days_until_the_lifetime_ends(budget, whole, budget.add) == 4
    loose = feed(20, 1e-3, epsilon=4, delta=1e-5)
    assert days_until_the_lifetime_ends(loose, whole, loose.add_to_all_periods) == 15
    assert gaussian_delta(math.sqrt(15 * 2 * whole.rho), 4) < 1e-5
    days = days_until_the_lifetime_ends(loose, whole, loose.add)
    assert gaussian_delta(math.sqrt(days * 2 * whole.rho), 4) > 1e-5


def test_only_an_advanced_lifetime_adds_to_the_terms_and_its_order_is_kept():
    for composition in (None, "basic"):
        terms = feed(1, 0, epsilon=4, delta=1e-5, composition=composition).terms()
        assert terms["lifetime"] == {"epsilon": 4, "delta": 1e-5}
        assert Budget.from_terms(terms).lifetime.composition == "basic"
    budget = feed(1, 0, epsilon=4, delta=1e-5)
    terms = budget.terms()
    assert Budget.from_terms(terms) == budget
    terms["lifetime"]["order"] = 6.0  # as another version's search might have found
    assert Budget.from_terms(terms).lifetime.order == 6.0


@pytest.mark.parametrize(
    "terms",
    [(0,), (-1,), (math.nan,), (math.inf,), (1, 1), (1, -1e-9), (1, math.nan), (1, 0, "advanced")],
)
def test_impossible_budgets_are_refused(terms):
    with pytest.raises(InvalidInput):
        Budget.create(*terms)
