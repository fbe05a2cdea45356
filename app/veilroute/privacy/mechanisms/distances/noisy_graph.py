"""Distances in a graph with noise on every edge (the opening of Section 4).

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: the statistic is the clipped weights, or on a forest the lightest of each set of
parallel edges. Neither step moves anything further or rounds, so it is Δ in ℓ1 and in ℓ2.
Error: with probability 1 − γ every edge is within t = b·ln(E/γ), so a distance is within t times
the most edges on a route. On a forest each route is fixed and its errors partly cancel.
"""

import math

import numpy as np

from veilroute.graph.arrays import Arrays, Floats
from veilroute.graph.forest import WeighableForest, as_forest, sums_from_root
from veilroute.graph.links import links_of
from veilroute.graph.reach import hops_from, pair_count, positive_mean, typical_hops
from veilroute.graph.shortest import distance_table
from veilroute.graph.topology import Topology
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.distances.layouts import forest_layout, source_layout
from veilroute.privacy.mechanisms.distances.requirements import is_symmetric
from veilroute.privacy.mechanisms.noise_choice import least_noise
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Accuracy, Question
from veilroute.privacy.mechanisms.tails import largest_sum_error
from veilroute.privacy.policy import Policy

# The bound leaves this share of t an edge for the rounding of sums.
_ROUTER_SHARE = 1e-3


def edge_noise(count: int, policy: Policy, question: Question) -> NoiseSpec:
    moved = policy.sensitivity
    assert moved is not None
    return least_noise(count, moved, moved, question.epsilon, question.delta)


def plan_noisy_graph(topology: Topology, policy: Policy, question: Question) -> Plan:
    source = question.source
    forest = as_forest(topology, source) if is_symmetric(topology) else None
    if forest is not None:
        return _plan_on_forest(topology, forest, policy, question)

    noise = edge_noise(topology.edge_count, policy, question)
    edge_error = min(noise.largest_error(question.gamma), policy.max_weight or math.inf)
    hops = typical_hops(topology) if source is None else positive_mean(hops_from(topology, source))
    bound = links_of(topology).most_hops * edge_error * (1 + _ROUTER_SHARE)

    def clip(weights: Floats) -> Floats:
        return np.clip(weights, 0.0, policy.max_weight)

    def publish(noisy: Floats) -> Arrays:
        if source is None:
            return {"weights": clip(noisy)}
        nodes = np.arange(topology.node_count)
        distances = distance_table(topology, clip(noisy), np.array([source]), nodes)[0]
        return source_layout(topology, source, nodes, distances)

    typical = min(noise.deviation * math.sqrt(hops), edge_error * hops)
    accuracy = Accuracy(question.gamma, bound, typical)
    note = "Where routes nearly tie, noise favours the luckiest, and distances come out low."
    return Plan("noisy_graph", noise, accuracy, clip, publish, notes=(note,))


def _plan_on_forest(
    topology: Topology, forest: WeighableForest, policy: Policy, question: Question
) -> Plan:
    children = forest.children
    noise = edge_noise(len(children), policy, question)
    most_hops = float(forest.depth.max())
    if question.source is None:
        sizes = forest.size[forest.roots]
        answers, most_hops = pair_count(sizes), min(2 * most_hops, float(sizes.max()) - 1)
        hops = positive_mean(forest.between(forest.depth, *forest.sampled_pairs))
    else:
        answers, hops = len(children), positive_mean(forest.depth)
    bound = min(
        largest_sum_error(noise, most_hops, answers, question.gamma),
        most_hops * noise.largest_error(question.gamma),
    )

    def statistic(weights: Floats) -> Floats:
        return forest.link_weights(np.clip(weights, 0.0, policy.max_weight))[children]

    def publish(noisy: Floats) -> Arrays:
        # Unclamped, because a bias on each edge would add up along a route.
        lengths = np.zeros(len(forest.parent))
        lengths[children] = noisy
        from_root = sums_from_root(forest.parent, lengths)
        return forest_layout(topology, forest, from_root, question.source)

    accuracy = Accuracy(question.gamma, bound, noise.deviation * math.sqrt(hops))
    return Plan("noisy_graph", noise, accuracy, statistic, publish)
