"""With the noise switched off, every distance release answers as igraph does."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.graphs import network_of, random_multigraph
from tests.support.releases_in_memory import (
    any_network,
    grid_network,
    igraph_distances,
    no_noise,
    path_network,
    released_oracle,
    untidy_forest,
)
from veilroute.errors import InvalidInput, TooLarge
from veilroute.privacy.mechanisms.distances import requirements
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy
from veilroute.routing.oracles import load_oracle
from veilroute.routing.roadmap import Roadmap

pytestmark = pytest.mark.filterwarnings("error")
seeds = st.integers(0, 2**32)
UNIT = Policy(sensitivity=1.0)


def any_forest(rng):
    return untidy_forest(rng, int(rng.integers(1, 9)))


FOR_BOTH_KINDS = [
    ("noisy_graph", any_network),
    ("noisy_graph", any_forest),
    ("direct", any_network),
    ("tree", any_forest),
]


def weights_for(rng, network):
    count = network.topology.edge_count
    return rng.uniform(0, 100, count) * (rng.random(count) < 0.9)


def every_distance(network, plan, weights, *noise):
    nodes = np.arange(network.topology.node_count)
    return released_oracle(network, "all_pairs", plan, weights, *noise).table(nodes, nodes)


@pytest.mark.parametrize(
    ("mechanism", "make"),
    [*FOR_BOTH_KINDS, ("hubs", lambda rng: untidy_forest(rng, reach=1))],
)
@given(seed=seeds, limit=st.sampled_from([None, 60.0]), delta=st.sampled_from([0.0, 0.1]))
def test_all_pairs(mechanism, make, seed, limit, delta):
    rng = np.random.default_rng(seed)
    network = make(rng)
    weights = weights_for(rng, network)
    question = Question("all_pairs", 1.0, delta, mechanism=mechanism)
    plan = plan_release(network, replace(UNIT, max_weight=limit), question)
    truth = igraph_distances(network.topology, np.clip(weights, 0, limit))
    np.testing.assert_allclose(every_distance(network, plan, weights, no_noise), truth, atol=1e-8)
    pairs = tuple(rng.integers(0, len(truth), (2, 20)))
    oracle = released_oracle(network, "all_pairs", plan, weights, no_noise)
    np.testing.assert_allclose(oracle.distances(*pairs), truth[pairs], atol=1e-8)


@given(seed=seeds, epsilon=st.sampled_from([0.01, 0.3, 3.0, 1e4]))
def test_covering_is_within_twice_k_times_the_limit(seed, epsilon):
    rng = np.random.default_rng(seed)
    network = random_multigraph(rng, False, 50) if seed % 2 else any_forest(rng)
    weights = weights_for(rng, network)
    question = Question("all_pairs", epsilon, mechanism="covering")
    plan = plan_release(network, replace(UNIT, max_weight=60.0), question)
    np.testing.assert_allclose(
        every_distance(network, plan, weights, no_noise),
        igraph_distances(network.topology, np.minimum(weights, 60)),
        atol=2 * plan.parameters["k"] * 60 + 1e-8,
    )


@pytest.mark.parametrize(("mechanism", "make"), FOR_BOTH_KINDS)
@given(seed=seeds)
def test_single_source(mechanism, make, seed):
    rng = np.random.default_rng(seed)
    network = make(rng)
    weights, nodes = weights_for(rng, network), np.arange(network.topology.node_count)
    source = int(rng.choice(nodes))
    question = Question("single_source", 1.0, mechanism=mechanism, source=source)
    plan = plan_release(network, UNIT, question)
    oracle = released_oracle(network, "single_source", plan, weights, no_noise)
    truth = igraph_distances(network.topology, weights)[[source]]
    np.testing.assert_allclose(oracle.table(np.array([source]), nodes), truth, atol=1e-8)


@given(seed=seeds)
def test_listed_pairs(seed):
    rng = np.random.default_rng(seed)
    network = any_network(rng)
    weights = weights_for(rng, network)
    pairs = rng.integers(0, network.topology.node_count, (25, 2))
    plan = plan_release(network, UNIT, Question("distances", 1.0, pairs=pairs))
    found = plan.publish(measure(plan, weights, no_noise))["distances"]
    truth = igraph_distances(network.topology, weights)[tuple(pairs.T)]
    np.testing.assert_allclose(found, truth, atol=1e-8)


@pytest.mark.parametrize("mechanism", ["auto", "noisy_graph", "direct", "tree", "hubs", "covering"])
@pytest.mark.parametrize(("sensitivity", "epsilon"), [(1e-9, 1.0), (1.0, 1e6), (1e-9, 1e6)])
def test_negligible_real_noise_gives_the_right_answers(mechanism, sensitivity, epsilon):
    network, weights = path_network(20), np.random.default_rng(0).uniform(0, 9e4, 19)
    policy = Policy(sensitivity=sensitivity, max_weight=1e5 if mechanism == "covering" else None)
    question = Question("all_pairs", epsilon, gamma=1e-12, mechanism=mechanism)
    plan = plan_release(network, policy, question)
    errors = every_distance(network, plan, weights) - igraph_distances(network.topology, weights)
    assert abs(errors).max() <= plan.accuracy.error_bound + 1e-9 < 0.01


@pytest.mark.parametrize("directed", [False, True])
def test_single_source_refuses_other_pairs(directed):
    network = network_of(3, [(0, 1), (1, 2), (2, 0)], directed)
    plan = plan_release(network, UNIT, Question("single_source", 1.0, source=1))
    oracle = released_oracle(network, "single_source", plan, np.ones(3), no_noise)
    with pytest.raises(InvalidInput, match="only distances from node '1'"):
        oracle.distances(np.array([1, 0]), np.array([2, 2]))
    if directed:
        with pytest.raises(InvalidInput):
            oracle.distances(np.array([0]), np.array([1]))
    else:
        assert oracle.distances(np.array([0]), np.array([1])) == [1.0]


@pytest.mark.parametrize("epsilon", [1.0, 1e9])
def test_a_contraction_hierarchy_keeps_the_bound_on_any_thread(epsilon):
    network, nodes = grid_network(6, 6), np.arange(36)
    weights = weights_for(np.random.default_rng(1), network)
    plan = plan_release(network, UNIT, Question("all_pairs", epsilon, mechanism="noisy_graph"))
    oracle = load_oracle(Roadmap(network, nodes), "all_pairs", "noisy_graph", plan.publish(weights))
    with ThreadPoolExecutor(4) as threads:
        rows = list(threads.map(lambda node: oracle.distances(np.full(36, node), nodes), nodes))
    truth = igraph_distances(network.topology, weights)
    for found in (rows, oracle.table(nodes, nodes)):
        np.testing.assert_allclose(found, truth, rtol=0, atol=plan.accuracy.error_bound / 1000)


def test_too_many_plain_searches_are_refused(monkeypatch):
    network = grid_network(4, 4)
    plan = plan_release(network, UNIT, Question("all_pairs", 1.0, mechanism="noisy_graph"))
    monkeypatch.setattr(requirements, "MAX_SEARCH_WORK", 3 * (16 + 24))
    with pytest.raises(TooLarge, match="at most 3 different sources"):
        every_distance(network, plan, np.ones(24))


def test_a_long_path_needs_no_recursion_and_linear_storage():
    count = 300_000
    network, weights = path_network(count), np.random.default_rng(2).uniform(0, 100, count - 1)
    plan = plan_release(network, UNIT, Question("all_pairs", 1.0, mechanism="tree"))
    arrays = plan.publish(measure(plan, weights, no_noise))
    assert sum(array.size for array in arrays.values()) <= 3 * count
    oracle = load_oracle(Roadmap(network), "all_pairs", "tree", arrays)
    found = oracle.distances(np.array([0, count - 1]), np.array([count - 1, 7]))
    np.testing.assert_allclose(found, [weights.sum(), weights[7:].sum()], rtol=1e-12)
