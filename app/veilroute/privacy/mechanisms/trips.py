"""The sums of trips: their parts, how far one contributor can move each, and the noise for that.

| Part | Has two numbers for each | Radius in ℓ1 | in ℓ2 |
|---|---|---|---|
| 0 | edge: a count, and a delay | `l1` | `l2` |
| 1 | group of roads: a free-flow time, and an excess over it | `PACE_L1` | 1 |
| 2 | pair of a slot and an edge, as in part 0 | `l1` | `l2` |
| 3 | slot, as in part 1 | `SLOTS_L1` | 1 |

Claim: core/bounding.py keeps each contributor within those radii. A release measures each part
times a public gain g, exactly, so that moves by at most Σ g·radius in ℓ1 and √Σ (g·radius)² in ℓ2.
The noise is drawn for this sensitivity.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.privacy.calibration import NoiseSpec, gaussian, laplace

# What a stored secret holds: part 0 alone, or all parts. Any change to them needs a new number.
EDGE_SUMS, PACE_SUMS = 1, 2
NEWEST_LAYOUT = PACE_SUMS

PACE_L1, SLOTS_L1 = 3.5, 1.5
# One contributor adds at most 2³⁰ grid steps to a sum, so 2³³ of them fit in an int64.
_GRID_BITS = 30
_PACE_GRID = 2.0**-20
_EXACT_IN_FLOAT = 2**53
# Sums that are multiplied by a gain leave room for its bits.
_GAIN_BITS = 8
_Vector = TypeVar("_Vector", Floats, Ints)


@dataclass(frozen=True, eq=False)
class Grouping:
    """One way to group the roads. The shares of all groupings sum to 1."""

    group: Ints  # of each edge
    count: int
    share: float


@dataclass(frozen=True, eq=False)
class TripScale:
    """The public numbers that turn times into sums, and sums back into times."""

    baseline: Floats
    delay_unit: Floats
    max_time: Floats
    l1: float
    l2: float
    groupings: list[Grouping]
    # A contributor with this much free-flow time counts in full towards the pace.
    full_time: float
    slot_count: int = 0

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        edge_sums, groups = 2 * len(self.baseline), sum(each.count for each in self.groupings)
        return edge_sums, 2 * groups, self.slot_count * edge_sums, 2 * self.slot_count

    @property
    def grids(self) -> tuple[float, float, float, float]:
        """Each part is a whole number of these steps."""
        grid = 2.0 ** (math.ceil(math.log2(self.l2)) - _GRID_BITS)
        return grid, _PACE_GRID, grid * 2**_GAIN_BITS, _PACE_GRID

    def parts(self, vector: _Vector) -> list[_Vector]:
        return np.split(vector, np.cumsum(self.sizes)[:-1])

    def secret_of(self, steps: Ints) -> Floats:
        # Clipping moves no two sums further apart, and lets them become floats without rounding.
        limits = (_EXACT_IN_FLOAT, *[_EXACT_IN_FLOAT >> _GAIN_BITS] * 3)
        parts = zip(self.parts(steps), limits, self.grids, strict=True)
        return np.concatenate([part.clip(-most, most) * grid for part, most, grid in parts])


def trip_measurement(
    scale: TripScale, shares: list[float], epsilon: float, delta: float
) -> tuple[Callable[[Floats], Floats], NoiseSpec, list[float]]:
    """The statistic, its noise, and the gains that give the parts these shares of the charge."""
    l1, l2 = (scale.l1, PACE_L1, scale.l1, SLOTS_L1), (scale.l2, 1.0, scale.l2, 1.0)
    radii = (l2 if delta > 0 else l1)[: len(shares)]
    gains = [
        _gain(radii[0] / radius * (share / shares[0]) ** (0.5 if delta > 0 else 1))
        for share, radius in zip(shares, radii, strict=True)
    ]

    def statistic(secret: Floats) -> Floats:
        return np.concatenate([g * p for g, p in zip(gains, scale.parts(secret), strict=False)])

    size, moves = sum(scale.sizes[: len(shares)]), np.multiply(gains, radii).tolist()
    if delta > 0:
        return statistic, gaussian(size, math.hypot(*moves), epsilon, delta), gains
    return statistic, laplace(size, math.fsum(moves), epsilon), gains


def _gain(wanted: float) -> float:
    """With so few bits that its products with the sums are exact."""
    fraction, exponent = math.frexp(wanted)
    return math.ldexp(round(fraction * 2**_GAIN_BITS), exponent - _GAIN_BITS)
