"""From the releases of a dataset of trips to each edge's time over the whole cycle.

Every step is the same fit, with the step before as its prior: the map at the groups' paces, then
all versions together, and then this version alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.drawn import Drawn, pooled
from veilroute.estimation.parameters import Parameters
from veilroute.estimation.trips.bounds import time_range
from veilroute.estimation.trips.effects import Effects
from veilroute.estimation.trips.encodings import (
    EdgeSums,
    blended,
    edge_encoding,
    log_slowdowns,
    points_of,
    times_of,
)
from veilroute.estimation.trips.errors import Sources
from veilroute.estimation.trips.mixed_model import Fit, LogPrior, fit_edges
from veilroute.estimation.trips.paces import CITY_SD, Paces
from veilroute.estimation.trips.traffic import combined, smoothed_counts
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.policy import Policy

# A wide prior on the log level of the edges' sums. The pace sums have the last word on it.
_LEVEL_SD = 0.2
# Over the prior's. Beyond this, caution would drown what is known of a guessed edge.
_MOST_VARIANCE = 1.5
# A map with capacities is a planner's, whose free-flow times already allow for junctions.
_PLANNERS_LEVEL_SD = 0.15


@dataclass(frozen=True, eq=False)
class Step:
    fit: Fit
    volume: Floats  # how busy each edge is, with a mean of 1
    # From the typical time that the fit gives to the mean time that is served.
    uplift: Floats
    # Standard errors of the city's log pace, and of a slot's against that.
    level_error: float
    pace_error: float = 0.0


@dataclass(frozen=True, eq=False)
class Times:
    """As in `Estimate`."""

    weight: Floats
    low: Floats
    high: Floats
    error_sources: Sources
    measured: Floats
    slot_measured: Floats


class TripModel:
    def __init__(
        self,
        network: Network,
        policy: Policy,
        gamma: float,
        drawn: Drawn,
        earlier: Sequence[Drawn],
        parameters: Parameters,
    ) -> None:
        self.scale, self.parameters, self._gamma = trip_scale(network, policy), parameters, gamma
        self.calibrator = Calibrator(network, parameters.prior)
        self.effects = Effects(self.calibrator.neighbours, self.scale, parameters.trip_effects)
        deviations = parameters.trip_effects
        # Where all roads have one speed, thin traffic is the only sign of a slow one.
        knows = self.calibrator.knows_main_roads
        self._caution = deviations.caution if knows else deviations.caution_at_one_speed

        # Only sums of one kind add.
        self.alike = [drawn, *(one for one in earlier if one.has_phases == drawn.has_phases)]
        self.own = [one for one in self.alike if one.version == drawn.version]
        self.whole = self._step(self.own)
        if self.whole.fit.shrinkage.min() == 1 and math.isclose(self.whole.level_error, CITY_SD):
            # A version that shows no traffic at all must not pass off another's as its own.
            earlier, self.alike = [one for one in earlier if one.version == drawn.version], self.own
        if unlike := [one for one in earlier if one.has_phases != drawn.has_phases]:
            lead = self._step(unlike)
            doubt = np.sqrt(lead.fit.shrinkage + deviations.drift**2)
            self.whole = self._step(self.own, lead, doubt)
        if len(self.own) < len(self.alike):
            together = self._step(self.alike, lead, doubt) if unlike else self._step(self.alike)
            self.whole = self._step(self.own, together, deviations.drift)

    def whole_cycle(self) -> Times:
        return self.served(self.whole, self.own)

    def served(self, step: Step, releases: list[Drawn]) -> Times:
        """Within the bounds that the least noisy of these releases gives."""
        sharpest, scale = min(releases, key=lambda one: one.radius(self._gamma)), self.scale
        radius, has_phases = sharpest.radius(self._gamma), sharpest.has_phases
        low, high = time_range(scale, sharpest.noisy, radius, has_phases)
        typical = times_of(scale, step.fit.log_slowdown)
        if has_phases:
            weight = np.minimum(typical.clip(low, high) * step.uplift, scale.max_time)
        else:
            weight = (typical * step.uplift).clip(low, high)
        low, high = np.minimum(low, weight), np.maximum(high, weight)
        sd = np.minimum(step.fit.sd * (weight + scale.offset), high - low)
        level_error = step.level_error
        if self.calibrator.network.capacity is not None:
            level_error = min(level_error, _PLANNERS_LEVEL_SD)
        known = self.calibrator.knows_main_roads, level_error, step.pace_error
        sources = Sources(weight, sd, step.fit.shrinkage, scale.baseline, has_phases, *known)
        return Times(weight, low, high, sources, 1 - step.fit.shrinkage, np.empty(0))

    def _step(
        self, releases: list[Drawn], before: Step | None = None, doubt: Floats | float = 1.0
    ) -> Step:
        """`doubt` is how far these releases may depart from the step before."""
        scale, first = self.scale, releases[0]
        pace_sums = [one.pace for one in releases if one.pace]
        paces = Paces(scale, pooled(pace_sums), self.parameters.trip_paces) if pace_sums else None
        step = before or self._on_the_map(paces)
        mean, encoding = step.fit.log_slowdown, edge_encoding(scale, first.has_phases)

        # A table of slots adds up to a second reading of the whole cycle.
        parts = [points_of(one.readings()) for one in releases]
        parts += [blended(r.slot_sums, np.ones(scale.slot_count)) for r in releases if r.slot_sums]
        points = combined(parts, step.volume * encoding.point(mean))
        sums = EdgeSums(points, encoding, first.noise.family)
        counts = smoothed_counts(self.calibrator, sums, mean, step.volume)
        if counts is not None:
            volume = counts.volume
            prior = LogPrior(mean, doubt, _LEVEL_SD)
            fixed = self.effects.deviations.covariate * np.array(self.effects.covariates(volume))
            fit = fit_edges(sums, counts, prior, fixed, self.effects)
            if before:
                sd = np.hypot(fit.sd, fit.shrinkage * before.fit.sd)
                fit = Fit(fit.log_slowdown, sd, np.minimum(fit.shrinkage, before.fit.shrinkage))
            uplift = before.uplift if before else np.exp(self._caution * _suspicion(fit, volume))
            step = replace(step, fit=fit, volume=volume, uplift=uplift)
        if paces and (before or counts is not None):
            times = times_of(scale, step.fit.log_slowdown) * step.uplift
            skew = self.parameters.trip_paces.skew * (first.has_phases and not before)
            factors = paces.factors(times, step.volume, step.fit.shrinkage, skew)
            step = replace(step, uplift=step.uplift * factors, level_error=paces.level_error)
        return step

    def _on_the_map(self, paces: Paces | None) -> Step:
        ones = np.ones(len(self.scale.baseline))
        mean = log_slowdowns(self.scale, paces.on_the_map() if paces else self.scale.baseline)
        fit = Fit(mean, ones * self.effects.local_variance**0.5, ones)
        if paces is None:
            return Step(fit, ones, ones, CITY_SD)
        return Step(fit, paces.volume, ones, paces.level_error)


def _suspicion(fit: Fit, volume: Floats) -> Floats:
    """Drivers avoid slow edges, and routes seek out the guesses that fell short.

    Both matter in step with edges' variance. Where all are guesses, none is especially suspect.
    """
    suspicion = fit.shrinkage**2
    centred: Floats = suspicion - np.average(suspicion, weights=volume) ** 2
    return min(fit.scale**2, _MOST_VARIANCE) * centred
