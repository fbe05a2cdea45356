"""Where a vehicle is, moment by moment, as it drives along lanes."""

import numpy as np
from numpy.typing import NDArray

from veilroute.graph.arrays import Floats, Ints
from veilroute.streets.lane_geometry import METRES_A_DEGREE, Lines


def drive(
    lines: Lines, lanes: Ints, seconds: Floats, every_s: float, halt: tuple[float, float] = (0, 0)
) -> tuple[Floats, Floats]:
    """Points and their times from 0, with one at the end. `halt` is a time and a duration."""
    ends, (halt_at, halt_s) = seconds.cumsum(), halt
    time = np.append(np.arange(0, ends[-1] + halt_s, every_s), ends[-1] + halt_s)
    driven = time - (time - halt_at).clip(0, halt_s)
    at = np.minimum(np.searchsorted(ends, driven), len(lanes) - 1)
    shares = 1 - (ends[at] - driven) / np.maximum(seconds[at], 1e-9)
    return lines.at(lanes[at], shares.clip(0, 1)), time


def with_noise(rng: np.random.Generator, points: Floats, deviation_m: float) -> Floats:
    east, north = rng.normal(0, deviation_m, (2, len(points)))
    return scattered_by(points, np.asarray(east + 1j * north, dtype=np.complex128))


def scattered_by(points: Floats, metres: NDArray[np.complex128]) -> Floats:
    """Each point moved east by the real part, and north by the imaginary."""
    east = metres.real / np.cos(np.radians(points[:, 1]))
    return points + np.column_stack([east, metres.imag]) / METRES_A_DEGREE
