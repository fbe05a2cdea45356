"""Accuracy against ε, by the service's own noise and estimators, on data held locally.

The scores are computed from the true data, so they are not private.
"""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from veilroute.core.ingest import Matching, Upload, ingest
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.lab.evaluate_routes import Judge, Score, mean_score
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.mechanisms.plan import Estimator, Question, measure
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.policy import Policy


@dataclass(frozen=True, eq=False)
class LocalData:
    """What a dataset would hold, and the true times that its routes are judged by."""

    network: Network
    policy: Policy
    secret: Floats = field(repr=False)
    truth: Floats = field(repr=False)


@dataclass(frozen=True)
class Trial:
    """The mean scores of several releases at one ε."""

    epsilon: float
    noise: NoiseSpec
    scores: dict[Estimator, Score]


def from_values(network: Network, policy: Policy, values: Floats) -> LocalData:
    """Weights are their own truth. That of counts is what the BPR curve makes of them."""
    if policy.input == "counts":
        truth = congestion_curve(network, policy.max_weight).times(values)
        return LocalData(network, policy, values, truth)
    return LocalData(network, policy, values, values)


def from_upload(spec: Spec, upload: Upload, matching: Matching) -> tuple[LocalData, Receipt]:
    """Read as the service would. For trips, the truth is each edge's mean time."""
    network, policy = spec.network, spec.policy
    reports, totals = np.zeros((2, network.topology.edge_count))

    def count(times: pa.RecordBatch) -> None:
        np.add.at(reports, times["edge"], 1)
        np.add.at(totals, times["edge"], times["seconds"])

    read = ingest(spec, upload, matching, count)
    if policy.input != "trips":
        return from_values(network, policy, read.secret), read.receipt
    # An unreported edge is as slow as the rest are in all.
    baseline, means = spec.scale.baseline, totals / np.maximum(reports, 1)
    free = baseline[reports > 0].sum()
    truth = np.where(reports > 0, means, baseline * (means.sum() / free if free else 1.0))
    return LocalData(network, policy, read.secret, truth), read.receipt


class Evaluation:
    def __init__(self, data: LocalData, pair_count: int = 1000) -> None:
        self._data = data
        self._judge = Judge(data.network, data.truth, pair_count)

    def public_map(self) -> Score | None:
        """Routes that use no private data, if the map has times or lengths."""
        network, policy = self._data.network, self._data.policy
        times = trip_scale(network, policy).baseline if policy.trip_bounds else free_flow(network)
        return None if times is None else self._judge.score(times)

    def trial(self, epsilon: float, delta: float, draws: int) -> Trial:
        network, policy = self._data.network, self._data.policy
        question = Question("paths", epsilon, delta)
        plan = plan_paths(network, policy, question)
        scores: dict[Estimator, list[Score]] = {"calibrated": []}
        if policy.input != "trips":
            scores |= {"clamped": [], "paper": []}
        for _ in range(draws):
            drawn = Drawn.of(plan.publish(measure(plan, self._data.secret)), plan.noise)
            for estimator, found in scores.items():
                estimate = estimate_weights(network, policy, estimator, question.gamma, drawn)
                found.append(self._judge.score(estimate.weight))
        return Trial(epsilon, plan.noise, {name: mean_score(each) for name, each in scores.items()})
