"""Regressions that leave a forecast as it is until the readings give good reason to move it."""

from dataclasses import dataclass

import numpy as np

from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats

# Prior variances of a coefficient. Features are scaled so that a coefficient of 1 is large.
_EFFECTS = np.append(0.0, 4.0 ** np.arange(-7, 1))
# Those of the level go on far enough for a baseline in the wrong unit.
_LEVELS = np.append(0.0, 4.0 ** np.arange(-5, 60))
_LEVEL_ODDS = np.append(40.0, (1 + _LEVELS[1:]) ** -1.25)
# Short edges vary by more than their share, so scatter grows with the forecast plus this.
_SIZE_OFFSET = 0.5
_UNKNOWN_SCATTER = 0.25
_MOST_SCATTER = 25.0


@dataclass(frozen=True)
class Doubt:
    odds_of_no_effect: float
    repeats: int  # how many times the rows hold each piece of evidence


@dataclass(frozen=True, eq=False)
class Residuals:
    """Readings less a forecast. Their variance is the noise's plus that of the truth itself."""

    values: Floats
    variance: Floats
    scatter: float  # the truth's variance, on an edge of unit size
    signal_share: Floats


def residuals(readings: Readings, forecast: Floats) -> Residuals:
    """The forecast is in units of a typical edge."""
    gaps, noise = readings.values - forecast, readings.deviation**2
    size = (forecast + _SIZE_OFFSET) ** 2
    scatter = _UNKNOWN_SCATTER
    for _ in range(3):
        weight = (size / (noise + scatter * size)) ** 2
        measured = (weight * (gaps**2 - noise) / size).sum() / weight.sum()
        error = weight.sum() ** -0.5
        # Noise alone measures a large scatter half of the time, so that needs a wide margin.
        plausible = min(max(measured, error), _UNKNOWN_SCATTER)
        scatter = float(np.clip(measured - 6 * error, plausible, _MOST_SCATTER))
    signal = scatter * size
    if readings.family == "laplace":
        # Under Laplace noise a residual's sign says twice as much as its value. Dividing by the
        # chance of not being cut keeps a small shift the size that it was.
        scale = readings.deviation / 2**0.5
        cut = scale / 2 + 3 * np.sqrt(signal)
        gaps = gaps.clip(-cut, cut) / -np.expm1(-cut / scale)
    return Residuals(gaps, noise + signal, scatter, signal / (noise + signal))


def fit_level(readings: Readings, guess: Floats) -> float:
    """The positive factor from the guess to the truth."""

    def measure(start: float, gaps: Floats, variance: Floats) -> tuple[float, float]:
        weight = guess / variance
        weight /= (weight * guess).sum()
        shift = (weight * gaps).sum()
        seen = ((weight * (gaps - shift * guess)) ** 2).sum()
        return start + shift, max(seen, ((weight * readings.deviation) ** 2).sum() / 2) ** 0.5

    rough = max(measure(0.0, readings.values, readings.deviation**2 + (guess + 1) ** 2))
    left = residuals(readings.in_units_of(rough), guess)
    level, error = measure(rough, rough * left.values, left.variance)
    total = _LEVELS + error**2
    chance = _chances(np.log(_LEVEL_ODDS) - (np.log(total) + (level - 1) ** 2 / total) / 2)
    # Each is summed on its own, since either can be too small to survive being taken from 1.
    doubt, belief = (float((chance * part / total).sum()) for part in (error**2, _LEVELS))
    return max(doubt + belief * level, min(error, 1.0))


def fit_effects(features: Floats, left: Residuals, doubt: Doubt) -> Floats:
    """The part of the residuals that the features, a row each, explain.

    Ridge regressions of every strength are averaged by their evidence.
    """
    misfit = max(float(np.mean(left.values**2 / left.variance)), 0.5)
    precision = 1 / (left.variance * misfit * doubt.repeats)
    gram = np.array([np.einsum("fe,e->f", features, row * precision) for row in features])
    information, axes = np.linalg.eigh(gram)
    # Repeated features leave axes that hold only rounding error.
    real = information > 1e-12 * information[-1]
    information, axes = information[real], axes[:, real]
    pull = axes.T @ np.einsum("fe,e->f", features, left.values * precision)
    gain = _EFFECTS[:, None] * information
    variance = _EFFECTS[:, None] / (1 + gain)
    evidence = (variance * pull**2 - np.log1p(gain)).sum(axis=1) / 2
    evidence[0] += np.log(doubt.odds_of_no_effect)
    explained: Floats = np.einsum(
        "f,fe->e", axes @ (_chances(evidence) @ variance * pull), features
    )
    return explained


def _chances(log_odds: Floats) -> Floats:
    odds: Floats = np.exp(log_odds - log_odds.max())
    return odds / float(odds.sum())
