"""Algorithm 1: distances in a tree or a forest, by halving it again and again.

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: the statistic is each node's distance from its anchor, an ancestor that the public
recursion picks. Paths of one depth of the recursion share no edge, so an edge is on L ≤ log₂ V of
them, counted over the whole forest. The vector moves by at most LΔ in ℓ1 and √L·Δ in ℓ2.
Error: a distance from the root adds up at most 2·log₂ V noisy numbers. Any other is
d(x) + d(y) − 2·d(z), for the lowest common ancestor z, and is off by at most four times as much.
"""

import math
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.forest import Forest, sums_from_root
from veilroute.graph.halving import halving_anchors, most_overlap
from veilroute.graph.memo import per_topology
from veilroute.graph.reach import positive_mean
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.distances.exact_sums import exact_sums
from veilroute.privacy.mechanisms.distances.layouts import forest_layout
from veilroute.privacy.mechanisms.distances.requirements import require_forest
from veilroute.privacy.mechanisms.noise_choice import least_noise
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Accuracy, Question
from veilroute.privacy.mechanisms.tails import largest_sum_error
from veilroute.privacy.policy import Policy


@dataclass(frozen=True, eq=False)
class _Recursion:
    anchor: Ints
    levels: int
    # The most noisy numbers in a distance from a root.
    most_terms: float
    # An answer's mean variance, in units of one noisy number's.
    mean_variance: float


def plan_tree(topology: Topology, policy: Policy, question: Question) -> Plan:
    forest = require_forest(topology, question.source)
    recursion = _recursion(topology, question.source)
    children, anchor, levels = forest.children, recursion.anchor, recursion.levels
    sums = exact_sums(policy, len(children))
    l1, l2 = levels * sums.sensitivity, math.sqrt(levels) * sums.sensitivity
    noise = least_noise(len(children), l1, l2, question.epsilon, question.delta)
    from_root_error = largest_sum_error(noise, recursion.most_terms, len(children), question.gamma)
    accuracy = Accuracy(
        question.gamma,
        error_bound=from_root_error * (4 if question.source is None else 1) + sums.shortfall,
        typical_error=noise.deviation * math.sqrt(recursion.mean_variance),
    )

    def statistic(weights: Floats) -> Floats:
        pieces = sums.split(forest.link_weights(weights))
        coarse, fine = (sums_from_root(forest.parent, piece) for piece in pieces)
        return ((coarse - coarse[anchor]) + (fine - fine[anchor]))[children]

    def publish(noisy: Floats) -> Arrays:
        from_anchor = np.zeros(len(anchor))
        from_anchor[children] = noisy
        return forest_layout(topology, forest, sums_from_root(anchor, from_anchor), question.source)

    parameters: dict[str, float | str] = {"levels": levels, "weight_ceiling": sums.ceiling}
    return Plan("tree", noise, accuracy, statistic, publish, parameters, sums.notes)


@per_topology
def _recursion(topology: Topology, source: int | None) -> _Recursion:
    forest = require_forest(topology, source)
    anchor = halving_anchors(forest)
    terms = sums_from_root(anchor, (anchor >= 0).astype(np.float64))
    variances = _pair_variances(forest, anchor, terms) if source is None else terms
    # Counted, not assumed, so that privacy does not rest on the recursion being balanced.
    levels = max(most_overlap(forest, anchor), 1)
    return _Recursion(anchor, levels, float(terms.max()), positive_mean(variances))


def _pair_variances(forest: Forest, anchor: Ints, terms: Floats) -> Floats:
    """The variance of d(x) + d(y) − 2·d(z) for a sample of pairs."""

    def shared_terms(first: Ints, second: Ints) -> Floats:
        # An anchor comes before its place, so the later of the two is never the common one.
        while (first != second).any():
            earlier, later = np.minimum(first, second), np.maximum(first, second)
            first, second = earlier, np.where(earlier == later, later, anchor[later])
        return terms[first]

    x, y = forest.sampled_pairs
    z = forest.common_ancestors(x, y)
    covariances = 2 * shared_terms(x, y) - 4 * shared_terms(x, z) - 4 * shared_terms(y, z)
    return terms[x] + terms[y] + 4 * terms[z] + covariances
