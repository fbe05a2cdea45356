"""The Laplace mechanism on the distances themselves (the opening of Section 4).

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: no path's length moves by more than Δ, so no distance does. n distances move by at most
nΔ in ℓ1 and √n·Δ in ℓ2. A repeated pair is drawn once; one with no route, or with s = t, never.
Error: with probability 1 − γ, none of the n is off by more than b·ln(n/γ).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.links import links_of
from veilroute.graph.memo import per_topology
from veilroute.graph.reach import hops_from, pair_count, pairs_within, reachable
from veilroute.graph.topology import Topology
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.distances.exact_sums import ExactSums, exact_sums
from veilroute.privacy.mechanisms.distances.layouts import pair_keys, pair_layout, source_layout
from veilroute.privacy.mechanisms.distances.requirements import (
    require_few_distances,
    require_few_searches,
)
from veilroute.privacy.mechanisms.noise_choice import least_noise
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Accuracy, Question
from veilroute.privacy.policy import Policy

# Noise on every pair tends to swamp the distances, and clamping at zero then removes up to half of
# its variance. How much is secret, so the prediction is the geometric mean of the two extremes.
_CLAMPED_SHARE = 2**-0.25


def distance_noise(count: int, sums: ExactSums, question: Question) -> NoiseSpec:
    moving = max(count, 1)
    l1, l2 = moving * sums.sensitivity, math.sqrt(moving) * sums.sensitivity
    return least_noise(count, l1, l2, question.epsilon, question.delta)


def plan_listed(topology: Topology, policy: Policy, question: Question) -> Plan:
    if question.pairs is None or len(question.pairs) == 0:
        raise InvalidInput("A distances release needs at least one pair.")
    pairs = question.pairs.astype(np.int64)
    sources, targets, slot = _distinct_pairs(topology, pairs.tobytes())
    public = np.where(pairs[:, 0] == pairs[:, 1], 0.0, np.inf)

    def publish(noisy: Floats) -> Arrays:
        distances = public.copy()
        distances[slot >= 0] = np.maximum(noisy, 0.0)[slot[slot >= 0]]
        return {"distances": distances}

    return _plan(topology, policy, question, sources, targets, publish)


def plan_from_source(topology: Topology, policy: Policy, question: Question) -> Plan:
    source = question.source
    assert source is not None
    hops = hops_from(topology, source)
    targets = np.flatnonzero(np.isfinite(hops) & (hops > 0))
    require_few_distances(len(targets))

    def publish(noisy: Floats) -> Arrays:
        return source_layout(topology, source, targets, noisy)

    return _plan(topology, policy, question, np.full(len(targets), source), targets, publish)


def plan_every_pair(topology: Topology, policy: Policy, question: Question) -> Plan:
    sources, targets = _joined_pairs(topology)

    def publish(noisy: Floats) -> Arrays:
        return pair_layout(topology, sources, targets, noisy)

    plan = _plan(topology, policy, question, sources, targets, publish)
    typical = plan.accuracy.typical_error * _CLAMPED_SHARE
    return replace(plan, accuracy=replace(plan.accuracy, typical_error=typical))


def _plan(
    topology: Topology,
    policy: Policy,
    question: Question,
    sources: Ints,
    targets: Ints,
    publish: Callable[[Floats], Arrays],
) -> Plan:
    sums = exact_sums(policy, links_of(topology).most_hops)
    noise = distance_noise(len(sources), sums, question)
    bound = noise.largest_error(question.gamma) + sums.shortfall
    errors = (bound, noise.deviation) if noise.size else (0.0, 0.0)
    return Plan(
        "direct",
        noise,
        Accuracy(question.gamma, *errors),
        statistic=lambda weights: sums.distances(topology, weights, sources, targets),
        publish=publish,
        parameters={"distances": noise.size, "weight_ceiling": sums.ceiling},
        notes=sums.notes,
    )


@per_topology
def _distinct_pairs(topology: Topology, packed_pairs: bytes) -> tuple[Ints, Ints, Ints]:
    """The pairs to measure, and where each listed pair is among them: −1 if it needs no noise."""
    pairs = np.frombuffer(packed_pairs, dtype=np.int64).reshape(-1, 2)
    keys, listed = np.unique(pair_keys(topology, pairs[:, 0], pairs[:, 1]), return_inverse=True)
    sources, targets = np.divmod(keys, topology.node_count)
    if not topology.directed:
        # Searching from the busier end takes fewer searches.
        uses = np.bincount(np.r_[sources, targets])
        flip = uses[targets] > uses[sources]
        sources, targets = np.where(flip, targets, sources), np.where(flip, sources, targets)
    require_few_searches(topology, len(np.unique(sources)))
    measured = (sources != targets) & reachable(topology, sources, targets)
    slot = np.where(measured, np.cumsum(measured) - 1, -1)
    return sources[measured], targets[measured], slot[listed]


@per_topology
def _joined_pairs(topology: Topology) -> tuple[Ints, Ints]:
    links = links_of(topology)
    require_few_distances(pair_count(links.part_sizes) * (2 if topology.directed else 1))
    require_few_searches(topology, int(np.count_nonzero(links.degree)))
    sources, targets = pairs_within(links.part)
    if topology.directed:
        sources, targets = np.r_[sources, targets], np.r_[targets, sources]
    joined = reachable(topology, sources, targets)
    return sources[joined], targets[joined]
