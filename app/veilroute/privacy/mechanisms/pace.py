"""Pace sums: how much slower than free flow a fleet is, in the city and in a few groups of roads.

A small fleet's sums on single edges drown in noise, but all of it adds to these few numbers. For
each way of grouping the edges, a contributor's vector has two numbers a group: their free-flow time
there, and how far their time exceeds a usual multiple of it. It is scaled down as a whole until it
fits an ℓ1 and an ℓ2 ball, whose radii grow with that grouping's share, and rounded towards zero.

Claim: adding or removing one contributor moves all pace sums together by at most `L1` in ℓ1 and 1
in ℓ2. The groupings' ℓ1 radii sum to `L1`, and the squares of their ℓ2 radii to 1. The slots are
one more grouping, with balls of its own: `SLOTS_L1` in ℓ1 and 1 in ℓ2, over all slots together.
"""

import math
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.pace_groups import pace_groups

L1 = 3.5
SLOTS_L1 = 1.5
# Paces are multiples of the free-flow time. Vectors hold them less the first, over the second.
USUAL_PACE, PACE_UNIT = 1.3, 1.25
GRID = 2.0**-20
_SHARES = {"city": 5.0, "class": 3.0, "size": 2.0, "district": 2.0}
# A norm of n terms is off by less than n·2⁻⁵³ of itself, and n is below 2²⁶.
NORM_MARGIN = 1 - 2.0**-24


@dataclass(frozen=True, eq=False)
class Grouping:
    group: Ints  # of each edge
    count: int
    l1: float
    l2: float


@dataclass(frozen=True, eq=False)
class PaceScale:
    groupings: list[Grouping]
    # A contributor with this much free-flow time counts in full.
    full_time: float

    @property
    def size(self) -> int:
        """Of the sums: each grouping's free-flow times, and then each one's excesses."""
        return 2 * sum(grouping.count for grouping in self.groupings)


def pace_scale(network: Network, sizes: Floats, full_time: float) -> PaceScale:
    """`sizes` are the edges' free-flow times over a typical edge's."""
    groups = pace_groups(network, sizes)
    total = sum(_SHARES[name] for name in groups)
    shares = {name: _SHARES[name] / total for name in groups}
    groupings = [
        Grouping(group, int(group.max()) + 1, L1 * shares[name], math.sqrt(shares[name]))
        for name, group in groups.items()
    ]
    return PaceScale(groupings, full_time)


def pace_steps(pace: PaceScale, owner: Ints, edge: Ints, free_flow: Floats, time: Floats) -> Ints:
    """The sums in steps of `GRID`, from a row per contributor and edge. Owners count from 0."""
    amounts = _amounts(pace, free_flow, time)
    parts = []
    for grouping in pace.groupings:
        cell, count = owner * grouping.count + grouping.group[edge], grouping.count
        cell_count = (int(owner.max()) + 1) * count
        # By kind of number, contributor and group.
        vectors = np.array([np.bincount(cell, a, cell_count) for a in amounts]).reshape(
            2, -1, count
        )
        whose = np.tile(np.arange(cell_count) // count, 2)
        l1 = np.bincount(whose, np.abs(vectors).ravel())
        l2 = np.sqrt(np.bincount(whose, vectors.ravel() ** 2))
        # A vector of length 1 fills the ball, whatever the grouping's share.
        factor = NORM_MARGIN / np.maximum(l1 / grouping.l1, np.maximum(l2, 1.0) / grouping.l2)
        parts.append((vectors * (factor / GRID)[:, None]).astype(np.int64).sum(axis=1))
    return np.concatenate(parts, axis=1).ravel()


def add_slot_steps(
    sums: Ints, pace: PaceScale, owner: Ints, slot: Ints, free_flow: Floats, time: Floats
) -> None:
    """Adds to each slot's free-flow time, and then to each one's excess, in steps of `GRID`."""
    slot_count = len(sums) // 2
    cells, cell = np.unique(owner * slot_count + slot, return_inverse=True)
    whose, when = np.divmod(cells, slot_count)
    vectors = np.array([np.bincount(cell, amount) for amount in _amounts(pace, free_flow, time)])
    l1 = np.bincount(whose, np.abs(vectors).sum(axis=0))
    l2 = np.sqrt(np.bincount(whose, (vectors**2).sum(axis=0)))
    factor = NORM_MARGIN / np.maximum(l1 / SLOTS_L1, np.maximum(l2, 1.0))
    steps = (vectors * (factor / GRID)[whose]).astype(np.int64)
    np.add.at(sums, np.append(when, slot_count + when), steps.ravel())


def _amounts(pace: PaceScale, free_flow: Floats, time: Floats) -> Floats:
    return np.array([free_flow, (time - USUAL_PACE * free_flow) / PACE_UNIT]) / pace.full_time
