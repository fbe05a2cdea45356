"""Appendix A: distances on a path, from a hierarchy of hubs. Several paths are laid end to end.

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: level j has a hub every sʲ edges, and the statistic is the distance between consecutive
hubs of each of k levels. An edge is counted once a level: kΔ in ℓ1 and √k·Δ in ℓ2.
Error: the levels measure the same edges, so least squares combines them. An answer's error is then
a sum of the noise with coefficients of at most 1, whose squares add up to O(ks).
docs/proofs/mechanisms.md has the argument.
"""

import math
from dataclasses import dataclass

import numpy as np

from veilroute.errors import NotApplicable
from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.forest import sums_from_root
from veilroute.graph.links import links_of
from veilroute.graph.memo import per_topology
from veilroute.graph.reach import pair_count, positive_mean
from veilroute.graph.topology import Topology
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.distances.exact_sums import exact_sums
from veilroute.privacy.mechanisms.distances.layouts import forest_layout
from veilroute.privacy.mechanisms.distances.requirements import require_forest
from veilroute.privacy.mechanisms.noise_choice import least_noise
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Accuracy, Question
from veilroute.privacy.mechanisms.tails import largest_sum_error
from veilroute.privacy.policy import Policy


@dataclass(frozen=True)
class Hierarchy:
    """Blocks of 1, s, s²... edges, on a line padded with zeros to a whole number of top blocks."""

    edges: int
    levels: int
    spacing: int

    @property
    def widths(self) -> list[int]:
        return [self.spacing**level for level in range(self.levels)]

    @property
    def block_counts(self) -> list[int]:
        padded = self.edges + -self.edges % self.widths[-1]
        return [padded // width for width in self.widths]

    def block_sums(self, lengths: Floats) -> Floats:
        padded = np.pad(lengths, (0, self.block_counts[0] - self.edges))
        return np.concatenate([padded.reshape(-1, width).sum(axis=1) for width in self.widths])

    def least_squares(self, noisy: Floats) -> Floats:
        """The edge lengths that fit all the noisy block sums best."""
        measured = np.split(noisy, np.cumsum(self.block_counts)[:-1])
        # Upwards: each block's own measurement, averaged with the sum of its parts' estimates.
        estimates = measured[:1]
        for own, share in zip(measured[1:], self._own_shares(), strict=True):
            parts = estimates[-1].reshape(-1, self.spacing).sum(axis=1)
            estimates.append(parts + share * (own - parts))
        # Downwards: parts share equally what they lack of their block's final estimate.
        final = estimates.pop()
        for estimate in reversed(estimates):
            parts = estimate.reshape(-1, self.spacing)
            final = (parts + ((final - parts.sum(axis=1)) / self.spacing)[:, None]).ravel()
        return final[: self.edges]

    def variances(self, start: Ints, stop: Ints) -> Floats:
        """The variance of each stretch's fitted length, in units of one noisy number's.

        Vectors that are constant on level j's blocks and sum to zero on the next level's are
        eigenvectors of the normal equations, with eigenvalue 1 + s + ... + sʲ.
        """
        projected = [_squared_overlaps(start, stop, width) / width for width in self.widths]
        by_level = -np.diff(projected, axis=0, append=0)
        return np.asarray((by_level / np.cumsum(self.widths)[:, None]).sum(axis=0))

    @property
    def most_variance(self) -> float:
        """Below the top, only the two blocks at a stretch's ends count, by width/4 at most."""
        lengths = [width / 2 for width in self.widths[1:]] + [self.edges]
        return float((np.array(lengths) / np.cumsum(self.widths)).sum())

    def _own_shares(self) -> list[float]:
        return list((np.array(self.widths) / np.cumsum(self.widths))[1:])


def plan_hubs(topology: Topology, policy: Policy, question: Question) -> Plan:
    forest = require_forest(topology, None)
    if links_of(topology).degree.max() > 2:
        raise NotApplicable("The network is not a path: a node has three or more neighbours.")
    sums = exact_sums(policy, len(forest.children))

    def noise_for(hierarchy: Hierarchy) -> NoiseSpec:
        l1, l2 = hierarchy.levels * sums.sensitivity, math.sqrt(hierarchy.levels) * sums.sensitivity
        return least_noise(sum(hierarchy.block_counts), l1, l2, question.epsilon, question.delta)

    typical_errors = {
        hierarchy: noise_for(hierarchy).deviation * math.sqrt(variance)
        for hierarchy, variance in _mean_variances(topology).items()
    }
    best = min(typical_errors, key=typical_errors.__getitem__)
    noise = noise_for(best)
    answers = pair_count(forest.size[forest.roots])
    # Least squares does no worse than adding up the lowest level along the longest path.
    variance = min(best.most_variance, links_of(topology).most_hops)
    bound = largest_sum_error(noise, variance, answers, question.gamma) + sums.shortfall

    def statistic(weights: Floats) -> Floats:
        coarse, fine = sums.split(forest.link_weights(weights)[forest.children])
        return best.block_sums(coarse) + best.block_sums(fine)

    def publish(noisy: Floats) -> Arrays:
        lengths = np.zeros(len(forest.parent))
        lengths[forest.children] = best.least_squares(noisy)
        return forest_layout(topology, forest, sums_from_root(forest.parent, lengths), None)

    accuracy = Accuracy(question.gamma, bound, typical_errors[best])
    parameters: dict[str, float | str] = {
        "levels": best.levels,
        "spacing": best.spacing,
        "weight_ceiling": sums.ceiling,
    }
    return Plan("hubs", noise, accuracy, statistic, publish, parameters, sums.notes)


@per_topology
def _mean_variances(topology: Topology) -> dict[Hierarchy, float]:
    """For each number of levels, an answer's mean variance."""
    forest = require_forest(topology, None)
    edges = len(forest.children)
    # Each path is rooted at an end, so its places are in order along it.
    ends = np.sort(np.searchsorted(forest.children, forest.sampled_pairs, "right"), axis=0)
    hierarchies = [
        Hierarchy(edges, levels, max(math.ceil(edges ** (1 / levels)), 2))
        for levels in range(1, max(edges.bit_length(), 2))
    ]
    return {
        hierarchy: positive_mean(hierarchy.variances(ends[0], ends[1]))
        for hierarchy in hierarchies
        if hierarchy.widths[-1] <= max(edges, 1)
    }


def _squared_overlaps(start: Ints, stop: Ints, width: int) -> Floats:
    """The sum over blocks of (edges of the stretch in the block)²."""
    head = np.minimum(-start % width, stop - start)
    whole, tail = np.divmod(stop - start - head, width)
    return np.asarray(head**2 + whole * width**2 + tail**2, dtype=np.float64)
