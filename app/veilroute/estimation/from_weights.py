"""Travel times from noisy travel times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.posterior import Posterior, along_routes
from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Floats

_OUTLIER_DEVIATIONS = 3


def infer_from_weights(
    calibrator: Calibrator, readings: Readings, guess: Floats, other_versions: Sequence[Readings]
) -> Posterior:
    posterior = calibrator.prior(readings, guess, other_versions).update(readings)
    return _benchmarked(posterior, readings, guess, calibrator.use, calibrator.parameters.level_sd)


def _benchmarked(
    posterior: Posterior, readings: Readings, guess: Floats, use: Floats, level_sd: float
) -> Posterior:
    """Move the total along public routes towards that of the readings, which has no bias.

    The regressions discount outliers, such as jams, so they run short where those are many.
    """
    total, movable = along_routes(use, posterior.mean), posterior.shrinkage * posterior.mean
    gap = float((use * (readings.values - posterior.mean)).sum())
    noise = float(np.linalg.norm(use * readings.deviation))
    # Where little delay was found, little was discounted, and a good map must not follow the noise.
    prior_sd = min(level_sd, along_routes(use, posterior.delay(guess)) / total)
    signal = prior_sd * along_routes(use, movable)
    gap_sd = np.hypot(signal, noise)
    z_score = np.clip(signal / gap_sd * gap / gap_sd, -_OUTLIER_DEVIATIONS, _OUTLIER_DEVIATIONS)
    mean = np.maximum(posterior.mean + prior_sd * z_score * movable, 0.0)
    # Few edges carry most routes, so their level is less sure than that of all edges.
    level_error = level_sd * noise / np.hypot(level_sd * total, noise) * mean
    return replace(posterior, mean=mean, level_error=np.maximum(posterior.level_error, level_error))
