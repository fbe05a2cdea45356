"""A request for a release, and how well each mechanism would answer it. All of it is public."""

from dataclasses import dataclass
from typing import Literal

from veilroute.graph.arrays import Ints

Kind = Literal["paths", "distances", "single_source", "all_pairs", "spanning_tree", "matching"]
Estimator = Literal["calibrated", "paper", "clamped"]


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
