"""What every mechanism shares: a question goes in, and a plan made of public facts comes out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.noise import add_noise

Kind = Literal["paths", "distances", "single_source", "all_pairs", "spanning_tree", "matching"]
Estimator = Literal["calibrated", "paper", "clamped"]
NoiseSource = Callable[[Floats, NoiseSpec], Floats]


@dataclass(frozen=True, eq=False)
class Question:
    """A request for a release, with nodes as positions."""

    kind: Kind
    epsilon: float
    delta: float = 0.0
    gamma: float = 0.05
    estimator: Estimator = "calibrated"
    mechanism: str = "auto"
    pairs: Ints | None = None  # a (source, target) row per pair
    source: int | None = None
    objective: Literal["min", "max"] = "min"
    perfect: bool = True
    layout: int | None = None  # of a stored secret of trips


@dataclass(frozen=True)
class Accuracy:
    gamma: float
    # With probability 1 − γ, no answer of the release is off by more.
    error_bound: float
    # The predicted root-mean-square error of one answer.
    typical_error: float


@dataclass(frozen=True)
class Candidate:
    """A mechanism that was considered: its accuracy, or why it does not apply."""

    mechanism: str
    accuracy: Accuracy | None = None
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """A mechanism with its cost and its accuracy, all fixed before it sees any data."""

    mechanism: str
    noise: NoiseSpec
    accuracy: Accuracy
    # The only step that sees the secret. It must not fail on any valid one.
    statistic: Callable[[Floats], Floats]
    # Post-processing: from the noisy statistic to the arrays that the release stores.
    publish: Callable[[Floats], Arrays]
    parameters: dict[str, float | str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    # In plain words: what it will be good for, and what may make it a waste.
    summary: str | None = None
    warnings: tuple[str, ...] = ()


def measure(plan: Plan, secret: Floats, noise: NoiseSource = add_noise) -> Floats:
    """The differentially private step of every release."""
    return noise(plan.statistic(secret), plan.noise)
