"""The vector about to be noised never moves by more than the noise was calibrated to."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.graphs import network_of, random_multigraph
from tests.support.releases_in_memory import any_network, path_network, untidy_forest
from veilroute.limits import MAX_WEIGHT
from veilroute.privacy.mechanisms.distances.exact_sums import exact_sums
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy

pytestmark = pytest.mark.filterwarnings("error")

NETWORKS = {
    "any": any_network,
    "undirected": lambda rng: random_multigraph(rng, directed=False, largest=20),
    "forest": lambda rng: untidy_forest(rng, reach=int(rng.integers(1, 9))),
    "paths": lambda rng: untidy_forest(rng, reach=1),
    "long path": lambda rng: path_network(int(rng.integers(300, 900))),
}
CASES = [
    ("distances", "direct", "any"),
    ("single_source", "direct", "any"),
    ("single_source", "noisy_graph", "any"),
    ("single_source", "tree", "forest"),
    ("all_pairs", "noisy_graph", "any"),
    ("all_pairs", "noisy_graph", "forest"),
    ("all_pairs", "direct", "any"),
    ("all_pairs", "tree", "forest"),
    ("all_pairs", "hubs", "paths"),
    ("all_pairs", "hubs", "long path"),
    ("all_pairs", "covering", "undirected"),
    ("spanning_tree", "auto", "undirected"),
    ("matching", "auto", "undirected"),
]


def about_to_be_noised(plan, weights):
    vector = measure(plan, weights, lambda values, spec: values)
    assert len(vector) == plan.noise.size
    return [Fraction(value) for value in vector]


def moves_too_far(plan, weights, neighbour):
    vectors = about_to_be_noised(plan, weights), about_to_be_noised(plan, neighbour)
    power = 1 if plan.noise.family == "laplace" else 2
    moved = sum(abs(a - b) ** power for a, b in zip(*vectors, strict=True))
    return moved > Fraction(plan.noise.sensitivity) ** power


def neighbour_of(rng, weights, sensitivity, lowest):
    """As far away as is allowed, in one edge or in many, by exact arithmetic."""
    shares = rng.dirichlet(np.full(len(weights), rng.choice([1e-3, 1.0])))
    neighbour = weights + sensitivity * shares * rng.choice([-1, 1, 1, 1], len(weights))
    neighbour = np.clip(neighbour, lowest, MAX_WEIGHT)
    while (
        sum(abs(Fraction(a) - Fraction(b)) for a, b in zip(weights, neighbour, strict=True))
        > sensitivity
    ):
        neighbour = np.nextafter(neighbour, weights)
    return neighbour


@pytest.mark.parametrize(("kind", "mechanism", "shape"), CASES)
@given(
    seed=st.integers(0, 2**32),
    sensitivity=st.sampled_from([1.0, 0.3, 1e-9]),
    size=st.sampled_from([1.0, 1e3, 1e6, 1e11, MAX_WEIGHT]),
    delta=st.sampled_from([0.0, 1e-3]),
)
def test_neighbours_stay_within_the_sensitivity(
    kind, mechanism, shape, seed, sensitivity, size, delta
):
    rng = np.random.default_rng(seed)
    network = NETWORKS[shape](rng)
    signed = kind in ("spanning_tree", "matching")
    limited = mechanism == "covering" or rng.random() < 0.3
    policy = Policy("weights", sensitivity, 0.7 * size if limited else None, signed)
    pairs = rng.integers(0, network.topology.node_count, (6, 2))
    epsilon = float(rng.choice([1.0, 30.0]))
    question = Question(
        kind, epsilon, delta, mechanism=mechanism, pairs=pairs, source=0, perfect=False
    )
    plan = plan_release(network, policy, question)
    lowest = -size if signed else 0.0
    weights = rng.uniform(lowest, size, network.topology.edge_count)
    assert not moves_too_far(plan, weights, neighbour_of(rng, weights, sensitivity, lowest))


@pytest.mark.parametrize("delta", [0.0, 1e-3])
@pytest.mark.parametrize("mechanism", ["noisy_graph", "tree", "hubs"])
def test_one_percent_less_sensitivity_would_be_caught(mechanism, delta):
    question = Question("all_pairs", 1.0, delta, mechanism=mechanism)
    plan = plan_release(path_network(300), Policy(sensitivity=1.0), question)
    understated = replace(
        plan, noise=replace(plan.noise, sensitivity=plan.noise.sensitivity * 0.99)
    )
    weights = np.ones(299)
    assert any(moves_too_far(understated, weights, weights + step) for step in np.eye(299))


def test_rounding_that_would_break_a_plain_sum_is_covered():
    # Added one by one to 2^29, each small weight rounds down, and each of its neighbours up.
    count, half_step = 3000, 2.0**-24
    weights = np.r_[2.0**29, np.full(count - 1, half_step * (1 - 1e-9))]
    neighbour = np.r_[2.0**29, np.full(count - 1, half_step * (1 + 1e-9))]
    question = Question("distances", 1.0, pairs=np.array([[0, count]]))
    plan = plan_release(path_network(count + 1), Policy(sensitivity=1.0), question)
    assert np.cumsum(neighbour)[-1] - np.cumsum(weights)[-1] > 1e-4
    assert abs(plan.statistic(neighbour)[0] - plan.statistic(weights)[0]) <= 2 * half_step


@given(seed=st.integers(0, 2**32))
def test_a_distance_is_the_exact_one_rounded_once(seed):
    rng = np.random.default_rng(seed)
    ends = np.r_[np.c_[np.arange(11), np.arange(1, 12)], rng.integers(0, 12, (20, 2))]
    topology = network_of(12, ends, directed=True).topology
    sums = exact_sums(Policy(sensitivity=1.0), 11)
    # Near ties, which the coarse pieces alone would settle wrongly.
    weights = rng.integers(0, 3, len(ends)) * 1e3 + rng.random(len(ends)) * 2 * sums.coarse_step
    lengths = [Fraction(a) + Fraction(b) for a, b in zip(*sums.split(weights), strict=True)]
    exact = [Fraction(0)] + [Fraction(10**9)] * 11
    for _ in range(11):
        for (tail, head), length in zip(ends, lengths, strict=True):
            exact[head] = min(exact[head], exact[tail] + length)
    found = sums.distances(topology, weights, np.zeros(12, dtype=int), np.arange(12))
    assert found.tolist() == [float(distance) for distance in exact]


@pytest.mark.parametrize("terms", [1, 1000, 1_000_000])
@pytest.mark.parametrize("sensitivity", [0.25, 1.0, 600.0])
def test_rounding_costs_a_small_share_of_the_noise(terms, sensitivity):
    sums = exact_sums(Policy(sensitivity=sensitivity), terms)
    assert sensitivity < sums.sensitivity < 1.002 * sensitivity
    assert sums.ceiling >= 1e6
    assert sums.ceiling == MAX_WEIGHT or f"{sums.ceiling:.4g}" in sums.notes[0]


@pytest.mark.parametrize("mechanism", ["direct", "tree", "hubs", "covering"])
def test_no_weight_up_to_a_declared_limit_is_clipped(mechanism):
    network, policy = path_network(40), Policy(sensitivity=1.0, max_weight=MAX_WEIGHT)
    plan = plan_release(network, policy, Question("all_pairs", 1.0, mechanism=mechanism))
    assert plan.statistic(np.full(39, MAX_WEIGHT)).max() >= MAX_WEIGHT
