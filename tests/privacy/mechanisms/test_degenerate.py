"""Once a plan is made, no valid secret can make it fail, since a failure would be a leak."""

import math
from itertools import product

import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from tests.support.releases_in_memory import igraph_distances
from veilroute.errors import NotApplicable
from veilroute.graph.arrays import pack
from veilroute.limits import MAX_WEIGHT
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy
from veilroute.routing.oracles import load_oracle
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap

pytestmark = pytest.mark.filterwarnings("error")

SHAPES = {
    "one node": (1, [], None),
    "no edges": (3, [], None),
    "only loops": (2, [(0, 0), (1, 1), (1, 1)], None),
    "parallel edges": (2, [(0, 1), (1, 0), (0, 1)], None),
    "two paths and a lone node": (6, [(1, 2), (2, 3), (5, 4)], None),
    "a cycle and a path": (6, [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5)], None),
    "centroids at the ends": (4, [(0, 1), (1, 2), (2, 3)], np.array([0, 3])),
    "a centroid in the way": (4, [(0, 1), (1, 2), (2, 3)], np.array([1])),
    "only centroids": (3, [(0, 1), (1, 2), (2, 0)], np.arange(3)),
}
# Sensitivity, max_weight, ε and δ.
SETTINGS = [(1.0, 50.0, 1.0, 0.0), (1e-12, None, 1e9, 0.5), (1e12, MAX_WEIGHT, 1e-9, 1e-300)]
ASKED = [
    ("distances", "direct"),
    *product(["single_source"], ["noisy_graph", "direct", "tree"]),
    *product(["all_pairs"], ["noisy_graph", "direct", "tree", "hubs", "covering"]),
]


def extreme_secrets(count, lowest=0.0):
    yield np.full(count, lowest)
    yield np.full(count, MAX_WEIGHT)
    yield np.resize([MAX_WEIGHT, 5e-324, lowest, 0.1], count)


def answers(roadmap, question, plan, arrays):
    count = roadmap.network.topology.node_count
    if question.kind == "distances":
        return arrays["distances"].reshape(count, count)
    sources = np.arange(count if question.kind == "all_pairs" else 1)
    oracle = load_oracle(roadmap, question.kind, plan.mechanism, arrays)
    return oracle.table(sources, np.arange(count))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_distances_are_answered_exactly_where_there_is_a_route(shape, directed):
    count, edges, centroids = SHAPES[shape]
    network = network_of(count, edges, directed, centroids)
    roadmap = Roadmap(network, contraction_order(network))
    joined = np.isfinite(igraph_distances(network.topology, np.ones(len(edges))))
    pairs = np.array(list(product(range(count), repeat=2)))
    for (kind, mechanism), (sensitivity, limit, epsilon, delta) in product(ASKED, SETTINGS):
        question = Question(kind, epsilon, delta, mechanism=mechanism, pairs=pairs, source=0)
        try:
            plan = plan_release(network, Policy("weights", sensitivity, limit), question)
        except NotApplicable:
            assert mechanism in ("tree", "hubs", "covering")
            continue
        assert 0 <= plan.accuracy.typical_error <= plan.accuracy.error_bound < math.inf
        stored_sizes = set()
        for secret in extreme_secrets(len(edges)):
            arrays = plan.publish(measure(plan, secret))
            stored_sizes.add(len(pack(arrays)))
            found = answers(roadmap, question, plan, arrays)
            assert np.array_equal(np.isfinite(found), joined[: len(found)])
            assert (found >= 0).all() and not found.diagonal().any()
        assert len(stored_sizes) == 1


@pytest.mark.parametrize("shape", SHAPES)
def test_structures_are_valid(shape):
    count, edges, centroids = SHAPES[shape]
    network = network_of(count, edges, False, centroids)
    graph = network.topology.graph
    for (sensitivity, limit, epsilon, delta), objective, secret in product(
        SETTINGS, ["min", "max"], extreme_secrets(len(edges), -MAX_WEIGHT)
    ):
        policy = Policy("weights", sensitivity, limit, allow_negative=True)
        plan = plan_release(network, policy, Question("spanning_tree", epsilon, delta))
        forest = graph.subgraph_edges(plan.publish(measure(plan, secret))["edges"].tolist())
        assert forest.is_acyclic() and forest.ecount() == count - len(graph.components())
        question = Question("matching", epsilon, delta, objective=objective, perfect=False)
        plan = plan_release(network, policy, question)
        matching = graph.subgraph_edges(plan.publish(measure(plan, secret))["edges"].tolist())
        assert set(matching.degree()) <= {1}
