"""Empirical Bayes on a road map: a prior for each edge from everything else, then its own reading.

The prior mean starts as a public guess. It is scaled to the readings' level, regressed on public
facts, then on the residuals of neighbouring edges and of other versions. Each step is shrunk
towards no effect, so under loud noise the guess stays as it was.
docs/reference/estimator.md has the model.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from veilroute.estimation.mixture import mixture_posterior
from veilroute.estimation.neighbours import find_neighbours
from veilroute.estimation.parameters import PriorParameters
from veilroute.estimation.posterior import Posterior
from veilroute.estimation.readings import Readings
from veilroute.estimation.regression import Residuals, fit_effects, fit_level, residuals
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import edge_lengths
from veilroute.privacy.mechanisms.road_use import knows_main_roads, road_use

# Two neighbours each predict the other, which would count their likeness twice.
_MUTUAL = 2
# The prior is on truth ÷ mean, so a mean must stay positive: this share of what it was, and for
# an edge that takes no time, this share of a typical one.
_LEAST_SHARE = 0.02
# Covariates are cut at this many times their usual value, so that no few edges decide a fit.
_MOST_RATIO = 25.0
# Beyond these, in typical edges, readings are as good as exact or as none, and squares overflow.
_FINEST, _LARGEST = 1e-9, 1e24


@dataclass(frozen=True, eq=False)
class Prior:
    """What each edge would read, going by everything but its own reading."""

    mean: Floats
    guess: Floats
    typical: float
    parameters: PriorParameters

    def update(self, readings: Readings) -> Posterior:
        scale = self.mean + _LEAST_SHARE * self.typical
        return mixture_posterior(readings, self.mean, self.guess, scale, self.parameters)


class Calibrator:
    def __init__(self, network: Network, parameters: PriorParameters) -> None:
        self.network, self.parameters = network, parameters
        self.neighbours = find_neighbours(network)
        self.knows_main_roads = knows_main_roads(network)

    @property
    def use(self) -> Floats:
        """Searched for only when asked, as that takes seconds on a large map."""
        return road_use(self.network)

    def prior(
        self,
        readings: Readings,
        guess: Floats,
        other_versions: Sequence[Readings] = (),
        volume: Floats | None = None,
    ) -> Prior:
        """`guess` is not negative. `volume` is how busy each edge is, where that is known."""
        parameters, unit = self.parameters, _typical(guess)
        guess = np.minimum(guess / unit, 1 / _FINEST)
        if guess.max() < _FINEST:
            guess = np.ones(len(guess))
        level = fit_level(_rescaled(readings, unit), guess, parameters)
        unit *= level
        readings = _rescaled(readings, unit)

        by_map = self._regressed(guess, readings, [*self._map_covariates(guess, volume)])
        if self.knows_main_roads:
            # On its own evidence: the few busiest edges carry most routes, so a false lead is dear.
            by_map = self._regressed(by_map, readings, [*_use_covariates(by_map, self.use)])

        lags = [*self._residual_lags(residuals(readings, by_map, parameters), by_map)]
        if other_versions:
            lags += self._version_lags([_rescaled(one, unit) for one in other_versions], by_map)
        mean = self._regressed(by_map, readings, lags, _MUTUAL)

        # Those residuals were cut short, and so blind to the worst jams.
        alone = Prior(by_map, guess / level, 1.0, parameters).update(readings)
        lags = [*self._delay_lags(alone.mean - by_map, by_map)]
        mean = self._regressed(mean, replace(readings, family="gaussian"), lags, _MUTUAL)
        return Prior(mean * unit, guess * unit / level, unit, parameters)

    def _regressed(
        self, mean: Floats, readings: Readings, covariates: list[Floats], design_effect: int = 1
    ) -> Floats:
        left = residuals(readings, mean, self.parameters)
        effects = fit_effects(np.array(covariates), left, self.parameters.null_odds, design_effect)
        return np.maximum(mean + effects, _LEAST_SHARE * mean)

    def _map_covariates(self, guess: Floats, volume: Floats | None) -> Iterator[Floats]:
        yield from (guess, np.sqrt(guess), np.ones(len(guess)), 1.0 * (guess == 0))
        lengths = edge_lengths(self.network)
        if (lengths > 0).any():
            yield np.where(
                lengths >= 0, np.minimum(lengths / _typical(lengths), 1 / _FINEST) - guess, 0.0
            )
        if self.network.capacity is not None:
            yield guess * _log_ratio(self.network.capacity)
        if volume is not None:
            busy = _log_ratio(volume)
            yield from (guess * busy, busy, guess * busy**2 / 3)

    def _residual_lags(self, left: Residuals, mean: Floats) -> Iterator[Floats]:
        """For each kind of neighbourhood, an edge's residual if it were like its neighbours'."""
        size, sums = mean + self.parameters.size_offset, self.neighbours.sums
        scores = sums(left.values * size / left.variance)
        for score, information in zip(scores, sums(size**2 / left.variance), strict=True):
            yield size * score / (np.maximum(information, 0.0) + _MUTUAL / left.unit_variance)

    def _delay_lags(self, delay: Floats, mean: Floats) -> Iterator[Floats]:
        size, sums = mean + self.parameters.size_offset, self.neighbours.sums
        for total, sizes in zip(sums(delay), sums(size), strict=True):
            yield size * total / (np.maximum(sizes, 0.0) + 1)

    def _version_lags(self, others: list[Readings], mean: Floats) -> list[Floats]:
        """Each edge's residual in each other version, and its neighbours' in them all."""
        levelled = (_rescaled(one, fit_level(one, mean, self.parameters)) for one in others)
        lefts = [residuals(one, mean, self.parameters) for one in levelled]
        precision = np.sum([1 / left.variance for left in lefts], axis=0)
        pooled = np.sum([left.values / left.variance for left in lefts], axis=0) / precision
        together = replace(lefts[0], values=pooled, variance=1 / precision)
        own = [left.values * left.reliability for left in lefts]
        return [*own, *self._residual_lags(together, mean)]


def _use_covariates(mean: Floats, use: Floats) -> Iterator[Floats]:
    """Three powers of use, each with a slope of ½ at the mean use. The level is known already."""
    capped = np.minimum(use, _MOST_RATIO)
    for shape in (np.log(capped) / 2, np.sqrt(capped), capped / 2):
        yield mean * (shape - np.average(shape, weights=mean**2 + _FINEST))


def _rescaled(readings: Readings, unit: float) -> Readings:
    """In that unit, and within the range that floats can square."""
    scaled = readings.in_units_of(unit)
    quieter = np.minimum(_LARGEST / np.maximum(scaled.deviation, _FINEST), 1.0)
    values = (scaled.values * quieter).clip(-100 * _LARGEST, 100 * _LARGEST)
    return Readings(values, scaled.deviation.clip(_FINEST, _LARGEST), readings.family)


def _typical(values: Floats) -> float:
    usable = values[np.isfinite(values) & (values > 0)]
    return max(float(np.median(usable)), 1e-30) if len(usable) else 1.0


def _log_ratio(values: Floats) -> Floats:
    ratio = np.nan_to_num(values / _typical(values), nan=1.0)
    logs: Floats = np.log(ratio.clip(1 / _MOST_RATIO, _MOST_RATIO))
    return logs
