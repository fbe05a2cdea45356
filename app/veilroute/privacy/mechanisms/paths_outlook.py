"""What a `paths` release will be good for, in plain words, from public facts alone."""

from typing import NamedTuple

import numpy as np

from veilroute.graph.network import Network
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.crowd import MANY_TRIPS, Crowd
from veilroute.privacy.mechanisms.paths_facts import free_flow, has_baseline, typical_route
from veilroute.privacy.mechanisms.paths_forecast import CONTRIBUTORS_PER_EDGE
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import PHASES

# By how loud the noise is. The last is where it drowns the data.
_USES = (
    "Good for routes, their times, and the times of single streets.",
    "Good for routes and their times. The times of single streets will be rough.",
    "Good for the pace of the city and of its districts, and so for rough times. Routes will be "
    "only a little better than the public map's.",
    "Good for little that the public map does not already tell.",
)
# Where each of those ends, as the noise's deviation over an edge's free-flow time or its capacity.
_OF_A_TIME, _OF_A_CAPACITY = (0.3, 2.0, 8.0), (0.05, 0.3, 1.5)
_MOST_ON_A_STREET = 1000


class Outlook(NamedTuple):
    summary: str
    warnings: tuple[str, ...] = ()


def for_weights(network: Network, noise: NoiseSpec, max_weight: float | None) -> Outlook:
    times = free_flow(network)
    typical = None if times is None else _on_routes(network, times)
    if typical and has_baseline(network):
        return _graded(noise.deviation / typical, _OF_A_TIME, "a typical edge's free-flow time")
    if max_weight is not None and noise.deviation > max_weight:
        return _graded(noise.deviation / max_weight, (0, 0, 0), "the dataset's max_weight")
    plain = (
        f"Good for routes if a typical edge's weight is above {_rough(noise.deviation / 2)}. The "
        "map has no free-flow times to tell whether it is."
    )
    if typical:
        what = "a typical edge's time at 40 km/h, if the weights are seconds"
        return Outlook(plain, _graded(noise.deviation / typical, _OF_A_TIME, what).warnings)
    return Outlook(plain)


def for_counts(network: Network, noise: NoiseSpec) -> Outlook:
    assert network.capacity is not None
    typical = _on_routes(network, network.capacity)
    if typical is None:
        return Outlook(_USES[-1])
    return _graded(noise.deviation / typical, _OF_A_CAPACITY, "a typical edge's capacity")


def for_trips(crowd: Crowd) -> Outlook:
    needed = crowd.needed()
    street, *others = (_rough(count) for count in needed.values())
    summary = (
        f"Good for routes on the streets that about {street} or more contributors drove, if each "
        f"makes one trip. Those who drive more count for less on each street: with {MANY_TRIPS} "
        f"trips each, it takes {others[0]}."
    )
    if len(others) > 1:
        summary += f" The city's pace needs {others[1]} contributors in all."
    if len(others) > 2:
        summary += (
            f" Its hourly curve needs {others[2]} who make one trip each, or {others[3]} who drive "
            f"at all hours. A street's own rush hour shows where {others[4]} drove it in one slot."
        )
    warning = (
        f"Noise will drown the data of every street that fewer than {street} contributors "
        "drove. Unless the fleet is that large, spend a larger epsilon, with a delta above 0."
    )
    is_drowned = needed["contributors_on_a_street"] > _MOST_ON_A_STREET
    return Outlook(summary, (warning,) if is_drowned else ())


def trip_notes(question: Question, crowd: Crowd) -> list[str]:
    truth = "typical time" if crowd.has_phases else "weighted mean of the uploaded times"
    notes = [
        f"Errors are measured against each edge's {truth}. How many trips there are is secret, so "
        f"error_bound allows for none, and typical_error assumes {CONTRIBUTORS_PER_EDGE} "
        "contributors an edge. Each route reports its own."
    ]
    if crowd.scale.layout != PHASES and question.delta > 0:
        notes.append(
            "This dataset has its own trip_bounds, so its uploads are summed as delays. A dataset "
            "without them uses phases, which need a smaller crowd."
        )
    elif question.layout not in (None, PHASES) and question.delta > 0:
        notes.append(
            "This version was stored as delays. Upload it again to use phases, which need a "
            "smaller crowd."
        )
    return notes


def _graded(loudness: float, ends: tuple[float, ...], yardstick: str) -> Outlook:
    grade = int(np.searchsorted(ends, loudness))
    warning = (
        f"Noise will drown the data: on each edge it is about {_rough(loudness)} times "
        f"{yardstick}. Spend a larger epsilon."
    )
    return Outlook(_USES[grade], (warning,) if grade == len(ends) else ())


def _on_routes(network: Network, values: np.ndarray) -> float | None:
    met = values[typical_route(network).edges]
    met = met[np.isfinite(met) & (met > 0)]
    return max(float(np.median(met)), 1e-100) if len(met) else None


def _rough(number: float) -> str:
    rounded = float(f"{number:.2g}")
    return f"{rounded:,.0f}" if 10 <= rounded < 1e15 else f"{rounded:g}"
