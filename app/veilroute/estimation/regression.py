"""Bayesian regressions with a point mass at no effect, so that noise alone seldom moves a mean."""

from dataclasses import dataclass

import numpy as np

from veilroute.estimation.parameters import PriorParameters
from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats

# The grid of prior variances of a coefficient. Covariates are scaled so that 1 is a large one.
_EFFECT_VARIANCES = np.append(0.0, 4.0 ** np.arange(-7, 1))
# That of the level goes on far enough for a baseline in the wrong unit.
_LEVEL_VARIANCES = np.append(0.0, 4.0 ** np.arange(-5, 60))
_SCORING_ROUNDS = 3
_OUTLIER_DEVIATIONS = 3
# These keep weights finite where the readings fit perfectly, or not at all.
_LEAST_DISPERSION, _MOST_VARIANCE = 0.5, 25.0


@dataclass(frozen=True, eq=False)
class Residuals:
    """Readings less a prior mean. Their variance is the noise's plus that of the truth itself."""

    values: Floats
    variance: Floats
    unit_variance: float  # the truth's, on an edge of size 1
    reliability: Floats  # the truth's share in the variance


def residuals(readings: Readings, mean: Floats, parameters: PriorParameters) -> Residuals:
    """In units of a typical edge. The truth's variance is found by Fisher scoring."""
    gaps, noise = readings.values - mean, readings.deviation**2
    size = (mean + parameters.size_offset) ** 2
    unit_variance = usual = parameters.variation**2
    for _ in range(_SCORING_ROUNDS):
        weight = (size / (noise + unit_variance * size)) ** 2
        measured = (weight * (gaps**2 - noise) / size).sum() / weight.sum()
        error = weight.sum() ** -0.5
        # Noise alone measures a large variance half of the time, so that needs a wide margin.
        least = min(max(measured, error), usual)
        shown = measured - parameters.variation_margin * error
        unit_variance = float(np.clip(shown, least, _MOST_VARIANCE))
    signal = unit_variance * size
    if readings.family == "laplace":
        # Huber's score: under Laplace noise a residual's sign says twice as much as its value.
        # Dividing by the chance of not being cut keeps a small shift the size that it was.
        scale = readings.deviation / 2**0.5
        cut = scale / 2 + _OUTLIER_DEVIATIONS * np.sqrt(signal)
        gaps = gaps.clip(-cut, cut) / -np.expm1(-cut / scale)
    return Residuals(gaps, noise + signal, unit_variance, signal / (noise + signal))


def fit_level(readings: Readings, guess: Floats, parameters: PriorParameters) -> float:
    """The posterior mean of the positive factor from the guess to the truth."""

    def least_squares(start: float, gaps: Floats, variance: Floats) -> tuple[float, float]:
        """The factor, and its sandwich standard error."""
        weight = guess / variance
        weight /= (weight * guess).sum()
        shift = (weight * gaps).sum()
        seen = ((weight * (gaps - shift * guess)) ** 2).sum()
        return start + shift, max(seen, ((weight * readings.deviation) ** 2).sum() / 2) ** 0.5

    rough = max(least_squares(0.0, readings.values, readings.deviation**2 + (guess + 1) ** 2))
    left = residuals(readings.in_units_of(rough), guess, parameters)
    level, error = least_squares(rough, rough * left.values, left.variance)
    total = _LEVEL_VARIANCES + error**2
    evidence = -np.log1p(_LEVEL_VARIANCES) - (np.log(total) + (level - 1) ** 2 / total) / 2
    chance = model_probabilities(evidence, parameters.null_odds)
    # Each is summed on its own, since either can be too small to survive being taken from 1.
    shrinkage, gain = (float((chance * v / total).sum()) for v in (error**2, _LEVEL_VARIANCES))
    return max(shrinkage + gain * level, min(error, 1.0))


def fit_effects(
    covariates: Floats, left: Residuals, null_odds: float, design_effect: int = 1
) -> Floats:
    """The part of the residuals that the covariates, a row each, explain.

    Ridge regressions of every strength are averaged by their marginal likelihood. `design_effect`
    is how many times the rows hold each piece of evidence.
    """
    dispersion = max(float(np.mean(left.values**2 / left.variance)), _LEAST_DISPERSION)
    precision = 1 / (left.variance * dispersion * design_effect)
    gram = np.array([np.einsum("fe,e->f", covariates, row * precision) for row in covariates])
    information, axes = np.linalg.eigh(gram)
    # Repeated covariates leave axes that hold only rounding error.
    real = information > 1e-12 * information[-1]
    information, axes = information[real], axes[:, real]
    score = axes.T @ np.einsum("fe,e->f", covariates, left.values * precision)
    gain = _EFFECT_VARIANCES[:, None] * information
    variance = _EFFECT_VARIANCES[:, None] / (1 + gain)
    evidence = (variance * score**2 - np.log1p(gain)).sum(axis=1) / 2
    coefficients = axes @ (model_probabilities(evidence, null_odds) @ variance * score)
    explained: Floats = np.einsum("f,fe->e", coefficients, covariates)
    return explained


def model_probabilities(log_evidence: Floats, null_odds: float) -> Floats:
    """The first model is that of no effect, and has these prior odds against each other one."""
    odds: Floats = np.exp(log_evidence - log_evidence.max())
    odds[0] *= null_odds
    return odds / float(odds.sum())
