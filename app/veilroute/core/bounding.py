"""Bounding: one vector for each contributor, inside the radii of privacy/mechanisms/trips.py.

Claim: whatever times a contributor has, they add no more than those radii to each part of the sums,
and change nothing that another adds. Each part of their vector is computed from their own rows and
public numbers, scaled as a whole to fit its balls, and rounded towards zero to whole steps.
Integers then add exactly, in any order.
"""

import math
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from veilroute.core.spec import Spec
from veilroute.core.sums import Sums
from veilroute.graph.arrays import Floats, Ints
from veilroute.privacy.mechanisms import trip_scale as units
from veilroute.privacy.mechanisms.trip_scale import PHASES, TripScale
from veilroute.privacy.mechanisms.trips import PACE_L1, SLOTS_L1, UNIT_GRID, grids

# A norm of n terms is off by less than n·2⁻⁵³ of itself, and n is below 2²⁶.
_NORM_MARGIN = 1 - 2.0**-24


def sum_groups(spec: Spec, groups: Iterable[pa.RecordBatch]) -> Sums:
    """Each group must hold all the times of its contributors, as grouping.py sees to."""
    scale, slots, grid = spec.scale, spec.policy.slots, grids(spec.scale)
    steps, edge_count = np.zeros(sum(scale.sizes), dtype=np.int64), len(scale.baseline)
    parts = scale.parts(steps)
    for group in filter(len, groups):
        contributor, edge, seconds, entered_at = (
            group[name].to_numpy() for name in ("contributor", "edge", "seconds", "entered_at")
        )
        if not 0 <= edge.min() <= edge.max() < edge_count:
            raise ValueError("A time is for no edge of the map.")
        # Unlike clip, these turn NaN into a number.
        seconds = np.fmax(np.fmin(seconds, scale.max_time[edge]), 0.0)

        owner, seen, time, visits = _mean_times(contributor, edge, seconds)
        _add_delays(parts[0], scale, grid[0], owner, seen, time)
        if scale.layout == PHASES:
            _add_edge_phases(parts[4], scale, owner, seen, time, visits)
        amounts, first = _pace_amounts(scale, seen, time), 0
        for way in scale.groupings:
            cells, l2 = first + way.group[seen], math.sqrt(way.share)
            _add_paces(parts[1], PACE_L1 * way.share, l2, owner, cells, amounts)
            if scale.layout == PHASES:
                _add_paces(parts[5], math.inf, l2, owner, cells, amounts * visits)
            first += way.count

        if slots:
            place = slots.at_seconds(entered_at) * 2 * edge_count + edge
            owner, place, time, visits = _mean_times(contributor, place, seconds)
            _add_delays(parts[2], scale, grid[2], owner, place, time)
            slot, seen = np.divmod(place, 2 * edge_count)
            _add_paces(parts[3], SLOTS_L1, 1.0, owner, slot, _pace_amounts(scale, seen, time))
            if scale.layout == PHASES:
                _add_edge_phases(parts[6], scale, owner, place, time, visits)
                driven = np.array([scale.baseline[seen] * visits, time * visits])
                _add_slot_phases(parts[7], scale, owner, slot, driven)
    return Sums(spec.layout, spec.fingerprint, steps)


def _mean_times(contributor: Ints, place: Ints, seconds: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """A row per contributor and place: their rank, the place, their mean time and their visits."""
    order = np.lexsort((place, contributor))
    contributor, place = contributor[order], place[order]
    new_owner = np.concatenate([[True], contributor[1:] != contributor[:-1]])
    new_pair = new_owner | np.concatenate([[True], place[1:] != place[:-1]])
    pair = np.cumsum(new_pair) - 1
    owner, visits = np.cumsum(new_owner[new_pair]) - 1, np.bincount(pair)
    mean_time = np.bincount(pair, seconds[order]) / visits
    return owner, place[new_pair].astype(np.int64), mean_time, visits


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
    excess = (time - units.USUAL_PACE * scale.baseline[edge]) / units.PACE_UNIT
    return np.array([scale.baseline[edge], excess]) / scale.full_time


def _totals(owner: Ints, group: Ints, count: int, amounts: Floats) -> tuple[Ints, Ints, Floats]:
    """A column per contributor and group: whose it is, the group, and the totals of the amounts."""
    cells, cell = np.unique(owner * count + group, return_inverse=True)
    return cells // count, cells % count, np.array([np.bincount(cell, each) for each in amounts])


def _add_paces(sums: Ints, l1: float, l2: float, owner: Ints, group: Ints, amounts: Floats) -> None:
    """Adds to each group's free-flow time, and then to each one's excess, within these radii."""
    whose, where, vectors = _totals(owner, group, len(sums) // 2, amounts)
    own_l1 = np.bincount(whose, np.abs(vectors).sum(axis=0))
    own_l2 = np.sqrt(np.bincount(whose, (vectors**2).sum(axis=0)))
    # A vector of length 1 fills the ball, whatever its radius.
    factor = _NORM_MARGIN / np.maximum(own_l1 / l1, np.maximum(own_l2, 1.0) / l2)
    steps = (vectors * (factor / UNIT_GRID)[whose]).astype(np.int64)
    np.add.at(sums, np.append(where, len(sums) // 2 + where), steps.ravel())


def _add_edge_phases(
    sums: Ints, scale: TripScale, owner: Ints, place: Ints, mean_time: Floats, visits: Ints
) -> None:
    edge = place % len(scale.baseline)
    slowdown = (mean_time + scale.offset) / (scale.baseline[edge] + scale.offset)
    angle = units.EDGE_FREQUENCY * np.log(slowdown.clip(*np.exp(units.LOG_SLOWDOWNS)))
    length = scale.amplitude[edge] * visits**units.VISITS_POWER
    _add_phases(sums, owner, place, len(scale.baseline), length, angle)


def _add_slot_phases(sums: Ints, scale: TripScale, owner: Ints, slot: Ints, driven: Floats) -> None:
    whose, where, totals = _totals(owner, slot, scale.slot_count, driven)
    free_flow, time = totals + scale.offset
    angle = units.SLOT_FREQUENCY * np.log((time / free_flow).clip(*np.exp(units.LOG_PACES)))
    _add_phases(sums, whose, where, scale.slot_count, np.sqrt(free_flow), angle)


def _add_phases(sums: Ints, owner: Ints, at: Ints, gap: int, length: Floats, angle: Floats) -> None:
    """Each owner's lengths get a norm of 1. As cos² + sin² = 1, so does their vector."""
    steps = length * (_NORM_MARGIN / UNIT_GRID / np.sqrt(np.bincount(owner, length**2)))[owner]
    np.add.at(sums, at, (steps * np.cos(angle)).astype(np.int64))
    np.add.at(sums, gap + at, (steps * np.sin(angle)).astype(np.int64))
