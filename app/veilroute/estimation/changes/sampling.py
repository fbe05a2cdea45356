"""Two samples of trips differ even where the traffic does not. This says by how much."""

from dataclasses import replace

import numpy as np

from veilroute.estimation.changes.observations import USUAL_SCATTER, NoisySums, Observation
from veilroute.estimation.trips.encodings import Phases

# Of the log time. Phases give a typical time, delays a mean in which slow trips count for less,
# and other inputs whatever was uploaded.
_BETWEEN_AVERAGES = 0.1
# Nine in ten normal or Laplace variables lie within about this many deviations.
_SHARE, _DEVIATIONS = 0.9, 1.64
_LEAST_SCATTER, _MOST_SCATTER = 0.1, 0.6
# Edges that it takes to show less than the usual scatter, and more. Among few, a jam looks like it.
_EDGES_FOR_LESS, _EDGES_FOR_MORE = 10, 50


def with_sampling_errors(
    first: Observation, second: Observation
) -> tuple[Observation, Observation]:
    if isinstance(first, NoisySums) and isinstance(second, NoisySums):
        bias = 0.0 if _average_alike(first, second) else _BETWEEN_AVERAGES / 2**0.5
        scatter = _scatter(first, second)
        return replace(first, scatter=scatter, bias=bias), replace(
            second, scatter=scatter, bias=bias
        )
    first, second = (
        replace(each, bias=_BETWEEN_AVERAGES) if isinstance(each, NoisySums) else each
        for each in (first, second)
    )
    return first, second


def _average_alike(first: NoisySums, second: NoisySums) -> bool:
    has_phases = [isinstance(each.sums.encoding, Phases) for each in (first, second)]
    same_scale = map(np.array_equal, vars(first.scale).values(), vars(second.scale).values())
    return has_phases[0] == has_phases[1] and all(same_scale)


def _scatter(first: NoisySums, second: NoisySums) -> float:
    """An empirical null: the least that explains nine edges in ten, about the city's own change.

    It is small where the two share their trips. Widespread change can only raise it to its limit.
    """
    both = first.is_clear & second.is_clear
    if both.sum() < _EDGES_FOR_LESS:
        return USUAL_SCATTER
    offset = first.scale.offset
    gap = np.log((first.time[both] + offset) / (second.time[both] + offset))
    noise = np.hypot(first.log_noise()[both], second.log_noise()[both])
    unexplained = ((gap - np.median(gap)) / _DEVIATIONS) ** 2 - noise**2
    needed = unexplained / (1 / first.contributors[both] + 1 / second.contributors[both])
    most = _MOST_SCATTER if both.sum() >= _EDGES_FOR_MORE else USUAL_SCATTER
    return float(np.clip(max(np.quantile(needed, _SHARE), 0.0) ** 0.5, _LEAST_SCATTER, most))
