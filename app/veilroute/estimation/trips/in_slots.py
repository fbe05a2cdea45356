"""Each edge's time in one slot.

The prior is the whole cycle's time at the slot's pace. The same fit then runs twice: on the slots
near this one together, and on this one alone.
"""

from dataclasses import replace

import numpy as np

from veilroute.estimation.drawn import pooled
from veilroute.estimation.trips.encodings import (
    EdgeSums,
    blended,
    edge_encoding,
    log_slowdowns,
    points_of,
    slot_encoding,
    times_of,
)
from veilroute.estimation.trips.mixed_model import Fit, LogPrior, fit_edges
from veilroute.estimation.trips.model import Step, Times, TripModel
from veilroute.estimation.trips.rhythm import likeness, rhythm
from veilroute.estimation.trips.traffic import combined, smoothed_counts
from veilroute.privacy.mechanisms.trip_scale import EDGE_FREQUENCY
from veilroute.privacy.slots import Slots

# Slots that are less alike than this would add little but work.
_LEAST_LIKENESS = 0.05


class SlotModel:
    def __init__(self, model: TripModel, slots: Slots) -> None:
        self._model, self._parameters = model, model.parameters.trip_slots
        self._drawn = model.own[0]
        self._caution = self._parameters.caution * (not model.calibrator.knows_main_roads)
        self._encoding = edge_encoding(model.scale, self._drawn.has_phases)
        self._alike = likeness(slots, self._parameters.near_minutes)
        points = points_of(pooled([one.slot_pace for one in model.own if one.slot_pace]))
        encoding = slot_encoding(self._drawn.has_phases)
        self._rhythm = rhythm(points, encoding, slots, model.parameters.trip_curve)

    def in_slot(self, slot: int) -> Times:
        model, whole, scale = self._model, self._model.whole, self._model.scale
        pace, pace_error = self._rhythm.pace, float(self._rhythm.pace_error[slot])
        usual = whole.fit.log_slowdown
        mean, volume = log_slowdowns(scale, times_of(scale, usual) * pace[slot]), whole.volume
        variance, shrinkage = np.zeros(len(mean)), np.ones(len(mean))
        # Roads that are slow all day change the most.
        covariates = [*model.effects.covariates(volume), usual - np.average(usual, weights=volume)]

        alone = 1.0 * (np.arange(len(pace)) == slot)
        nearby = self._alike[slot] * (self._alike[slot] > _LEAST_LIKENESS)
        # Other slots' phases are first turned to this slot's pace.
        turns = np.exp(1j * EDGE_FREQUENCY * self._drawn.has_phases * np.log(pace[slot] / pace))
        for weights, releases, doubt in (
            (nearby * turns, model.alike, self._parameters.near_drift),
            (alone, model.own, self._parameters.own_drift),
        ):
            parts = [blended(one.slot_sums, weights) for one in releases if one.slot_sums]
            points = combined(parts, volume * self._encoding.point(mean))
            sums = EdgeSums(points, self._encoding, self._drawn.noise.family)
            counts = smoothed_counts(model.calibrator, sums, mean, volume)
            if counts is None:
                variance += doubt**2 * model.effects.local_variance
                continue
            volume = counts.volume
            change = model.effects.traffic_covariates(volume, whole.volume)
            prior = LogPrior(mean, doubt, pace_error)
            fixed = self._parameters.covariate * np.array([*covariates, *change])
            fit = fit_edges(sums, counts, prior, fixed, model.effects)
            mean, shrinkage = fit.log_slowdown, fit.shrinkage
            variance += fit.sd**2

        # Drivers leave a road while it is slow, so its usual time is that of its better hours.
        guessed = float(np.average(shrinkage, weights=volume))
        suspicion = shrinkage**2 - np.average(shrinkage**2, weights=volume)
        caution = np.exp(self._caution * suspicion)
        sd = np.sqrt(variance + (whole.fit.sd * shrinkage) ** 2)
        fit, uplift = Fit(mean, sd, shrinkage), whole.uplift * caution
        step = Step(fit, volume, uplift, whole.level_error, pace_error)
        return replace(
            model.served(step, [one.in_slots().blend(alone) for one in model.own]),
            measured=1 - np.minimum(whole.fit.shrinkage, shrinkage),
            slot_measured=np.array([1 - (1 - self._rhythm.measured[slot]) * guessed]),
        )
