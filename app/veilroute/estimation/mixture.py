"""Each edge's posterior, under a prior for truth ÷ forecast that is learned from all edges.

The prior is a weighted row of bumps at fixed ratios, and one more at the edge's own baseline. A
bump with noise added is taken to have the noise's shape: exact for Gaussian noise, and for Laplace
noise wherever it is wider than the bump, which is where the prior matters.

Products use einsum, since BLAS would start threads that a busy server pays dearly for.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from veilroute.estimation.readings import Belief, Readings
from veilroute.graph.arrays import Floats

Singles = NDArray[np.float32]

_LOG_STEPS = np.array([0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1.1, 1.5, 2.0, 2.6, 3.3, 4.2])
_RATIOS = np.concatenate([[0.01], np.exp(-_LOG_STEPS[8::-1]), [1.0], np.exp(_LOG_STEPS)])
_ON_FORECAST = _RATIOS == 1
_NARROW = 0.01
_WIDTHS = np.append(np.where(_ON_FORECAST, _NARROW, 0.6 * np.gradient(_RATIOS)), _NARROW)

# A starting shape is a log-normal core, with a share of all time spent in rare jams of some size.
_CORE_SCATTERS = (0.02, 0.06, 0.12, 0.25, 0.4, 0.6, 0.9, 1.3)
_JAMS = ((0, 1), (0.03, 2), (0.03, 10), (0.15, 2), (0.15, 6), (0.15, 20), (0.5, 3), (0.5, 10))
_ODDS_OF_NO_SCATTER = 60
# Stopping early, and counting the starting shape as some edges, keep the fit from chasing noise.
_REFINEMENTS = 15
_STARTING_EDGES = 10

_UNKNOWN_LEVEL = 0.5

_FITTED_EDGES = 40_000
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class _Bumps:
    """A row per bump and a column per edge. Means are offsets from the forecast, in reaches."""

    likelihood: Singles
    mean: Singles
    variance: Singles


def posterior(readings: Readings, forecast: Floats, baseline: Floats, reach: Floats) -> Belief:
    """The bump at ratio r lies at forecast + (r − 1) · reach, and `reach` is positive."""
    offsets = [readings.values - forecast, baseline - forecast, readings.deviation]
    columns = (np.array(offsets) / reach).clip(-1e15, 1e15).astype(np.float32)

    sample = columns[:, :: -(-len(reach) // _FITTED_EDGES)]
    prior = _fit(_bumps(sample, readings.family).likelihood)
    mean, variance = np.empty((2, len(reach)))
    for first in range(0, len(reach), _CHUNK):
        part = slice(first, first + _CHUNK)
        bumps = _bumps(columns[:, part], readings.family)
        chance = bumps.likelihood * prior[:, None]
        chance /= chance.sum(axis=0)
        mean[part] = centre = (chance * bumps.mean).sum(axis=0)
        variance[part] = (chance * ((bumps.mean - centre) ** 2 + bumps.variance)).sum(axis=0)
    precision = 1 / np.maximum(columns[2].astype(float), 1e-15) ** 2
    return Belief(
        np.maximum(forecast + reach * mean, 0.0),
        reach * np.sqrt(variance),
        np.maximum(1 - variance * precision, 0.0),
        reach / np.sqrt(precision.sum() + _UNKNOWN_LEVEL**-2),
    )


def _bumps(columns: Singles, family: str) -> _Bumps:
    reading, baseline, deviation = columns
    centres = np.empty((len(_WIDTHS), len(reading)), dtype=np.float32)
    centres[:-1], centres[-1] = _RATIOS[:, None] - 1, baseline
    own = (_WIDTHS[:, None] ** 2).astype(np.float32)
    total = own + deviation**2
    gap, width = reading - centres, np.sqrt(total)
    surprise = np.abs(gap) / width
    surprise = surprise * 2**0.5 if family == "laplace" else surprise**2 / 2
    # The cut-off avoids subnormal numbers, which are slow.
    likelihood = np.exp(np.maximum(surprise.min(axis=0) - surprise, -40)) / width
    gain = own / total
    return _Bumps(likelihood / likelihood.max(axis=0), centres + gain * gap, gain * deviation**2)


def _fit(likelihood: Singles) -> Singles:
    """Average the starting shapes by their evidence, then refine by expectation-maximisation."""
    shapes, log_odds = _starting_shapes()
    evidence = np.log(np.einsum("sb,be->se", shapes, likelihood)).sum(axis=1, dtype=float)
    evidence += log_odds
    chance = np.exp(evidence - evidence.max())
    start = (_STARTING_EDGES * chance / chance.sum()).astype(np.float32) @ shapes
    edges: Singles = start
    for _ in range(_REFINEMENTS):
        density = np.einsum("b,be->e", edges, likelihood)
        edges = start + edges * np.einsum("be,e->b", likelihood, 1 / density)
    return edges


@cache
def _starting_shapes() -> tuple[Singles, Floats]:
    """Bump weights, and their prior log odds. Each has mean 1: no signal leaves the forecast."""
    shapes, odds = [], []
    for scatter in _CORE_SCATTERS:
        for time_share, ratio in _JAMS:
            jammed = time_share / ratio
            core = _log_normal((1 - time_share) / (1 - jammed), scatter)
            shapes.append((1 - jammed) * core + jammed * _log_normal(ratio, 0.6))
            odds.append(1 / ((1 + 3 * scatter) * (1 + 3 * time_share)))
    odds[0] = _ODDS_OF_NO_SCATTER
    weights = np.array(shapes) + 1e-5 / np.maximum(_RATIOS, 1) ** 2
    weights[:, _ON_FORECAST] *= 0.7
    weights = np.column_stack([weights, weights[:, _ON_FORECAST] * 3 / 7 + 0.02])
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32), np.log(odds)


def _log_normal(mean: float, scatter: float) -> Floats:
    """Each point's mass is split between the bumps on either side, which keeps the mean."""
    normal = np.linspace(-4, 4, 161)
    mass = np.exp(-(normal**2) / 2)
    place = np.interp(
        mean * np.exp(scatter * normal - scatter**2 / 2), _RATIOS, np.arange(len(_RATIOS))
    )
    shares = np.maximum(1 - np.abs(place - np.arange(len(_RATIOS))[:, None]), 0)
    weights: Floats = (shares * mass).sum(axis=1) / mass.sum()
    return weights
