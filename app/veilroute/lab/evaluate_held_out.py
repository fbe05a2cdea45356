"""How well a release of some contributors predicts the trips of the others.

A trip is predicted along the way that it drove, each edge in the slot in which it was entered.
The scores are computed from the true data, so they are not private.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.estimation.estimate import Estimate
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network
from veilroute.lab.releasing import LocalRelease
from veilroute.lab.traversals import Traversals, mean_times, one_factor
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.plan import NoiseSource
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.policy import Policy
from veilroute.routing.bounded_routes import edge_facts, timing
from veilroute.routing.trip_times import trip_interval

REFERENCES = {
    "free_flow": "free flow",
    "one_factor": "one factor, not private",
    "means": "means, not private",
}


@dataclass(frozen=True)
class TripScore:
    """Shares, over the held-out trips."""

    error: float  # Σ|predicted − true| / Σ true
    total_error: float  # Σ(predicted − true) / Σ true
    in_trip_interval: float | None  # None where no interval is given
    # The predicted counterpart of `HeldOut.true_pace`.
    pace: list[float | None]
    # How far the shape of `pace` is from the true one, whatever its level. 0 without slots.
    curve_error: float = 0.0


@dataclass(frozen=True)
class TripTrial:
    """Several releases at one ε."""

    epsilon: float
    noise: NoiseSpec
    mean: TripScore
    draws: list[TripScore]


@dataclass(frozen=True)
class Split:
    released_contributors: int
    held_out_contributors: int
    held_out_trips: int
    median_trip_s: float
    median_trip_edges: float


@dataclass(frozen=True)
class TripFindings:
    hold_out: Split
    references: dict[str, TripScore]
    true_pace: list[float | None]
    trials: list[TripTrial]


def hold_out(contributor: Ints, share: float) -> Bools:
    """The rows of that share of the contributors."""
    people, person = np.unique(contributor, return_inverse=True)
    count = round(share * len(people))
    if not 0 < count < len(people):
        raise InvalidInput(
            f"There are too few contributors with times on edges: holding out {share:g} of "
            f"{len(people):,} leaves nobody to {'release from' if count else 'predict'}.",
            "too_few_contributors",
        )
    # The same people every time, so that two runs differ by their noise alone.
    held: Bools = (np.random.default_rng(0).permutation(len(people)) < count)[person]
    return held


class HeldOut:
    """`held` marks the rows to predict. All the others are released."""

    def __init__(self, network: Network, policy: Policy, rows: Traversals, held: Bools) -> None:
        self.network, self.policy = network, policy
        self._free_flow = trip_scale(network, policy).baseline
        self.used, self.held = rows.where(~held), rows.where(held)
        if np.isin(self.held.contributor, self.used.contributor).any():
            raise ValueError("A contributor must be held out with all their rows, or with none.")
        self._trip = np.unique(self.held.trip, return_inverse=True)[1]
        self.trip_seconds = np.bincount(self._trip, self.held.seconds)
        if not self.trip_seconds.any():
            raise InvalidInput("The held-out trips take no time, so there is nothing to predict.")

        self._driven, seconds = rows.tables(policy.slot_count, len(self._free_flow))
        # In each slot, the time that all rows took over their free-flow time. None if it has none.
        self.true_pace = self._pace(seconds.sum(axis=1))
        self._true_shares = _shares(seconds.sum(axis=1))

    def split(self) -> Split:
        released, held = (len(np.unique(rows.contributor)) for rows in (self.used, self.held))
        seconds, edges = np.median([self.trip_seconds, np.bincount(self._trip)], axis=1).tolist()
        return Split(released, held, len(self.trip_seconds), seconds, edges)

    def references(self) -> dict[str, TripScore]:
        """What a release is up against. Only the first is private."""
        return {
            "free_flow": self.score(self._free_flow),
            "one_factor": self.score(one_factor(self.used, self._free_flow)),
            "means": self.score(mean_times(self.used, self._free_flow, self.policy.slot_count)),
        }

    def trial(
        self, epsilon: float, delta: float, draws: int, noise: NoiseSource | None = None
    ) -> TripTrial:
        """The noise is OpenDP's, unless another source is given."""
        release = LocalRelease(self.network, self.policy, epsilon, delta)
        scores = [
            self.score_estimates(release.estimates(release.draw(self.secret, noise)))
            for _ in range(draws)
        ]
        return TripTrial(epsilon, release.plan.noise, _mean(scores), scores)

    @cached_property
    def secret(self) -> Floats:
        used = self.used
        columns = used.contributor, used.edge, used.seconds, used.slot
        return bounded_sums(self.network, self.policy, *columns)

    def score(self, weights: Floats, in_trip_interval: float | None = None) -> TripScore:
        """Of a weight for each edge, or of a row of them for each slot."""
        table, total = np.broadcast_to(weights, self._driven.shape), self.trip_seconds.sum()
        predicted = np.bincount(self._trip, table[self.held.slot, self.held.edge])
        misses = (predicted - self.trip_seconds) / total
        by_slot = (self._driven * table).sum(axis=1)
        return TripScore(
            error=float(np.abs(misses).sum()),
            total_error=float(misses.sum()),
            in_trip_interval=in_trip_interval,
            pace=self._pace(by_slot),
            curve_error=float(np.abs(_shares(by_slot) - self._true_shares).sum()),
        )

    def score_estimates(self, in_slots: Iterable[Estimate]) -> TripScore:
        """Of an estimate for each slot, or of a single one where there are no slots."""
        weights, scatters, rows, facts = [], [], [], []
        for slot, estimate in enumerate(in_slots):
            weights.append(estimate.weight)
            scatters.append(estimate.trip_scatter)
            rows.append(np.flatnonzero(self.held.slot == slot))
            facts.append(edge_facts(vars(estimate), self.held.edge[rows[-1]]))
        inside = self._share_inside(np.concatenate(rows), np.concatenate(facts), scatters)
        return self.score(np.array(weights), inside)

    def _share_inside(self, rows: Ints, facts: Floats, scatters: list[Floats]) -> float | None:
        """`facts` belong to these held-out `rows`, and `scatters` to the slots."""
        order = np.lexsort((rows, self._trip[rows]))
        facts, slot = facts[order], self.held.slot[rows[order]]
        bounds = np.append(0, np.bincount(self._trip).cumsum()).tolist()
        inside = 0
        for (start, end), seconds in zip(pairwise(bounds), self.trip_seconds.tolist(), strict=True):
            mean, _, error, _ = timing(facts[start:end], np.ones(end - start))
            if (interval := trip_interval(scatters[slot[start]], mean, error)) is None:
                return None
            inside += interval[0] <= seconds <= interval[1]
        return inside / len(self.trip_seconds)

    def _pace(self, seconds: Floats) -> list[float | None]:
        pairs = zip(seconds.tolist(), (self._driven @ self._free_flow).tolist(), strict=True)
        return [taken / free if free else None for taken, free in pairs]


def _shares(seconds: Floats) -> Floats:
    return seconds / (float(seconds.sum()) or 1.0)


def _mean(scores: list[TripScore]) -> TripScore:
    def of(values: Iterable[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return float(np.mean(known)) if known else None

    return TripScore(
        float(np.mean([score.error for score in scores])),
        float(np.mean([score.total_error for score in scores])),
        of(score.in_trip_interval for score in scores),
        [of(in_slot) for in_slot in zip(*(score.pace for score in scores), strict=True)],
        float(np.mean([score.curve_error for score in scores])),
    )
