"""Algorithm 3 on weights and on counts: its sensitivity, and the curve that counts go through."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.graphs import network_of
from tests.support.maps.traffic import grid_town
from veilroute.errors import InvalidInput, NotApplicable
from veilroute.privacy.mechanisms.counts import congestion_curve, require_count_facts
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy

SQUARE = grid_town(np.random.default_rng(0), 2)
VALUES = st.lists(st.floats(0, 1e15) | st.floats(0, 100), min_size=8, max_size=8).map(np.array)


def exact_l1(first, second):
    return sum(abs(Fraction(a) - Fraction(b)) for a, b in zip(first, second, strict=True))


@given(
    kind=st.sampled_from(["weights", "counts"]),
    limit=st.none() | st.floats(1, 100),
    delta=st.sampled_from([0, 1e-6]),
    first=VALUES,
    second=VALUES,
)
def test_what_gets_noise_moves_no_further_than_the_secret(kind, limit, delta, first, second):
    plan = plan_paths(SQUARE, Policy(kind, 3.0, limit), Question("paths", 0.5, delta))
    seen = [measure(plan, secret, lambda values, _: values) for secret in (first, second)]
    assert exact_l1(*seen) <= exact_l1(first, second)
    assert (plan.noise.sensitivity, plan.noise.size) == (3.0, 8)
    assert plan.noise.scale >= 3.0 / 0.5


def test_negative_weights_have_no_shortest_paths():
    with pytest.raises(NotApplicable, match="zero or more"):
        plan_paths(SQUARE, Policy(sensitivity=1.0, allow_negative=True), Question("paths", 1))


def test_the_curve_is_the_bureaus_unless_the_network_has_its_own():
    network = network_of(
        2,
        [(0, 1)] * 4,
        baseline=np.full(4, 100.0),
        capacity=np.array([500, 500, 0, np.inf]),
        bpr_coefficient=np.array([np.nan, 1, 1, 1]),
        bpr_power=np.array([np.nan, 2, 2, 2]),
    )
    assert congestion_curve(network).times(np.full(4, 1000.0)) == pytest.approx(
        [340, 500, 100, 100]
    )


@given(power=st.floats(0, 20), span=st.floats(1e-3, 1e5), start=st.floats(-1e3, 2e4))
def test_no_two_counts_differ_in_time_by_more_than_the_widest_gap(power, span, start):
    curve = congestion_curve(replace(SQUARE, bpr_power=np.full(8, power)))
    earlier, later = (curve.times(np.full(8, count)) for count in (start, start + span))
    assert (later >= earlier).all()
    assert (later - earlier <= curve.widest_gap(span) + 1e-12 * later).all()


@pytest.mark.parametrize("fact", ["baseline", "capacity"])
def test_counts_need_both_facts_on_every_edge(fact):
    with pytest.raises(InvalidInput, match=f"need a {fact}, and this network has none"):
        require_count_facts(replace(SQUARE, **{fact: None}))
    with pytest.raises(InvalidInput, match="first on '7'"):
        require_count_facts(replace(SQUARE, **{fact: np.r_[np.ones(7), np.nan]}))
