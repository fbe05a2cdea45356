"""Accuracy against ε, by the service's own noise and estimators, on data held locally.

The scores are computed from the true data, so they are not private.
"""

from dataclasses import astuple, dataclass, field

import numpy as np
import pyarrow as pa

from veilroute.core.ingest import Matching, Upload, ingest
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.lab.evaluate_routes import Judge, Score, mean_score
from veilroute.lab.releasing import LocalRelease
from veilroute.lab.traversals import Traversals, mean_times
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.mechanisms.question import Estimator
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.policy import Policy


@dataclass(frozen=True, eq=False)
class LocalData:
    """What a dataset would hold, and the true times that its routes are judged by."""

    network: Network
    policy: Policy
    secret: Floats = field(repr=False)
    truth: Floats = field(repr=False)  # with slots, a row for each
    rows: Traversals | None = None  # of trips and traces


@dataclass(frozen=True)
class SlotScore(Score):
    # The counterpart of `Evaluation.true_route_times`, by the first release alone: a mean of
    # several would hide the noise that any one has.
    route_time: float


@dataclass(frozen=True)
class Trial:
    """The mean scores of several releases at one ε. Each slot that is judged counts alike."""

    epsilon: float
    noise: NoiseSpec
    scores: dict[Estimator, Score]
    by_slot: list[SlotScore | None]  # of `calibrated`


@dataclass(frozen=True)
class RouteFindings:
    public_map: Score | None
    true_route_times: list[float | None]
    trials: list[Trial]


def from_values(network: Network, policy: Policy, values: Floats) -> LocalData:
    """Weights are their own truth. That of counts is what the BPR curve makes of them."""
    truth = values.reshape(policy.slots.count, -1) if policy.slots else values
    if policy.input == "counts":
        truth = congestion_curve(network, policy.max_weight).times(truth)
    return LocalData(network, policy, values, truth)


def from_upload(spec: Spec, upload: Upload, matching: Matching) -> tuple[LocalData, Receipt]:
    """Read as the service would. For trips, the truth is each edge's mean time."""
    network, policy = spec.network, spec.policy
    times: list[pa.RecordBatch] = []
    read = ingest(spec, upload, matching, times.append)
    if policy.input != "trips":
        return from_values(network, policy, read.secret), read.receipt
    rows = Traversals.of(times, network.topology, policy.slots)
    truth = _true_times(rows, spec.scale.baseline, policy)
    return LocalData(network, policy, read.secret, truth, rows), read.receipt


def _true_times(rows: Traversals, baseline: Floats, policy: Policy) -> Floats:
    if policy.slots:
        # Most edges have too few rows in a slot for their plain mean to pass as the truth.
        return mean_times(rows, baseline, policy.slots.count)
    (reports,), (totals,) = rows.tables(1, len(baseline))
    # An unreported edge is as slow as the rest are in all.
    means, free = totals / np.maximum(reports, 1), baseline[reports > 0].sum()
    return np.where(reports > 0, means, baseline * (means.sum() / free if free else 1.0))


class Evaluation:
    """Judges the same pairs in each slot, but for those in which nobody drove."""

    def __init__(self, data: LocalData, pair_count: int = 1000) -> None:
        self._data, self._slots = data, range(data.policy.slot_count)
        truth = np.atleast_2d(data.truth)
        first, *others = np.unique(data.rows.slot).tolist() if data.rows else self._slots
        judge = Judge(data.network, truth[first], pair_count)
        self._judges = {first: judge} | {slot: judge.against(truth[slot]) for slot in others}

    def true_route_times(self) -> list[float | None]:
        """In each slot, the mean time of the best routes."""
        judges = map(self._judges.get, self._slots)
        return [judge.route_time(judge.truth) if judge else None for judge in judges]

    def public_map(self) -> Score | None:
        """Routes that use no private data, if the map has times or lengths."""
        network, policy = self._data.network, self._data.policy
        times = trip_scale(network, policy).baseline if policy.trip_bounds else free_flow(network)
        if times is None:
            return None
        return mean_score([judge.score(times) for judge in self._judges.values()])

    def trial(self, epsilon: float, delta: float, draws: int) -> Trial:
        release = LocalRelease(self._data.network, self._data.policy, epsilon, delta)
        # Each table has a row for each slot, and the fields of a SlotScore.
        tables: dict[Estimator, Floats] = {"calibrated": np.zeros((len(self._slots), 3))}
        if self._data.policy.input != "trips":
            tables |= {name: tables["calibrated"].copy() for name in ("clamped", "paper")}
        for draw in range(draws):
            drawn = release.draw(self._data.secret)
            for estimator, table in tables.items():
                for slot, estimate in enumerate(release.estimates(drawn, estimator)):
                    if judge := self._judges.get(slot):
                        table[slot, :2] += np.divide(astuple(judge.score(estimate.weight)), draws)
                        if draw == 0:
                            table[slot, 2] = judge.route_time(estimate.weight)
        in_slots = {
            name: {slot: SlotScore(*table[slot].tolist()) for slot in self._judges}
            for name, table in tables.items()
        }
        scores = {name: mean_score([*each.values()]) for name, each in in_slots.items()}
        by_slot = [in_slots["calibrated"].get(slot) for slot in self._slots]
        return Trial(epsilon, release.plan.noise, scores, by_slot)
