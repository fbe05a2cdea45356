"""The least and the most that each edge's true time can be. No model of the city is assumed."""

import math

import numpy as np

from veilroute.estimation.trips.encodings import edge_encoding, times_of
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.trip_scale import EDGE_FREQUENCY, LOG_SLOWDOWNS, TripScale


def time_range(
    scale: TripScale, sums: Floats, radius: float, has_phases: bool
) -> tuple[Floats, Floats]:
    """True whenever every sum is within `radius` of its value without noise."""
    return (_from_phases if has_phases else _from_delays)(scale, sums, radius)


def _from_delays(scale: TripScale, sums: Floats, radius: float) -> tuple[Floats, Floats]:
    """Around each edge's weighted mean time."""
    count, delay = np.split(sums, 2)
    # Where the count may be zero, nothing is known.
    seen = count > radius
    counts = np.where(seen, [count - radius, count + radius], 1.0)
    least, most = ((delay - radius) / counts).min(axis=0), ((delay + radius) / counts).max(axis=0)
    low, high = (scale.baseline + scale.delay_unit * [least, most]).clip(0.0, scale.max_time)
    return np.where(seen, low, 0.0), np.where(seen, high, scale.max_time)


def _from_phases(scale: TripScale, sums: Floats, radius: float) -> tuple[Floats, Floats]:
    """Around the time at the true sum's angle.

    That sum lies in a disc of radius √2·`radius` about the noisy one. Seen from the origin, the
    disc spans the arcsine of its radius over its distance, to either side.
    """
    cosine, sine = np.split(sums, 2)
    points, reach = cosine + 1j * sine, math.sqrt(2) * radius
    centre = edge_encoding(scale, has_phases=True).log_slowdown(points)
    span = np.arcsin(reach / np.maximum(np.abs(points), reach)) / EDGE_FREQUENCY
    # Times beyond the limits were cut to them, and past the cut the angles start again.
    least, most = centre - span, centre + span
    is_known = (np.abs(points) > reach) & (least > LOG_SLOWDOWNS[0]) & (most < LOG_SLOWDOWNS[1])
    low, high = times_of(scale, least), times_of(scale, most)
    return np.where(is_known, low, 0.0), np.where(is_known, high, scale.max_time)
