"""Appendix B: the best spanning forest or matching under noisy weights, which may be negative.

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: the statistic is the clipped weights, so it is Δ. Choosing edges is post-processing.
Error: with probability 1 − γ every edge is within t = b·ln(E/γ). The released and the best
structure have at most n edges each, so their true weights differ by at most 2nt.
"""

import math
from collections.abc import Callable

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.links import links_of
from veilroute.graph.matching import best_matching, check_matchable
from veilroute.graph.spanning import check_spannable, forest_edge_count, spanning_forest
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.distances.noisy_graph import edge_noise
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Accuracy, Question
from veilroute.privacy.policy import Policy


def structure_error_bound(topology: Topology, kind: str, edge_error: float) -> float:
    """How far from the best a structure can be, if no weight is off by more than `edge_error`."""
    return 2 * _most_edges(topology, kind) * edge_error


def plan_spanning_tree(topology: Topology, policy: Policy, question: Question) -> Plan:
    check_spannable(topology)
    return _plan(topology, policy, question, lambda noisy: spanning_forest(topology, noisy))


def plan_matching(topology: Topology, policy: Policy, question: Question) -> Plan:
    check_matchable(topology, question.perfect)

    def choose(noisy: Floats) -> Ints:
        # Signs decide which edges an imperfect matching takes, so impossible ones are mended.
        weights = noisy if question.perfect else _clip(noisy, policy)
        return best_matching(topology, weights, question.objective, question.perfect)

    return _plan(topology, policy, question, choose)


def _plan(
    topology: Topology, policy: Policy, question: Question, choose: Callable[[Floats], Ints]
) -> Plan:
    noise = edge_noise(topology.edge_count, policy, question)
    bound = structure_error_bound(topology, question.kind, noise.largest_error(question.gamma))
    typical = noise.deviation * math.sqrt(_most_edges(topology, question.kind))
    return Plan(
        "noisy_graph",
        noise,
        Accuracy(question.gamma, bound, typical),
        statistic=lambda weights: _clip(weights, policy),
        publish=lambda noisy: {"edges": choose(noisy)},
        notes=("The typical error is a rough guide: it grows with the number of near ties.",),
    )


def _most_edges(topology: Topology, kind: str) -> int:
    if kind == "spanning_tree":
        return forest_edge_count(topology)
    return int((links_of(topology).part_sizes // 2).sum())


def _clip(weights: Floats, policy: Policy) -> Floats:
    highest = policy.max_weight or math.inf
    return np.clip(weights, -highest if policy.allow_negative else 0.0, highest)
