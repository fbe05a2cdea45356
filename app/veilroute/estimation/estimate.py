"""Turn the noisy numbers of a `paths` release into the weights that routes run on.

This is post-processing: it sees noisy numbers and public facts, and nothing else. The bounds come
from the noise's tails alone, so they hold whether or not the estimator's model fits the city.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.drawn import Drawn, Evidence, gather
from veilroute.estimation.from_counts import believe_counts
from veilroute.estimation.from_trips import believe_trips, time_range
from veilroute.estimation.readings import Belief, Opinion
from veilroute.estimation.route_errors import (
    Errors,
    errors_of_counts,
    errors_of_trips,
    errors_of_weights,
)
from veilroute.estimation.steadying import levelled
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.mechanisms.plan import Estimator
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.policy import Policy


@dataclass(frozen=True, eq=False)
class Estimate:
    """Per edge, and finite. With probability 1 − γ, low ≤ true weight ≤ high on every edge."""

    weight: Floats  # 0 ≤ low ≤ weight ≤ high
    low: Floats
    high: Floats
    # As in route_errors.py, but the bias is what the truth is expected to exceed `weight` by.
    spread: Floats
    shared: Floats
    bias: Floats
    # From 0, a guess from the map and the neighbours, to 1, settled by the edge's own data.
    measured: Floats
    # Two numbers, as routing/trip_times.py reads them. None unless the data were trips.
    trip_scatter: Floats = field(default_factory=lambda: np.empty(0))
    # In a slot, one number: from 0 where its difference from the whole cycle is a guess, to 1.
    slot_measured: Floats = field(default_factory=lambda: np.empty(0))

    def serving(self, weight: Floats, low: Floats, high: Floats) -> "Estimate":
        """For routes on other weights. The belief about the truth stays, so the bias makes up."""
        bias = self.weight - weight + self.bias
        return replace(self, weight=weight, low=low, high=high, bias=bias)


def estimate_weights(
    network: Network,
    policy: Policy,
    estimator: Estimator,
    gamma: float,
    drawn: Drawn,
    earlier: Sequence[Drawn] = (),
) -> Estimate:
    """`earlier` are other `paths` releases of the dataset."""
    if network.topology.edge_count == 0:
        return Estimate(*np.empty((7, 0)))
    model, evidence = Model(network, policy, gamma), gather(gamma, drawn, earlier)
    belief = model.believe(evidence).times
    belief, low, high = model.confined(belief, evidence.sharpest)
    return model.served(estimator, drawn, belief, low, high, model.errors(belief, model.baseline))


class Model:
    """What a dataset's noisy numbers say of its times."""

    def __init__(self, network: Network, policy: Policy, gamma: float) -> None:
        self._policy, self._gamma = policy, gamma
        # Trips measure the traffic itself, which public routes would only blur.
        self.calibrator = Calibrator(network, heeds_use=policy.input != "trips")
        self.scale = trip_scale(network, policy) if policy.input == "trips" else None
        self._curve = (
            congestion_curve(network, policy.max_weight) if policy.input == "counts" else None
        )
        if source := self.scale or self._curve:
            self.baseline = source.baseline
        else:
            known = free_flow(network)
            self.baseline = self._times(np.ones(len(network.edge_ids)) if known is None else known)

    def believe(self, evidence: Evidence, lead: Opinion | None = None) -> Opinion:
        """`lead` stands in for the public map."""
        calibrator, readings, others = self.calibrator, evidence.readings, evidence.others
        if self.scale:
            return believe_trips(calibrator, self.scale, readings, others, evidence.pace)
        if self._curve:
            return believe_counts(calibrator, self._curve, readings, others, lead)
        guess = lead.times.mean if lead else self.baseline
        belief = calibrator.forecast(readings, guess, others).weigh(readings)
        return Opinion(levelled(belief, readings, guess, calibrator.use))

    def confined(self, belief: Belief, sharpest: Drawn) -> tuple[Belief, Floats, Floats]:
        """The belief within what the noise's tails allow, and the least and most true times."""
        low, high = self._around(sharpest, sharpest.radius(self._gamma))
        limits = (low, high) if self.scale else self._around(sharpest, sharpest.reach(self._gamma))
        mean = belief.mean.clip(*limits)
        low, high = np.minimum(low, mean), np.maximum(high, mean)
        return replace(belief, mean=mean, spread=np.minimum(belief.spread, high - low)), low, high

    def errors(self, belief: Belief, guess: Floats) -> Errors:
        if self.scale:
            return errors_of_trips(belief, guess, self.calibrator.knows_main_roads)
        if self._curve:
            return errors_of_counts(belief, guess, self.calibrator.use)
        return errors_of_weights(belief, guess)

    def served(
        self,
        estimator: Estimator,
        drawn: Drawn,
        belief: Belief,
        low: Floats,
        high: Floats,
        errors: Errors,
    ) -> Estimate:
        likely = errors.spread, errors.shared, errors.bias
        calibrated = Estimate(belief.mean, low, high, *likely, 1 - belief.unresolved)
        if self.scale:
            calibrated = replace(calibrated, trip_scatter=np.array([0.22, 12.0]))
        if estimator == "calibrated":
            return calibrated
        low, high = self._around(drawn, drawn.radius(self._gamma))
        weight = high if estimator == "paper" else self._times(drawn.noisy)
        return calibrated.serving(weight, low, high)

    def _around(self, drawn: Drawn, radius: float) -> tuple[Floats, Floats]:
        if self.scale:
            return time_range(self.scale, drawn.noisy, radius)
        return self._times(drawn.noisy - radius), self._times(drawn.noisy + radius)

    def _times(self, numbers: Floats) -> Floats:
        if self._curve:
            return self._curve.times(numbers)
        return numbers.clip(0.0, self._policy.max_weight)
