"""Correcting edges' times by the pace sums: a factor for each group of roads, as far as is known.

The times that traffic would meet in a group should average to the pace that was measured there.
The groups of different groupings overlap, so all their factors are fitted together.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.trip_scale import PACE_UNIT, USUAL_PACE
from veilroute.privacy.mechanisms.trips import TripScale


class _Doubt(NamedTuple):
    """Deviations of the logarithms of the city's factor and a group's, and of a pace's misfit."""

    city: float
    group: float
    misfit: float


_ON_THE_MAP = _Doubt(0.6, 0.17, 0.015)
# The edges' own sums have already moved these times, and they weigh contributors another way.
_ON_AN_ESTIMATE = _Doubt(0.15, 0.12, 0.04)
# In deviations of the noise: where the city's traffic begins to be believed, and is so in full.
_NOTICED = (4.0, 6.0)
_ROUNDS = 6
_LARGEST_STEP = 1.0
_MOST_PACE = 1e6
_NO_TIME = 0.01


class Paces:
    def __init__(self, scale: TripScale, sums: Readings) -> None:
        groupings, self._baseline = scale.groupings, scale.baseline
        ends = np.cumsum([grouping.count for grouping in groupings])
        self._parts = [slice(end - g.count, end) for g, end in zip(groupings, ends, strict=True)]
        groups = [g.group + part.start for g, part in zip(groupings, self._parts, strict=True)]
        edges = np.tile(np.arange(len(scale.baseline)), len(groupings))
        # A row for each group, and a column for each edge.
        self._members = csr_array((np.ones(len(edges)), (np.concatenate(groups), edges)))
        self._free_flow, self._excess = np.split(sums.values / sums.deviation, 2)
        trust = np.interp(self._free_flow[0], _NOTICED, (0.0, 1.0))
        # Less what noise alone would give an empty group.
        self._traffic = trust * np.maximum(self._free_flow - 1, 0.0)
        self.volume = self._volume()
        # Contributors' worth of traffic in the whole city, in deviations of the noise.
        self.signal = float(self._traffic[0])

    def on_the_map(self) -> Floats:
        return self._corrected(self._baseline, self.volume, 1.0, _ON_THE_MAP)

    def on_an_estimate(self, times: Floats, counts: Floats, freedom: Floats) -> Floats:
        return self._corrected(times, counts, freedom, _ON_AN_ESTIMATE)

    def _volume(self) -> Floats:
        """A guess at how busy each edge is, in no unit, that gives each group its traffic."""
        volume = np.ones(len(self._baseline))
        for part in 2 * self._parts[1:]:
            members = self._members[part]
            now = members @ (volume * self._baseline)
            now = np.maximum(now / max(now.sum(), 1e-300), 1e-12)
            wanted = self._traffic[part] + now * len(now) / 2
            factor = (wanted / wanted.sum() / now).clip(1e-3, 1e3)
            # Links that take next to no time add none to a group, whose traffic is then noise.
            takes_time = members @ (self._baseline - _NO_TIME * self._baseline.mean()) > 0
            volume *= members.T @ np.where(takes_time, factor, 1.0)
        return volume / float(volume.mean())

    def _corrected(
        self, times: Floats, volume: Floats, freedom: Floats | float, doubt: _Doubt
    ) -> Floats:
        """Gauss-Newton on the factors' logarithms, of which an edge takes the share `freedom`."""
        members = self._members
        precision = np.append(doubt.city, np.full(members.shape[0] - 1, doubt.group)) ** -2.0
        free_flow = members @ (volume * self._baseline)
        is_known = members @ (volume * times) < _MOST_PACE * free_flow
        traffic, free_flow = self._traffic * is_known, np.where(is_known, free_flow, np.inf)
        logs = np.zeros(len(precision))
        for _ in range(_ROUNDS):
            driven = volume * times * np.exp(freedom * (members.T @ logs))
            pace = members @ driven / free_flow
            excess = (pace - USUAL_PACE) / PACE_UNIT
            error = np.hypot(np.hypot(1, excess), doubt.misfit * traffic * (pace + 0.1) / PACE_UNIT)
            slopes = ((members * (driven * freedom)) @ members.T).toarray() / free_flow[:, None]
            slopes *= (traffic / PACE_UNIT / error)[:, None]
            pull = slopes.T @ ((self._excess - excess * self._free_flow) / error)
            step = np.linalg.solve(slopes.T @ slopes + np.diag(precision), pull - precision * logs)
            logs += step / max(np.abs(step).max() / _LARGEST_STEP, 1.0)
        corrected: Floats = times * np.exp(freedom * (members.T @ logs))
        return corrected
