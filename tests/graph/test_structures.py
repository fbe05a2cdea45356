import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.graphs import network_of, random_multigraph
from tests.support.releases_in_memory import grid_network, no_noise, path_network, seeded_noise
from veilroute.errors import NotApplicable
from veilroute.graph.matching import best_matching
from veilroute.graph.spanning import spanning_forest
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.structures import structure_error_bound
from veilroute.privacy.policy import Policy

seeds = st.integers(0, 2**32)


def every_matching(ends, edges):
    if not edges:
        yield []
        return
    first, *rest = edges
    yield from every_matching(ends, rest)
    if len(ends[first]) == 2:
        apart = [edge for edge in rest if not ends[edge] & ends[first]]
        yield from ([first, *matching] for matching in every_matching(ends, apart))


@given(seed=seeds)
def test_the_spanning_forest_weighs_what_igraphs_does(seed):
    rng = np.random.default_rng(seed)
    topology = random_multigraph(rng, directed=False).topology
    weights = rng.integers(-3, 4, topology.edge_count).astype(float)
    edges = spanning_forest(topology, weights)
    expected = topology.graph.spanning_tree(weights.tolist(), return_tree=False)
    assert (len(edges), weights[edges].sum()) == (len(expected), weights[expected].sum())
    assert topology.graph.subgraph_edges(edges.tolist()).is_acyclic()


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("perfect", [False, True])
@pytest.mark.parametrize(("objective", "best"), [("min", min), ("max", max)])
@given(seed=seeds, scale=st.sampled_from([1e-9, 1.0, 1e14]))
def test_matchings_agree_with_trying_them_all(bipartite, perfect, objective, best, seed, scale):
    rng = np.random.default_rng(seed)
    half = int(rng.integers(1, 5))
    shape = (int(rng.integers(1, 6 * half)), 2)
    ends = rng.integers(0, half, shape) * 2 + ([0, 1] if bipartite else rng.integers(0, 2, shape))
    topology, weights = network_of(2 * half, ends).topology, rng.normal(size=len(ends)) * scale
    matchings = every_matching([set(pair) for pair in ends], list(range(len(ends))))
    allowed = [matching for matching in matchings if not perfect or len(matching) == half]
    if allowed:
        expected = best(allowed, key=lambda matching: weights[matching].sum())
        assert best_matching(topology, weights, objective, perfect).tolist() == expected
    else:
        with pytest.raises(NotApplicable, match="no perfect matching"):
            best_matching(topology, weights, objective, perfect)


@given(seed=seeds)
def test_without_noise_a_released_matching_weighs_what_igraphs_does(seed):
    rng = np.random.default_rng(seed)
    network = network_of(80, np.unique(rng.integers(0, 40, (150, 2)) + np.array([0, 40]), axis=0))
    weights = rng.integers(1, 1000, network.topology.edge_count).astype(float)
    question = Question("matching", 1.0, objective="max", perfect=False)
    plan = plan_release(network, Policy(sensitivity=1.0), question)
    edges = plan.publish(measure(plan, weights, no_noise))["edges"]
    sides = [node >= 40 for node in range(80)]
    expected = network.topology.graph.maximum_bipartite_matching(sides, weights.tolist())
    assert weights[edges].sum() == weights[[edge.index for edge in expected.edges()]].sum()


@pytest.mark.parametrize("kind", ["spanning_tree", "matching"])
def test_a_paths_release_gives_structures_within_their_bound(kind):
    network, rng = grid_network(6, 6), np.random.default_rng(0)
    topology, weights = network.topology, rng.uniform(0, 1000, 60)
    plan = plan_release(network, Policy(sensitivity=1.0), Question("paths", 1.0))
    noisy = plan.publish(measure(plan, weights, seeded_noise(rng)))["noisy"]

    def true_cost(seen):
        if kind == "matching":
            return weights[best_matching(topology, seen, "min", perfect=True)].sum()
        return weights[spanning_forest(topology, seen)].sum()

    bound = structure_error_bound(topology, kind, plan.noise.largest_error(0.05))
    assert 0 <= true_cost(noisy) - true_cost(weights) <= bound
    assert true_cost(rng.permutation(noisy)) - true_cost(weights) > bound


def test_many_parts_of_both_kinds_are_matched_together():
    square = np.array([(0, 1), (2, 3), (1, 2), (3, 0)])
    parts = [np.r_[square, [(0, 2)] if part % 3 else [(0, 1)]] + 4 * part for part in range(100)]
    topology = network_of(400, np.concatenate(parts)).topology
    edges = best_matching(topology, np.tile([5.0, 5, 1, 1, 0], 100), "min", perfect=True)
    assert edges.tolist() == [5 * part + edge for part in range(100) for edge in (2, 3)]


def test_huge_weights_beside_near_ties_do_not_stall_the_solver():
    topology = network_of(6, [(left, right) for left in range(3) for right in range(3, 6)]).topology
    weights = np.array([0, 0.001, 1e15, 0, 0.002, 1e15, 0, 0.003, 1e15])
    assert len(best_matching(topology, weights, "min", perfect=True)) == 3


@pytest.mark.parametrize(
    "network",
    [path_network(20_000), network_of(8001, [(node, (node + 1) % 8001) for node in range(8001)])],
)
def test_a_network_that_would_take_too_long_is_refused(network):
    with pytest.raises(NotApplicable, match="too large to match"):
        best_matching(network.topology, np.ones(network.topology.edge_count), "max", perfect=False)


def test_error_bounds_are_those_of_the_proofs():
    topology = grid_network(4, 5).topology
    assert structure_error_bound(topology, "spanning_tree", 1.5) == 2 * 19 * 1.5
    assert structure_error_bound(topology, "matching", 1.5) == 20 * 1.5
