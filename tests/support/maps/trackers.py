"""What bad trackers make of a drive along one road, and what real jams look like there."""

from functools import cache, partial

import numpy as np

from tests.support.maps.gps import Track
from tests.support.maps.graphs import network_of
from veilroute.lab.synthetic import driving

_METRES_A_DEGREE = 111_195
_FROM_S = 300


@cache
def long_road():
    """40 edges of 200 m, at 50 or 40 km/h."""
    lon, edges = np.arange(41) * 200 / _METRES_A_DEGREE, [(at, at + 1) for at in range(40)]
    baseline = np.resize([14.4, 14.4, 14.4, 18.0], 40)
    return network_of(41, edges, True, lon=lon, lat=0 * lon, baseline=baseline)


def eastwards(time, metres):
    order = np.argsort(time, kind="stable")
    return Track(np.column_stack([metres[order], 0 * metres]) / _METRES_A_DEGREE, time[order], None)


def with_noise(track, seed, noise_m):
    """A place that repeats exactly still does."""
    noisy = driving.with_noise(np.random.default_rng(seed), track.points, noise_m)
    is_new = np.r_[True, np.diff(track.points, axis=0).any(axis=1)]
    return Track(noisy[np.flatnonzero(is_new)[is_new.cumsum() - 1]], track.time, None)


def _during(time, seconds, start=_FROM_S):
    return (start < time) & (time <= start + seconds)


def _freeze(seconds, time, metres, start=_FROM_S, jitter_m=0):
    held = np.interp(start, time, metres) + np.random.default_rng(0).normal(0, jitter_m, len(time))
    return time, np.where(_during(time, seconds, start), held, metres)


def _stale_polls(time, metres):
    return time, np.where(_during(time, 600, 90), np.interp(time // 30 * 30, time, metres), metres)


def _shift(by_m, seconds, time, metres):
    return time, metres + by_m * _during(time, seconds)


def _buffer(apart_s, time, metres):
    is_held, end = _during(time, 90), _FROM_S + 90
    return np.where(is_held, end - apart_s * (end - time) / (time[1] - time[0]), time), metres


def _clock_step(seconds, time, metres):
    return time + seconds * (time > _FROM_S), metres


# Each takes the true times and places of a drive at 10 m/s.
FAULTS = {
    **{f"freeze of {s} s": partial(_freeze, s) for s in (15, 30, 80, 150, 240)},
    "freeze with jitter": partial(_freeze, 80, jitter_m=6),
    "freeze at the start": partial(_freeze, 60, start=0),
    "freeze at the end": partial(_freeze, 200, start=680),
    "stale polls": _stale_polls,
    "teleport": partial(_shift, 500, np.inf),
    "excursion ahead": partial(_shift, 900, 45),
    "excursion behind": partial(_shift, -900, 45),
    "buffer": partial(_buffer, 0.2),
    "buffer in an instant": partial(_buffer, 0.001),
    "clock set back": partial(_clock_step, -47.5),
    "clock set back further": partial(_clock_step, -122.5),
    "clock set forward an hour": partial(_clock_step, 3600),
}


def _legs(*legs, repeats):
    """From pairs of seconds and metres a second. Speeds change at once, as no car's can."""
    seconds, speeds = np.tile(np.array(legs, float).T, repeats)
    return np.r_[0, seconds.cumsum()], 50 + np.r_[0, (seconds * speeds).cumsum()]


# The times and places between which a vehicle moves evenly.
JAMS = {
    "lights": _legs((41, 14), (73, 0), repeats=12),
    "fast between lights": _legs((30, 17), (45, 0), repeats=12),
    "stop and go": _legs((12, 6), (25, 0), (7, 9), (18, 0), repeats=25),
    "queue": _legs((50, 13), (40, 0), (8, 5), (40, 0), (8, 5), (40, 0), repeats=8),
    "crawl": _legs((60, 13), (400, 1.2), repeats=4),
    "long wait": _legs((100, 14), (150, 0), repeats=4),
}
