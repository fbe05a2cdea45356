"""Every number of the estimator that was chosen by fitting. docs/estimator.md has the model.

`python -m benchmarks.fit --write` sets the values, with a section for each field of `Parameters`.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class PriorParameters:
    """Of the prior on each edge's number, be that a time or a count."""

    # Prior odds that a regression has no effect, against each size of effect that is tried.
    null_odds: float = 40.0
    # In typical edges. An edge varies in proportion to its prior mean plus this.
    size_offset: float = 0.3
    # The truth's coefficient of variation about the prior mean, until the readings show another.
    variation: float = 0.5
    # Standard errors by which the readings must show a larger variation, before it is used.
    variation_margin: float = 6.0
    # The prior deviation of the level of weights along routes, as a share of that level.
    level_sd: float = 0.05


@dataclass(frozen=True)
class CountParameters:
    """Of the shrinkage of times from counts towards the public map."""

    # The map's share in a time, under the loudest noise.
    most_shrinkage: float = 0.8
    # The noise's deviation at which the map has half of that share, in median capacities.
    half_shrinkage_noise: float = 0.7


@dataclass(frozen=True)
class WeightErrors:
    """The variance components of a route's error, from weights."""

    # An edge's independent error, in posterior deviations.
    independent: float = 1.0
    # Shared along a route: of the delay that the prior supplied, up to one posterior deviation.
    delay: float = 0.33
    # Shared along a route: of the level's standard error.
    level: float = 1.7
    # Selection bias, in posterior deviations: a router favours edges whose estimates fell short.
    selection: float = 0.07


@dataclass(frozen=True)
class CountErrors:
    """The variance components of a route's error, from counts."""

    # An edge's independent error, in posterior deviations.
    independent: float = 1.05
    # Shared along a route, as its edges carry the same vehicles: of the prior's part of that.
    flow: float = 0.63
    # Shared along a route: of the time that the edge would lose at the city's mean congestion.
    congestion: float = 0.00708
    # Selection bias, as for weights.
    selection: float = 0.139


@dataclass(frozen=True)
class Parameters:
    prior: PriorParameters = field(default_factory=PriorParameters)
    counts: CountParameters = field(default_factory=CountParameters)
    weight_errors: WeightErrors = field(default_factory=WeightErrors)
    count_errors: CountErrors = field(default_factory=CountErrors)


FITTED = Parameters()
