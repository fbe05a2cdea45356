"""Turn the noisy numbers of a `paths` release into the weights that routes run on.

This is post-processing: it sees noisy numbers and public facts, and nothing else. The bounds come
from the noise's tails alone, so they hold whether or not the estimator's model fits the city.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.from_counts import believe_counts
from veilroute.estimation.from_trips import believe_trips, time_range
from veilroute.estimation.readings import Belief, Readings
from veilroute.graph.arrays import Arrays, Floats
from veilroute.graph.network import Network
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths import calibrated_reach
from veilroute.privacy.mechanisms.paths_facts import free_flow, typical_route
from veilroute.privacy.mechanisms.plan import Estimator
from veilroute.privacy.mechanisms.trips import trip_scale
from veilroute.privacy.policy import Policy


@dataclass(frozen=True, eq=False)
class Drawn:
    """The output of one `paths` mechanism, on one version of a dataset."""

    noisy: Floats
    noise: NoiseSpec
    version: int = 1
    pace: Readings | None = None

    @classmethod
    def of(cls, published: Arrays, noise: NoiseSpec, version: int = 1) -> "Drawn":
        pace = None
        if "pace" in published:
            deviation = np.full(len(published["pace"]), published["pace_deviation"])
            pace = Readings(published["pace"], deviation, noise.family)
        return cls(published["noisy"], noise, version, pace)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Per edge, and finite. With probability 1 − γ, low ≤ true weight ≤ high on every edge."""

    weight: Floats  # 0 ≤ low ≤ weight ≤ high
    low: Floats
    high: Floats
    spread: Floats  # its root sum of squares along a route is that route's typical error


def estimate_weights(
    network: Network,
    policy: Policy,
    estimator: Estimator,
    gamma: float,
    drawn: Drawn,
    earlier: Sequence[Drawn] = (),
) -> Estimate:
    """`earlier` are other `paths` releases of the dataset. Only `calibrated` uses them."""
    if network.topology.edge_count == 0:
        return Estimate(*np.empty((4, 0)))
    if policy.input == "trips":
        return _from_trips(network, policy, gamma, drawn, earlier)
    curve = congestion_curve(network, policy.max_weight) if policy.input == "counts" else None

    def times(numbers: Floats) -> Floats:
        return numbers.clip(0.0, policy.max_weight) if curve is None else curve.times(numbers)

    def around(release: Drawn, radius: float) -> tuple[Floats, Floats]:
        return times(release.noisy - radius), times(release.noisy + radius)

    if estimator != "calibrated":
        low, high = around(drawn, drawn.noise.largest_error(gamma))
        weight = high if estimator == "paper" else times(drawn.noisy)
        middle, deviation = np.maximum(drawn.noisy, 0.0), drawn.noise.deviation
        if curve is None:
            return Estimate(weight, low, high, np.full(len(weight), deviation))
        return Estimate(weight, low, high, np.abs(times(middle + deviation) - times(middle)))

    sharpest, readings, others = _gather(gamma, drawn, earlier)
    if curve is None:
        baseline = free_flow(network)
        guess = times(np.ones(len(drawn.noisy)) if baseline is None else baseline)
        belief = Calibrator(network).forecast(readings, guess, others).weigh(readings)
    else:
        belief = believe_counts(network, curve, readings, others)
    weight = belief.mean.clip(*around(sharpest, calibrated_reach(sharpest.noise, gamma)))
    low, high = around(sharpest, sharpest.noise.largest_error(gamma))
    low, high = np.minimum(low, weight), np.maximum(high, weight)
    return Estimate(weight, low, high, _spread(network, belief, high - low))


def _from_trips(
    network: Network, policy: Policy, gamma: float, drawn: Drawn, earlier: Sequence[Drawn]
) -> Estimate:
    scale = trip_scale(network, policy)
    sharpest, sums, others = _gather(gamma, drawn, earlier)
    paces = [one.pace for one in (drawn, *earlier) if one.pace and one.version == drawn.version]
    belief = believe_trips(
        Calibrator(network), scale, sums, others, _pooled(paces) if paces else None
    )
    low, high = time_range(scale, sharpest.noisy, sharpest.noise.largest_error(gamma))
    return Estimate(belief.mean.clip(low, high), low, high, _spread(network, belief, high - low))


def _spread(network: Network, belief: Belief, width: Floats) -> Floats:
    shared = np.sqrt(typical_route(network).hops) * belief.shared
    spread: Floats = np.minimum(np.hypot(belief.spread, shared), width)
    return spread


def _gather(
    gamma: float, drawn: Drawn, earlier: Sequence[Drawn]
) -> tuple[Drawn, Readings, list[Readings]]:
    """This version's least noisy release, all its releases pooled, and the same for each other."""
    by_version = {drawn.version: [drawn]}
    for release in earlier:
        by_version.setdefault(release.version, []).append(release)
    sharpest = min(by_version[drawn.version], key=lambda one: one.noise.largest_error(gamma))
    readings, *others = (_pooled(list(map(_readings, each))) for each in by_version.values())
    return sharpest, readings, others


def _readings(release: Drawn) -> Readings:
    deviation = np.full(len(release.noisy), release.noise.deviation)
    return Readings(release.noisy, deviation, release.noise.family)


def _pooled(repeats: list[Readings]) -> Readings:
    """Each has one deviation for all of its values."""
    precisions = np.array([each.deviation[0] ** -2 for each in repeats])
    values = np.average([each.values for each in repeats], axis=0, weights=precisions)
    family = repeats[int(precisions.argmax())].family
    return Readings(values, np.full(len(values), precisions.sum() ** -0.5), family)
