"""Correcting edges' times by the pace sums: a factor for each group of roads, as far as is known.

The times that traffic would meet in a group should average to the pace that was measured there.
The groups of different groupings overlap, so all their factors are fitted together.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from veilroute.estimation.parameters import TripPaces
from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.trip_scale import PACE_UNIT, USUAL_PACE, TripScale

# The map may be far from a city's pace, and nothing else has yet been fitted to it.
CITY_SD, _MISFIT_ON_MAP = 0.6, 0.015
# In deviations of the noise: where the city's traffic begins to be believed, and is so in full.
_NOTICED = (3.0, 5.0)
_ROUNDS = 6
_LARGEST_STEP = 1.0
_MOST_PACE = 1e6
_NO_TIME = 0.01


class Paces:
    def __init__(self, scale: TripScale, sums: Readings, parameters: TripPaces) -> None:
        self._parameters = parameters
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
        # Of the city's log pace.
        self.level_error = 1 / float(np.hypot(self._traffic[0], 1 / CITY_SD))

    def on_the_map(self) -> Floats:
        deviations = np.full(self._members.shape[0], self._parameters.group_on_map)
        deviations[0] = CITY_SD
        effects = self._members * deviations[:, None]
        amounts = self._fit(self._baseline, self.volume, effects, _MISFIT_ON_MAP)
        times: Floats = self._baseline * np.exp(amounts @ effects)
        return times

    def factors(self, times: Floats, volume: Floats, shrinkage: Floats, skew: float) -> Floats:
        """`skew` is the log of how far mean times are expected to exceed these.

        The edges' sums and the pace sums weigh contributors differently. So where edges are
        measured, a part of the gap between the two is put down to that, and moves nothing.
        """
        parameters, guessed = self._parameters, float(np.average(shrinkage, weights=volume))
        common = np.hypot(skew, parameters.city * guessed), parameters.weighting * (1 - guessed)
        groups = self._members * (parameters.group * shrinkage)
        effects = vstack([groups, csr_array(np.outer(common, np.ones(len(times))))], format="csr")
        amounts = self._fit(times * np.exp(skew), volume, effects, parameters.misfit)
        factors: Floats = np.exp(skew + amounts[:-1] @ effects[:-1])
        return factors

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

    def _fit(self, times: Floats, volume: Floats, effects: csr_array, misfit: float) -> Floats:
        """By Gauss-Newton, the standard normal amounts by which `effects` add to the log times."""
        members, design = self._members, effects.T.tocsr()
        free_flow = members @ (volume * self._baseline)
        is_known = members @ (volume * times) < _MOST_PACE * free_flow
        traffic, free_flow = self._traffic * is_known, np.where(is_known, free_flow, np.inf)
        logs = np.zeros(design.shape[1])
        for _ in range(_ROUNDS):
            driven = volume * times * np.exp(design @ logs)
            pace = members @ driven / free_flow
            excess = (pace - USUAL_PACE) / PACE_UNIT
            error = np.hypot(np.hypot(1, excess), misfit * traffic * (pace + 0.1) / PACE_UNIT)
            slopes = ((members * driven) @ design).toarray() / free_flow[:, None]
            slopes *= (traffic / PACE_UNIT / error)[:, None]
            pull = slopes.T @ ((self._excess - excess * self._free_flow) / error)
            step = np.linalg.solve(slopes.T @ slopes + np.eye(len(logs)), pull - logs)
            logs += step / max(np.abs(design @ step).max() / _LARGEST_STEP, 1.0)
        return logs
