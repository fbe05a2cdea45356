"""Algorithm 2: with weights in [0, M], distances between a few centres stand for all the rest.

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: the centres depend on the topology alone. The statistic is the n distances between
centres of the same part, each of which moves by at most Δ: nΔ in ℓ1 and √n·Δ in ℓ2.
Error: every node is within k hops, so within kM, of its centre. With probability 1 − γ no answer is
off by more than 2kM + b·ln(n/γ), and k is chosen to make that least.
"""

import math

import numpy as np

from veilroute.errors import NotApplicable
from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.coverings import CoveringSize, covering, covering_sizes
from veilroute.graph.links import links_of
from veilroute.graph.reach import pair_count, pairs_within
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.distances.direct import distance_noise
from veilroute.privacy.mechanisms.distances.exact_sums import ExactSums, exact_sums
from veilroute.privacy.mechanisms.distances.layouts import pair_layout
from veilroute.privacy.mechanisms.distances.requirements import (
    MAX_NOISED_DISTANCES,
    most_searches,
    require_symmetric,
)
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Accuracy, Question
from veilroute.privacy.policy import Policy


def plan_covering(topology: Topology, policy: Policy, question: Question) -> Plan:
    require_symmetric(topology)
    if policy.max_weight is None:
        raise NotApplicable(
            "It needs a public limit on weights, and the dataset has no max_weight."
        )
    links = links_of(topology)
    sums = exact_sums(policy, links.most_hops)
    cover = covering(topology, _best_radius(topology, sums, question))
    centre_parts = links.part[cover.centres]
    count, radius = pair_count(np.bincount(centre_parts)), int(cover.hops.max())
    noise = distance_noise(count, sums, question)
    # The weights are secret, so the prediction takes each to be M.
    detour_variance = 2 * float(np.mean(cover.hops**2)) * sums.ceiling**2
    accuracy = Accuracy(
        question.gamma,
        error_bound=_error_bound(radius, count, sums, question),
        typical_error=math.sqrt(detour_variance + (noise.deviation**2 if count else 0.0)),
    )

    def centre_pairs() -> tuple[Ints, Ints]:
        first, second = pairs_within(centre_parts)
        return cover.centres[first], cover.centres[second]

    def statistic(weights: Floats) -> Floats:
        return sums.distances(topology, weights, *centre_pairs())

    def publish(noisy: Floats) -> Arrays:
        return {**pair_layout(topology, *centre_pairs(), noisy), "centre": cover.nearest}

    parameters: dict[str, float | str] = {
        "k": radius,
        "centres": len(cover.centres),
        "construction": cover.construction,
        "weight_ceiling": sums.ceiling,
    }
    note = "At this epsilon one centre to a part is best, so every distance is answered as 0."
    notes = sums.notes if count else (*sums.notes, note)
    return Plan("covering", noise, accuracy, statistic, publish, parameters, notes)


def _best_radius(topology: Topology, sums: ExactSums, question: Question) -> int:
    def bound(size: CoveringSize) -> float:
        return _error_bound(size.radius, size.pairs, sums, question)

    affordable = (
        size
        for size in covering_sizes(topology)
        if size.pairs <= MAX_NOISED_DISTANCES and size.searches <= most_searches(topology)
    )
    return min(affordable, key=bound).radius


def _error_bound(radius: int, count: int, sums: ExactSums, question: Question) -> float:
    noise = distance_noise(count, sums, question)
    measuring = noise.largest_error(question.gamma) + sums.shortfall if count else 0.0
    return 2 * radius * sums.ceiling + measuring
