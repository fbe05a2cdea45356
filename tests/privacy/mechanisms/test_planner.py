from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from tests.support.releases_in_memory import grid_network, path_network, tree_network
from veilroute.errors import InvalidInput, NotApplicable
from veilroute.privacy.mechanisms.distances import requirements
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import least_epsilon, plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy

UNIT = Policy(sensitivity=1.0)
LIMITED = Policy(sensitivity=1.0, max_weight=1.0)
TRIANGLE = network_of(3, [(0, 1), (1, 2), (2, 0)])
ONE_WAY = network_of(2, [(0, 1)], directed=True)
STAR = network_of(4, [(0, 1), (0, 2), (0, 3)])
THROUGH_CENTROID = network_of(3, [(0, 1), (1, 2)], centroids=np.array([1]))


def all_pairs(mechanism="auto", delta=0.0):
    return Question("all_pairs", 1.0, delta, mechanism=mechanism)


@pytest.mark.parametrize(
    ("network", "policy", "question", "reason"),
    [
        (TRIANGLE, UNIT, all_pairs("tree"), "not a tree"),
        (STAR, UNIT, all_pairs("hubs"), "not a path"),
        (ONE_WAY, UNIT, all_pairs("tree"), "directed"),
        (ONE_WAY, LIMITED, all_pairs("covering"), "directed"),
        (THROUGH_CENTROID, UNIT, all_pairs("hubs"), "centroids"),
        (TRIANGLE, UNIT, all_pairs("covering"), "max_weight"),
        (path_network(1500), UNIT, all_pairs("direct"), "limit is 1,000,000"),
        (TRIANGLE, UNIT, all_pairs("magic"), "one of: auto, noisy_graph"),
        (TRIANGLE, replace(UNIT, allow_negative=True), all_pairs(), "negative"),
        (TRIANGLE, Policy("trips"), all_pairs(), "holds trips"),
        (TRIANGLE, Policy("counts", 1.0), Question("matching", 1.0), "holds counts"),
        (TRIANGLE, UNIT, Question("matching", 1.0), "no perfect matching"),
        (STAR, UNIT, Question("matching", 1.0), "no perfect matching"),
        (ONE_WAY, UNIT, Question("matching", 1.0), "directed"),
        (ONE_WAY, UNIT, Question("spanning_tree", 1.0), "directed"),
    ],
)
def test_refusals_give_the_reason(network, policy, question, reason):
    with pytest.raises(NotApplicable, match=reason):
        plan_release(network, policy, question)


@pytest.mark.parametrize("kind", ["distances", "single_source"])
def test_a_question_without_its_nodes_is_refused(kind):
    with pytest.raises(InvalidInput, match="needs"):
        plan_release(TRIANGLE, UNIT, Question(kind, 1.0))


@pytest.mark.parametrize("kind", ["paths", "all_pairs"])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        *product(["epsilon", "delta", "gamma"], [-1.0, np.nan, np.inf]),
        *product(["epsilon", "gamma"], [0.0, 5e-324]),
        *product(["delta", "gamma"], [1.0]),
    ],
)
def test_impossible_parameters_are_refused_by_name(kind, name, value):
    with pytest.raises(InvalidInput, match=name):
        plan_release(TRIANGLE, UNIT, replace(Question(kind, 1.0), **{name: value}))


def test_too_many_searches_are_refused(monkeypatch):
    monkeypatch.setattr(requirements, "MAX_SEARCH_WORK", 2 * 19)
    pairs = np.array([[0, 1], [2, 3], [4, 5]])
    with pytest.raises(NotApplicable, match="from 3 nodes"):
        plan_release(path_network(10), UNIT, Question("distances", 1.0, pairs=pairs))
    to_one_target = Question("distances", 1.0, pairs=np.array([[0, 9], [2, 9], [4, 9]]))
    assert plan_release(path_network(10), UNIT, to_one_target).noise.size == 3


