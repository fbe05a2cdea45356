"""Which sums of trips a release measures, and their shares of the charge, from public facts."""

from typing import NamedTuple

import numpy as np

from veilroute.privacy.calibration import gaussian
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import EDGE_SUMS, PHASES, TripScale

# The more edges there are, the fewer fleets can measure them one by one, let alone in each slot.
_EDGES_FOR_ALL = 90_000
_PACE_SHARES, _PACE_SHARES_BESIDE_A_CURVE = (0.05, 0.4), (0.05, 0.2)
# Of what the pace sums leave: for the table of slots and edges, and for the slots' paces. The rest
# measures the whole cycle, which is all that a small fleet can.
_SLOT_SHARES = (0.4, 0.04)
_TABLE_EDGES, _PHASE_TABLE_SHARES, _PHASE_CURVE_SHARE = (10_000, 30_000), (0.82, 0.15), 0.09
# In contributors. Under less noise than this, delays give the mean times themselves.
_NEXT_TO_NO_NOISE = 0.25


class Shares(NamedTuple):
    of_parts: list[float]  # in the order of trips.py, from part 0, or from part 4 for phases
    has_phases: bool


def trip_shares(scale: TripScale, question: Question) -> Shares:
    layout, edges = question.layout or scale.layout, len(scale.baseline)
    if layout == EDGE_SUMS:
        return Shares([1.0], has_phases=False)
    # Laplace noise needs an ℓ1 bound, which phases do not have.
    has_phases = layout == PHASES and question.delta > 0
    if has_phases:
        noise = gaussian(1, scale.l2, question.epsilon, question.delta)
        has_phases = noise.deviation > _NEXT_TO_NO_NOISE
    limits = _PACE_SHARES_BESIDE_A_CURVE if has_phases and scale.slot_count else _PACE_SHARES
    for_pace = float(np.clip(edges / _EDGES_FOR_ALL, *limits))
    for_table = float(np.interp(edges, _TABLE_EDGES, _PHASE_TABLE_SHARES))
    of_rest = (for_table, _PHASE_CURVE_SHARE) if has_phases else _SLOT_SHARES
    for_slots = [(1 - for_pace) * share for share in of_rest] if scale.slot_count else []
    return Shares([1 - for_pace - sum(for_slots), for_pace, *for_slots], has_phases)
