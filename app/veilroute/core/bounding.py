"""Bounding: one vector for each contributor, inside the radii of privacy/mechanisms/trips.py.

Claim: whatever times a contributor has, they add no more than those radii to each part of the sums,
and change nothing that another adds. Each part of their vector is computed from their own rows and
public numbers, scaled down as a whole until it fits both balls, and rounded towards zero to whole
steps. Integers then add exactly, in any order.
"""

import math
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from veilroute.core.spec import Spec
from veilroute.core.sums import Sums
from veilroute.graph.arrays import Floats, Ints
from veilroute.privacy.mechanisms.trip_scale import PACE_UNIT, USUAL_PACE
from veilroute.privacy.mechanisms.trips import NEWEST_LAYOUT, PACE_L1, SLOTS_L1, TripScale

# A norm of n terms is off by less than n·2⁻⁵³ of itself, and n is below 2²⁶.
_NORM_MARGIN = 1 - 2.0**-24


def sum_groups(spec: Spec, groups: Iterable[pa.RecordBatch]) -> Sums:
    """Each group must hold all the times of its contributors, as grouping.py sees to."""
    if spec.layout != NEWEST_LAYOUT:
        raise ValueError(f"Sums are made in layout {NEWEST_LAYOUT} only.")
    scale, slots = spec.scale, spec.policy.slots
    steps, edge_count = np.zeros(sum(scale.sizes), dtype=np.int64), len(scale.baseline)
    on_edges, paces, in_slots, slot_paces = scale.parts(steps)
    for group in filter(len, groups):
        contributor, edge, seconds, entered_at = (
            group[name].to_numpy() for name in ("contributor", "edge", "seconds", "entered_at")
        )
        if not 0 <= edge.min() <= edge.max() < edge_count:
            raise ValueError("A time is for no edge of the map.")
        # Unlike clip, these turn NaN into a number.
        seconds = np.fmax(np.fmin(seconds, scale.max_time[edge]), 0.0)

        owner, seen, time = _mean_times(contributor, edge, seconds)
        _add_delays(on_edges, scale, scale.grids[0], owner, seen, time)
        amounts, first = _pace_amounts(scale, seen, time), 0
        for way in scale.groupings:
            radii = PACE_L1 * way.share, math.sqrt(way.share)
            _add_paces(paces, scale.grids[1], *radii, owner, first + way.group[seen], amounts)
            first += way.count

        if slots:
            place = slots.at_seconds(entered_at) * 2 * edge_count + edge
            owner, place, time = _mean_times(contributor, place, seconds)
            _add_delays(in_slots, scale, scale.grids[2], owner, place, time)
            slot, seen = np.divmod(place, 2 * edge_count)
            amounts = _pace_amounts(scale, seen, time)
            _add_paces(slot_paces, scale.grids[3], SLOTS_L1, 1.0, owner, slot, amounts)
    return Sums(spec.layout, spec.fingerprint, steps)


def _mean_times(contributor: Ints, place: Ints, seconds: Floats) -> tuple[Ints, Ints, Floats]:
    """A row per contributor and place: the contributor's rank, the place and their mean time."""
    order = np.lexsort((place, contributor))
    contributor, place = contributor[order], place[order]
    new_owner = np.concatenate([[True], contributor[1:] != contributor[:-1]])
    new_pair = new_owner | np.concatenate([[True], place[1:] != place[:-1]])
    pair = np.cumsum(new_pair) - 1
    mean_time = np.bincount(pair, seconds[order]) / np.bincount(pair)
    return np.cumsum(new_owner[new_pair]) - 1, place[new_pair].astype(np.int64), mean_time


def _add_delays(
    sums: Ints, scale: TripScale, grid: float, owner: Ints, place: Ints, mean_time: Floats
) -> None:
    """Before scaling, a vector has 1 at each place that its owner drove, and the delay E later."""
    edge_count = len(scale.baseline)
    edge = place % edge_count
    delay = (mean_time - scale.baseline[edge]) / scale.delay_unit[edge]
    l1 = np.bincount(owner, 1 + np.abs(delay))
    l2 = np.sqrt(np.bincount(owner, 1 + delay**2))
    factor = np.minimum(np.minimum(scale.l1 / l1, scale.l2 / l2) * _NORM_MARGIN, 1.0)
    steps = (factor / grid)[owner]
    np.add.at(sums, place, steps.astype(np.int64))
    np.add.at(sums, edge_count + place, (steps * delay).astype(np.int64))


def _pace_amounts(scale: TripScale, edge: Ints, time: Floats) -> Floats:
    """Each row's free-flow time, and how far its time exceeds a usual multiple of that."""
    free_flow = scale.baseline[edge]
    return np.array([free_flow, (time - USUAL_PACE * free_flow) / PACE_UNIT]) / scale.full_time


def _add_paces(
    sums: Ints, grid: float, l1: float, l2: float, owner: Ints, group: Ints, amounts: Floats
) -> None:
    """Adds to each group's free-flow time, and then to each one's excess, within these radii."""
    count = len(sums) // 2
    cells, cell = np.unique(owner * count + group, return_inverse=True)
    whose, where = np.divmod(cells, count)
    vectors = np.array([np.bincount(cell, amount) for amount in amounts])
    own_l1 = np.bincount(whose, np.abs(vectors).sum(axis=0))
    own_l2 = np.sqrt(np.bincount(whose, (vectors**2).sum(axis=0)))
    # A vector of length 1 fills the ball, whatever its radius.
    factor = _NORM_MARGIN / np.maximum(own_l1 / l1, np.maximum(own_l2, 1.0) / l2)
    steps = (vectors * (factor / grid)[whose]).astype(np.int64)
    np.add.at(sums, np.append(where, count + where), steps.ravel())
