"""Empirical Bayes on a road map: forecast each edge from everything else, then weigh its reading.

The forecast starts as a public guess. It is scaled to the readings' level, corrected by public
facts, then corrected by the readings of neighbouring edges and of other versions. Each step moves
it only as far as the evidence warrants, so drowned readings leave the guess as it was.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from veilroute.estimation.mixture import posterior
from veilroute.estimation.neighbours import Neighbours, find_neighbours
from veilroute.estimation.readings import Belief, Readings
from veilroute.estimation.regression import (
    Doubt,
    Residuals,
    fit_effects,
    fit_level,
    residuals,
)
from veilroute.estimation.road_use import knows_main_roads, road_use
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import edge_lengths

_FACTS = Doubt(odds_of_no_effect=60, repeats=1)
_USE = Doubt(odds_of_no_effect=60, repeats=1)
_USE_AT_ONE_SPEED = Doubt(odds_of_no_effect=200, repeats=6)
# Two neighbours each predict the other, which would count their likeness twice.
_NEIGHBOURS = Doubt(odds_of_no_effect=15, repeats=2)
# A linear correction could turn a forecast negative, so one step keeps this share of it.
_LEAST_KEPT = 0.2
# In typical edges. One that is forecast to take no time still shares its neighbours' delays, and
# can have some of its own.
_EXPOSURE_OFFSET = 0.2
_LEAST_REACH = 0.02
_MOST_USE = 25.0
# Beyond these, in typical edges, readings are as good as exact or as none, and squares overflow.
_FINEST, _LARGEST = 1e-9, 1e24


@dataclass(frozen=True, eq=False)
class Forecast:
    """What each edge would read, going by everything but its own reading."""

    values: Floats
    guess: Floats
    typical: float

    def weigh(self, readings: Readings) -> Belief:
        reach = self.values + _LEAST_REACH * self.typical
        return posterior(readings, self.values, self.guess, reach)


class Calibrator:
    def __init__(self, network: Network, heeds_use: bool = True) -> None:
        self.network = network
        self._neighbours = find_neighbours(network)
        self.knows_main_roads = knows_main_roads(network)
        self._heeds_use = heeds_use

    @property
    def use(self) -> Floats:
        """Searched for only when asked: trips on a map without main roads never need it."""
        return road_use(self.network)

    def forecast(
        self,
        readings: Readings,
        guess: Floats,
        other_versions: Sequence[Readings] = (),
        volume: Floats | None = None,
    ) -> Forecast:
        """`guess` is not negative. `volume` is how busy each edge is, where that is known."""
        unit = _typical(guess)
        guess = np.minimum(guess / unit, 1 / _FINEST)
        if guess.max() < _FINEST:
            guess = np.ones(len(guess))
        level = fit_level(_tamed(readings, unit), guess)
        unit *= level
        readings = _tamed(readings, unit)

        facts = np.array(list(self._facts(guess, volume)))
        by_facts = _moved(guess, fit_effects(facts, residuals(readings, guess), _FACTS))
        if self._heeds_use:
            # On its own evidence: the few busiest edges carry most routes, so a false lead is dear.
            facts = np.array(list(_by_use(by_facts, self.use)))
            doubt = _USE if self.knows_main_roads else _USE_AT_ONE_SPEED
            by_facts = _moved(by_facts, fit_effects(facts, residuals(readings, by_facts), doubt))
        del facts

        left = residuals(readings, by_facts)
        clues = [*_nearby(self._neighbours, left, by_facts)]
        if other_versions:
            others = [_tamed(other, unit) for other in other_versions]
            clues += _remembered(self._neighbours, others, by_facts)
        forecast = _moved(by_facts, fit_effects(np.array(clues), left, _NEIGHBOURS))

        # Those residuals were cut short, and so blind to the worst jams.
        alone = Forecast(by_facts, guess / level, 1.0).weigh(readings)
        clues = [*_jams_nearby(self._neighbours, alone.mean - by_facts, by_facts)]
        left = residuals(replace(readings, family="gaussian"), forecast)
        forecast = _moved(forecast, fit_effects(np.array(clues), left, _NEIGHBOURS))
        return Forecast(forecast * unit, guess * unit / level, unit)

    def _facts(self, guess: Floats, volume: Floats | None) -> Iterator[Floats]:
        yield from (guess, np.sqrt(guess), np.ones(len(guess)), 1.0 * (guess == 0))
        lengths = edge_lengths(self.network)
        if (lengths > 0).any():
            yield np.where(
                lengths >= 0, np.minimum(lengths / _typical(lengths), 1 / _FINEST) - guess, 0.0
            )
        if self.network.capacity is not None:
            yield guess * _log_ratio(self.network.capacity, 2)
        if volume is not None:
            busy = _log_ratio(volume, 3)
            yield from (guess * busy, busy, guess * busy**2 / 3)


def _by_use(forecast: Floats, use: Floats) -> Iterator[Floats]:
    capped = np.minimum(use, _MOST_USE)
    for shape in (np.log(capped) / 2, np.sqrt(capped), capped / 4):
        yield forecast * (shape - np.average(shape, weights=forecast**2 + _FINEST))


def _nearby(neighbours: Neighbours, left: Residuals, forecast: Floats) -> Iterator[Floats]:
    """For each kind of neighbourhood, an edge's residual if it were like its neighbours'."""
    exposure = forecast + _EXPOSURE_OFFSET
    pulls = neighbours.sums(left.values * exposure / left.variance)
    for pull, information in zip(pulls, neighbours.sums(exposure**2 / left.variance), strict=True):
        yield exposure * pull / (np.maximum(information, 0.0) + 2 / left.scatter)


def _jams_nearby(neighbours: Neighbours, delay: Floats, forecast: Floats) -> Iterator[Floats]:
    exposure = forecast + _EXPOSURE_OFFSET
    for total, size in zip(neighbours.sums(delay), neighbours.sums(exposure), strict=True):
        yield exposure * total / (np.maximum(size, 0.0) + 1)


def _remembered(neighbours: Neighbours, others: list[Readings], forecast: Floats) -> list[Floats]:
    """What was odd about each edge in each other version, and about its neighbours in them all."""
    lefts = [residuals(_tamed(one, fit_level(one, forecast)), forecast) for one in others]
    precision = np.sum([1 / left.variance for left in lefts], axis=0)
    mean = np.sum([left.values / left.variance for left in lefts], axis=0) / precision
    together = Residuals(mean, 1 / precision, lefts[0].scatter, lefts[0].signal_share)
    own = [left.values * left.signal_share for left in lefts]
    return [*own, *_nearby(neighbours, together, forecast)]


def _moved(forecast: Floats, correction: Floats) -> Floats:
    return np.maximum(forecast + correction, _LEAST_KEPT * forecast)


def _tamed(readings: Readings, unit: float) -> Readings:
    scaled = readings.in_units_of(unit)
    quieter = np.minimum(_LARGEST / np.maximum(scaled.deviation, _FINEST), 1.0)
    values = (scaled.values * quieter).clip(-100 * _LARGEST, 100 * _LARGEST)
    return Readings(values, scaled.deviation.clip(_FINEST, _LARGEST), readings.family)


def _typical(values: Floats) -> float:
    usable = values[np.isfinite(values) & (values > 0)]
    return max(float(np.median(usable)), 1e-30) if len(usable) else 1.0


def _log_ratio(values: Floats, limit: float) -> Floats:
    ratio = np.nan_to_num(values / _typical(values), nan=1.0)
    logs: Floats = np.log(ratio.clip(np.exp(-limit), np.exp(limit)))
    return logs