@pytest.mark.parametrize(
    ("network", "policy", "winner"),
    [
        (grid_network(20, 20), UNIT, "noisy_graph"),
        (path_network(5000), UNIT, "hubs"),
        (path_network(5000), replace(UNIT, max_weight=0.001), "covering"),
        (tree_network(np.random.default_rng(0), 40_000, 2), UNIT, "tree"),
        (STAR, UNIT, "noisy_graph"),
    ],
)
def test_auto_takes_the_least_predicted_error_and_lists_every_candidate(network, policy, winner):
    plan = plan_release(network, policy, all_pairs())
    names = [candidate.mechanism for candidate in plan.candidates]
    assert names == ["noisy_graph", "direct", "tree", "hubs", "covering"]
    assert all((each.accuracy is None) != (each.reason is None) for each in plan.candidates)
    errors = [each.accuracy.typical_error for each in plan.candidates if each.accuracy]
    assert (plan.mechanism, plan.accuracy.typical_error) == (winner, min(errors))


def test_single_source_uses_the_tree_algorithm_wherever_the_source_is_in_a_tree():
    network = network_of(6, [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5)])
    plans = [plan_release(network, UNIT, Question("single_source", 1.0, source=s)) for s in (0, 3)]
    assert [plan.mechanism for plan in plans] == ["noisy_graph", "tree"]


def test_delta_buys_gaussian_noise_only_where_it_is_quieter():
    def noise(question):
        return plan_release(grid_network(5, 5), UNIT, question).noise

    assert noise(all_pairs("noisy_graph", 1e-6)).family == "laplace"
    assert noise(all_pairs("direct", 1e-6)).family == "gaussian"
    assert noise(all_pairs("direct", 1e-6)).deviation < noise(all_pairs("direct")).deviation / 4


def test_repeated_trivial_and_unreachable_pairs_cost_no_noise():
    network = network_of(4, [(0, 1), (1, 2)])
    pairs = np.array([[0, 2], [2, 0], [0, 2], [1, 1], [0, 3]])
    plan = plan_release(network, UNIT, Question("distances", 2.0, pairs=pairs))
    assert (plan.noise.size, plan.noise.scale) == (1, pytest.approx(0.5, rel=0.002))
    first, *rest = plan.publish(measure(plan, np.array([500.0, 500.0])))["distances"]
    assert rest == [first, first, 0.0, np.inf]


def test_a_grid_gets_the_cube_root_bound():
    sides = (24, 192)
    plans = [plan_release(grid_network(n, n), LIMITED, all_pairs("covering", 1e-6)) for n in sides]
    assert plans[1].parameters["construction"] == "lattice"
    # 64 times the nodes: a cube root is 4 times, with a logarithm on top, and a square root is 8.
    assert plans[1].accuracy.error_bound / plans[0].accuracy.error_bound < 7


@pytest.mark.parametrize("measured", ["error_bound", "typical_error"])
@pytest.mark.parametrize(
    "question",
    [
        Question("paths", 0.0),
        Question("distances", 0.0, 1e-6, pairs=np.array([[0, 5], [1, 7]])),
        Question("single_source", 0.0, source=3),
        Question("all_pairs", 0.0, 1e-6),
        Question("all_pairs", 0.0, mechanism="covering"),
        Question("spanning_tree", 0.0),
    ],
)
def test_least_epsilon_reaches_the_target_and_less_does_not(question, measured):
    network, policy = grid_network(6, 6), Policy(sensitivity=1.0, max_weight=100.0)

    def error(epsilon):
        plan = plan_release(network, policy, replace(question, epsilon=epsilon))
        return getattr(plan.accuracy, measured)

    epsilon = least_epsilon(network, policy, question, 7.0, measured)
    assert error(epsilon) <= 7.0 < error(epsilon * 0.9999)


@pytest.mark.parametrize("target", [0.0, -1.0, np.nan, np.inf, 1e-30])
def test_least_epsilon_refuses_impossible_targets(target):
    with pytest.raises(InvalidInput, match=r"positive, finite|No epsilon"):
        least_epsilon(TRIANGLE, UNIT, all_pairs(), target, "error_bound")


def test_least_epsilon_passes_on_a_refusal():
    with pytest.raises(NotApplicable, match="not a tree"):
        least_epsilon(TRIANGLE, UNIT, all_pairs("tree"), 1.0, "error_bound")
