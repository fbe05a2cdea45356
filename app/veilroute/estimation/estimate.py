"""Turn the noisy numbers of a `paths` release into the weights that routes run on.

This is post-processing: it sees noisy numbers and public facts, and nothing else. The bounds come
from the noise's tails alone, so they hold whether or not the estimator's model fits the city.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from veilroute.estimation.calibrated import Calibrator
from veilroute.estimation.drawn import Drawn, Evidence, gather
from veilroute.estimation.from_counts import infer_from_counts
from veilroute.estimation.from_weights import infer_from_weights
from veilroute.estimation.parameters import FITTED, Parameters
from veilroute.estimation.posterior import Posterior, Traffic
from veilroute.estimation.route_errors import Errors, variance_components
from veilroute.estimation.trips.model import Times, TripModel
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.mechanisms.question import Estimator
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
        """For routes on other weights. The posterior stays, so the bias makes up."""
        bias = self.weight - weight + self.bias
        return replace(self, weight=weight, low=low, high=high, bias=bias)


def estimate_weights(
    network: Network,
    policy: Policy,
    estimator: Estimator,
    gamma: float,
    drawn: Drawn,
    earlier: Sequence[Drawn] = (),
    parameters: Parameters = FITTED,
) -> Estimate:
    """`earlier` are other `paths` releases of the dataset."""
    if network.topology.edge_count == 0:
        return Estimate(*np.empty((7, 0)))
    if policy.input == "trips":
        times = TripModel(network, policy, gamma, drawn, earlier, parameters).whole_cycle()
        return estimate_of_trips(times, parameters)
    model, evidence = Model(network, policy, gamma, parameters), gather(gamma, drawn, earlier)
    posterior = model.infer(evidence).times
    posterior, low, high = model.confined(posterior, evidence.sharpest)
    return model.served(
        estimator, drawn, posterior, low, high, model.errors(posterior, model.baseline)
    )


def estimate_of_trips(times: Times, parameters: Parameters) -> Estimate:
    errors = times.error_sources.errors(parameters.trip_errors)
    likely = errors.spread, errors.shared, errors.bias
    scatter, is_slot = parameters.trip_scatter, len(times.slot_measured) > 0
    lasting = scatter.lasting if is_slot else np.hypot(scatter.lasting, scatter.hour)
    known = times.measured, np.array([lasting, scatter.each_second]), times.slot_measured
    return Estimate(times.weight, times.low, times.high, *likely, *known)


class Model:
    """What a dataset's noisy weights or counts say of its times."""

    def __init__(
        self, network: Network, policy: Policy, gamma: float, parameters: Parameters = FITTED
    ) -> None:
        self._policy, self._gamma, self._parameters = policy, gamma, parameters
        self.calibrator = Calibrator(network, parameters.prior)
        self._curve = (
            congestion_curve(network, policy.max_weight) if policy.input == "counts" else None
        )
        if self._curve:
            self.baseline = self._curve.baseline
        else:
            known = free_flow(network)
            self.baseline = self._times(np.ones(len(network.edge_ids)) if known is None else known)

    def infer(self, evidence: Evidence, lead: Traffic | None = None) -> Traffic:
        """`lead` stands in for the public map."""
        calibrator, readings, others = self.calibrator, evidence.readings, evidence.others
        if self._curve:
            return infer_from_counts(
                calibrator, self._curve, readings, others, lead, self._parameters.counts
            )
        guess = lead.times.mean if lead else self.baseline
        return Traffic(infer_from_weights(calibrator, readings, guess, others))

    def confined(self, posterior: Posterior, sharpest: Drawn) -> tuple[Posterior, Floats, Floats]:
        """The posterior within what the noise's tails allow, and the least and most true times."""
        low, high = self._around(sharpest, sharpest.radius(self._gamma))
        limits = self._around(sharpest, sharpest.reach(self._gamma))
        mean = posterior.mean.clip(*limits)
        low, high = np.minimum(low, mean), np.maximum(high, mean)
        return replace(posterior, mean=mean, sd=np.minimum(posterior.sd, high - low)), low, high

    def errors(self, posterior: Posterior, guess: Floats) -> Errors:
        factors = self._parameters.count_errors if self._curve else self._parameters.weight_errors
        return variance_components(posterior, guess, self.calibrator.use, factors)

    def served(
        self,
        estimator: Estimator,
        drawn: Drawn,
        posterior: Posterior,
        low: Floats,
        high: Floats,
        errors: Errors,
    ) -> Estimate:
        likely = errors.spread, errors.shared, errors.bias
        calibrated = Estimate(posterior.mean, low, high, *likely, 1 - posterior.shrinkage)
        if estimator == "calibrated":
            return calibrated
        low, high = self._around(drawn, drawn.radius(self._gamma))
        weight = high if estimator == "paper" else self._times(drawn.noisy)
        return calibrated.serving(weight, low, high)

    def _around(self, drawn: Drawn, radius: float) -> tuple[Floats, Floats]:
        return self._times(drawn.noisy - radius), self._times(drawn.noisy + radius)

    def _times(self, numbers: Floats) -> Floats:
        if self._curve:
            return self._curve.times(numbers)
        return numbers.clip(0.0, self._policy.max_weight)
