"""Stated bounds hold, and predicted typical errors are close to measured ones."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from tests.support.maps.graphs import network_of
from tests.support.releases_in_memory import (
    grid_network,
    no_noise,
    path_network,
    released_oracle,
    seeded_noise,
    tree_network,
)
from tests.support.requirements import shared_file
from veilroute.graph.matching import best_matching
from veilroute.graph.shortest import distance_table
from veilroute.graph.spanning import spanning_forest
from veilroute.privacy.calibration import gaussian, laplace
from veilroute.privacy.mechanisms.distances.hubs import Hierarchy
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.tails import largest_sum_error
from veilroute.privacy.policy import Policy

pytestmark = pytest.mark.long

UNIT = Policy(sensitivity=1.0)
TRIALS, GAMMA = 60, 0.05
# A bound that holds 1 − γ of the time is broken more often than this once in a million runs.
MOST_BREAKS = binom.isf(1e-6, TRIALS, GAMMA)


def feeder():
    rows = np.loadtxt(shared_file("feeder/edges.csv"), delimiter=",", skiprows=1)
    nodes, ends = np.unique(rows[:, :2], return_inverse=True)
    return network_of(len(nodes), ends, length=rows[:, 2])


NETWORKS = {
    "feeder": feeder,
    "path": lambda: path_network(700),
    "bushy tree": lambda: tree_network(np.random.default_rng(0), 400, 400),
    "grid": lambda: grid_network(7, 9),
}


def errors_of(network, policy, question, weights, sources):
    """A table of errors for each trial, and the plan."""
    plan = plan_release(network, policy, question)
    noise, nodes = seeded_noise(np.random.default_rng(1)), np.arange(network.topology.node_count)
    truth = distance_table(network.topology, weights, sources, nodes)
    oracles = (released_oracle(network, question.kind, plan, weights, noise) for _ in range(TRIALS))
    errors = np.array([oracle.table(sources, nodes) - truth for oracle in oracles])
    return errors[:, sources[:, None] != nodes], plan


def check_accuracy(network, question, weights):
    count = network.topology.node_count
    sources = np.arange(0, count, 1 + count // 64) if question.source is None else np.array([0])
    errors, plan = errors_of(network, UNIT, question, weights, sources)
    assert (abs(errors).max(axis=1) > plan.accuracy.error_bound).sum() <= MOST_BREAKS
    assert plan.accuracy.typical_error == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.25)


@pytest.mark.parametrize("delta", [0.0, 1e-6])
@pytest.mark.parametrize(
    ("kind", "mechanism", "name"),
    [
        ("all_pairs", "direct", "grid"),
        ("all_pairs", "tree", "feeder"),
        ("all_pairs", "tree", "path"),
        ("all_pairs", "tree", "bushy tree"),
        ("all_pairs", "hubs", "path"),
        ("all_pairs", "noisy_graph", "feeder"),
        ("single_source", "tree", "feeder"),
        ("single_source", "direct", "feeder"),
        ("single_source", "noisy_graph", "bushy tree"),
        ("single_source", "noisy_graph", "grid"),
    ],
)
def test_bound_holds_and_typical_error_is_within_a_quarter(kind, mechanism, name, delta):
    network = NETWORKS[name]()
    # Far above the noise, so that clamping answers at zero does not flatter the measurement.
    weights = np.random.default_rng(2).uniform(1e5, 2e5, network.topology.edge_count)
    source = None if kind == "all_pairs" else 0
    question = Question(kind, 1.0, delta, GAMMA, mechanism=mechanism, source=source)
    check_accuracy(network, question, weights)


@pytest.mark.parametrize(
    ("mechanism", "name"), [("direct", "grid"), ("tree", "feeder"), ("hubs", "path")]
)
def test_predictions_survive_short_distances_that_clamping_reaches(mechanism, name):
    network = NETWORKS[name]()
    metres = network.length if name == "feeder" else np.ones(network.topology.edge_count)
    check_accuracy(network, Question("all_pairs", 1.0, mechanism=mechanism), metres)


@pytest.mark.parametrize("delta", [0.0, 1e-6])
def test_listed_pairs_keep_their_bound_and_their_prediction(delta):
    network, noise = path_network(60), seeded_noise(np.random.default_rng(7))
    pairs = np.c_[np.zeros(59, dtype=int), np.arange(1, 60)]
    plan = plan_release(network, UNIT, Question("distances", 1.0, delta, GAMMA, pairs=pairs))
    releases = [plan.publish(measure(plan, np.full(59, 1e4), noise)) for _ in range(TRIALS)]
    errors = np.array([release["distances"] for release in releases]) - 1e4 * pairs[:, 1]
    assert (abs(errors).max(axis=1) > plan.accuracy.error_bound).sum() <= MOST_BREAKS
    assert plan.accuracy.typical_error == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.1)


@pytest.mark.parametrize("delta", [0.0, 1e-6])
@pytest.mark.parametrize("mechanism", ["covering", "noisy_graph"])
def test_bound_holds_on_a_grid_with_every_weight_at_the_limit(mechanism, delta):
    network = grid_network(12, 12)
    question = Question("all_pairs", 1.0, delta, GAMMA, mechanism=mechanism)
    policy, weights = Policy(sensitivity=1.0, max_weight=30.0), np.full(264, 30.0)
    errors, plan = errors_of(network, policy, question, weights, np.arange(144))
    assert plan.noise.size > 1
    assert (abs(errors).max(axis=1) > plan.accuracy.error_bound).sum() <= MOST_BREAKS


@pytest.mark.parametrize("kind", ["spanning_tree", "matching"])
def test_structures_are_best_without_noise_and_within_their_bound_with_it(kind):
    network, rng = grid_network(6, 6), np.random.default_rng(3)
    topology, weights = network.topology, rng.uniform(-500, 500, 60)
    plan = plan_release(network, Policy(sensitivity=1.0, allow_negative=True), Question(kind, 1.0))
    best = (
        best_matching(topology, weights, "min", True)
        if kind == "matching"
        else spanning_forest(topology, weights)
    )
    assert np.array_equal(plan.publish(measure(plan, weights, no_noise))["edges"], best)
    releases = [plan.publish(measure(plan, weights))["edges"] for _ in range(TRIALS)]
    excess = np.array([weights[edges].sum() - weights[best].sum() for edges in releases])
    assert (excess > plan.accuracy.error_bound).sum() <= MOST_BREAKS


def test_an_imperfect_lightest_matching_is_empty_when_no_weight_can_be_negative():
    plan = plan_release(grid_network(6, 6), UNIT, Question("matching", 1.0, perfect=False))
    assert len(plan.publish(measure(plan, np.zeros(60)))["edges"]) == 0


@pytest.mark.parametrize("noise", [laplace(50, 1.0, 1.0), gaussian(50, 1.0, 1.0, 1e-6)])
@pytest.mark.parametrize("terms", [1, 4, 50])
def test_the_tail_bound_holds_and_is_not_slack(noise, terms):
    draws = seeded_noise(np.random.default_rng(4))
    sums = abs(np.array([draws(np.zeros(50), noise)[:terms].sum() for _ in range(5000)]))
    quantile = np.quantile(sums, 0.99)
    assert quantile < largest_sum_error(noise, terms, 1, 0.01) < 2 * quantile


@pytest.mark.parametrize(
    "hierarchy", [Hierarchy(27, 3, 3), Hierarchy(22, 2, 5), Hierarchy(13, 4, 2)]
)
def test_hub_fitting_and_its_variances_match_dense_least_squares(hierarchy):
    padded = replace(hierarchy, edges=hierarchy.block_counts[0])
    fit = np.linalg.pinv(np.array([padded.block_sums(unit) for unit in np.eye(padded.edges)]).T)
    noisy = np.random.default_rng(5).normal(size=fit.shape[1])
    np.testing.assert_allclose(hierarchy.least_squares(noisy), (fit @ noisy)[: hierarchy.edges])
    starts, stops = np.triu_indices(hierarchy.edges + 1, 1)
    coefficients = np.array([fit[a:b].sum(axis=0) for a, b in zip(starts, stops, strict=True)])
    variances = (coefficients**2).sum(axis=1)
    np.testing.assert_allclose(hierarchy.variances(starts, stops), variances)
    assert abs(coefficients).max() <= 1
    assert variances.max() <= hierarchy.most_variance


@pytest.mark.parametrize(("mechanism", "most"), [("tree", 160), ("hubs", 52), ("auto", 52)])
def test_a_long_path_beats_the_noisy_graph(mechanism, most):
    network, rng = path_network(65_536), np.random.default_rng(6)
    plan = plan_release(network, UNIT, Question("all_pairs", 1.0, mechanism=mechanism))
    assert plan.candidates[0].accuracy.typical_error == pytest.approx(209, abs=1)
    pairs, weights = rng.integers(0, 65_536, (2, 5000)), np.full(65_535, 100.0)
    errors = [
        released_oracle(network, "all_pairs", plan, weights, seeded_noise(rng)).distances(*pairs)
        - 100 * abs(pairs[0] - pairs[1])
        for _ in range(8)
    ]
    assert np.sqrt(np.mean(np.square(errors))) <= most
