"""Each edge's posterior, under a prior for truth ÷ prior mean that is learned from all edges.

The prior is a mixture of components at a fixed grid of ratios, and one more at the edge's own
baseline. A component with noise added is taken to have the noise's shape: exact for Gaussian noise,
and for Laplace noise wherever it is wider than the component, which is where the prior matters.

Products use einsum, since BLAS would start threads that a busy server pays dearly for.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from veilroute.estimation.parameters import PriorParameters
from veilroute.estimation.posterior import Posterior
from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats

Singles = NDArray[np.float32]

_LOG_STEPS = np.array([0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1.1, 1.5, 2.0, 2.6, 3.3, 4.2])
_RATIOS = np.concatenate([[0.01], np.exp(-_LOG_STEPS[8::-1]), [1.0], np.exp(_LOG_STEPS)])
_AT_MEAN = _RATIOS == 1
_NARROW = 0.01
_WIDTHS = np.append(np.where(_AT_MEAN, _NARROW, 0.6 * np.gradient(_RATIOS)), _NARROW)

# A starting shape is a log-normal core, with a share of all time spent in rare jams of some size.
_CORE_SDS = (0.02, 0.06, 0.12, 0.25, 0.4, 0.6, 0.9, 1.3)
_JAMS = ((0, 1), (0.03, 2), (0.03, 10), (0.15, 2), (0.15, 6), (0.15, 20), (0.5, 3), (0.5, 10))
# Stopping early, and counting the starting shape as some edges, keep the fit from chasing noise.
_EM_ROUNDS = 15
_STARTING_EDGES = 10

_FITTED_EDGES = 40_000
_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class _Components:
    """A row per component, a column per edge. Means are (truth − prior mean) ÷ `scale`."""

    likelihood: Singles
    mean: Singles
    variance: Singles


def mixture_posterior(
    readings: Readings,
    prior_mean: Floats,
    baseline: Floats,
    scale: Floats,
    parameters: PriorParameters,
) -> Posterior:
    """The component at ratio r lies at prior_mean + (r − 1) · scale, and `scale` is positive."""
    offsets = [readings.values - prior_mean, baseline - prior_mean, readings.deviation]
    columns = (np.array(offsets) / scale).clip(-1e15, 1e15).astype(np.float32)

    sample = columns[:, :: -(-len(scale) // _FITTED_EDGES)]
    prior = _fit(_components(sample, readings.family).likelihood, parameters.null_odds)
    mean, variance = np.empty((2, len(scale)))
    for first in range(0, len(scale), _CHUNK):
        part = slice(first, first + _CHUNK)
        components = _components(columns[:, part], readings.family)
        weight = components.likelihood * prior[:, None]
        weight /= weight.sum(axis=0)
        mean[part] = centre = (weight * components.mean).sum(axis=0)
        variance[part] = (weight * ((components.mean - centre) ** 2 + components.variance)).sum(
            axis=0
        )
    precision = 1 / np.maximum(columns[2].astype(float), 1e-15) ** 2
    return Posterior(
        np.maximum(prior_mean + scale * mean, 0.0),
        scale * np.sqrt(variance),
        np.maximum(1 - variance * precision, 0.0),
        scale / np.sqrt(precision.sum() + parameters.variation**-2),
    )


def _components(columns: Singles, family: str) -> _Components:
    reading, baseline, deviation = columns
    centres = np.empty((len(_WIDTHS), len(reading)), dtype=np.float32)
    centres[:-1], centres[-1] = _RATIOS[:, None] - 1, baseline
    own = (_WIDTHS[:, None] ** 2).astype(np.float32)
    total = own + deviation**2
    gap, width = reading - centres, np.sqrt(total)
    deviance = np.abs(gap) / width
    deviance = deviance * 2**0.5 if family == "laplace" else deviance**2 / 2
    # The cut-off avoids subnormal numbers, which are slow.
    likelihood = np.exp(np.maximum(deviance.min(axis=0) - deviance, -40)) / width
    gain = own / total
    return _Components(
        likelihood / likelihood.max(axis=0), centres + gain * gap, gain * deviation**2
    )


def _fit(likelihood: Singles, null_odds: float) -> Singles:
    """Average the starting shapes by their evidence, then refine by expectation-maximisation."""
    shapes = _starting_shapes()
    evidence = np.log(np.einsum("sb,be->se", shapes, likelihood)).sum(axis=1, dtype=float)
    evidence[0] += np.log(null_odds)
    weight = np.exp(evidence - evidence.max())
    start = (_STARTING_EDGES * weight / weight.sum()).astype(np.float32) @ shapes
    edges: Singles = start
    for _ in range(_EM_ROUNDS):
        density = np.einsum("b,be->e", edges, likelihood)
        edges = start + edges * np.einsum("be,e->b", likelihood, 1 / density)
    return edges


@cache
def _starting_shapes() -> Singles:
    """A row of mixture weights each. All have mean 1, so that no signal leaves the prior mean."""
    shapes = []
    for log_sd in _CORE_SDS:
        for time_share, ratio in _JAMS:
            jammed = time_share / ratio
            core = _log_normal((1 - time_share) / (1 - jammed), log_sd)
            shapes.append((1 - jammed) * core + jammed * _log_normal(ratio, 0.6))
    weights = np.array(shapes) + 1e-5 / np.maximum(_RATIOS, 1) ** 2
    # "As expected" is split evenly between the prior mean and the baseline. The baseline also has
    # the weight of one step of the grid, since a wide shape expects almost nothing at either.
    weights[:, _AT_MEAN] /= 2
    weights = np.column_stack([weights, weights[:, _AT_MEAN] + 1 / len(_RATIOS)])
    shares: Singles = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    return shares


def _log_normal(mean: float, log_sd: float) -> Floats:
    """Each point's mass is split between the components on either side, which keeps the mean."""
    normal = np.linspace(-4, 4, 161)
    mass = np.exp(-(normal**2) / 2)
    place = np.interp(
        mean * np.exp(log_sd * normal - log_sd**2 / 2), _RATIOS, np.arange(len(_RATIOS))
    )
    shares = np.maximum(1 - np.abs(place - np.arange(len(_RATIOS))[:, None]), 0)
    weights: Floats = (shares * mass).sum(axis=1) / mass.sum()
    return weights
