"""The sums of trips: their parts, how far one contributor can move each, and the noise for that.

| Part | Has two numbers for each | Radius in ℓ1 | in ℓ2 |
|---|---|---|---|
| 0 | edge: a count, and a delay | `l1` | `l2` |
| 1 | group of roads: a free-flow time, and an excess over it | `PACE_L1` | 1 |
| 2 | pair of a slot and an edge, as in part 0 | `l1` | `l2` |
| 3 | slot, as in part 1 | `SLOTS_L1` | 1 |
| 4 to 7 | the same again: a cosine and a sine, but part 5 as in part 1 | none | 1 |

Claim: core/bounding.py keeps each contributor within those radii. A release measures some parts,
each times a public gain g, exactly, so it moves by at most Σ g·radius in ℓ1 and √Σ (g·radius)² in
ℓ2. The noise is drawn for this sensitivity.
"""

import math
from collections.abc import Callable

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.privacy.calibration import NoiseSpec, gaussian, laplace
from veilroute.privacy.mechanisms.trip_scale import TripScale

PACE_L1, SLOTS_L1 = 3.5, 1.5
# One contributor adds at most 2³⁰ grid steps to a sum, so 2³³ of them fit in an int64.
_GRID_BITS, UNIT_GRID = 30, 2.0**-20
_EXACT_IN_FLOAT = 2**53
# Sums that are multiplied by a gain leave room for its bits.
_GAIN_BITS = 8


def grids(scale: TripScale) -> list[float]:
    """Each part is a whole number of these steps."""
    grid = 2.0 ** (math.ceil(math.log2(scale.l2)) - _GRID_BITS)
    return [grid, UNIT_GRID, grid * 2**_GAIN_BITS, *[UNIT_GRID] * 5]


def secret_of(scale: TripScale, steps: Ints) -> Floats:
    # Clipping moves no two sums further apart, and lets them become floats without rounding.
    limits = (_EXACT_IN_FLOAT, *[_EXACT_IN_FLOAT >> _GAIN_BITS] * 7)
    parts = zip(scale.parts(steps), limits, grids(scale), strict=True)
    return np.concatenate([part.clip(-most, most) * grid for part, most, grid in parts])


def trip_measurement(
    scale: TripScale, shares: dict[int, float], epsilon: float, delta: float
) -> tuple[Callable[[Floats], Floats], NoiseSpec, list[float]]:
    """The statistic, its noise, and the gains that give these parts these shares of the charge."""
    l1 = (scale.l1, PACE_L1, scale.l1, SLOTS_L1, *[math.inf] * 4)
    l2 = (scale.l2, 1.0, scale.l2, *[1.0] * 5)
    parts, radii = sorted(shares), l2 if delta > 0 else l1
    first, power = parts[0], 0.5 if delta > 0 else 1
    gains = [_gain(radii[first] / radii[p] * (shares[p] / shares[first]) ** power) for p in parts]

    def statistic(secret: Floats) -> Floats:
        sums = scale.parts(secret)
        return np.concatenate([gain * sums[p] for gain, p in zip(gains, parts, strict=True)])

    size = sum(scale.sizes[p] for p in parts)
    moves = [gain * radii[p] for gain, p in zip(gains, parts, strict=True)]
    if delta > 0:
        return statistic, gaussian(size, math.hypot(*moves), epsilon, delta), gains
    return statistic, laplace(size, math.fsum(moves), epsilon), gains


def _gain(wanted: float) -> float:
    """With so few bits that its products with the sums are exact."""
    fraction, exponent = math.frexp(wanted)
    return math.ldexp(round(fraction * 2**_GAIN_BITS), exponent - _GAIN_BITS)
