"""Every fitted number of the estimator. docs/reference/estimator.md has the model.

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
class TripEffects:
    """Prior deviations of the effects on an edge's log slowdown."""

    # Of each coefficient of an edge's size and traffic.
    covariate: float = 0.1
    # Of its class, name, district and heading, together.
    area: float = 0.18
    # Of the runs of its street that it lies in, together.
    run: float = 0.1
    # Of its two ends, together.
    junction: float = 0.26
    # Of the edge alone.
    edge: float = 0.25
    # How far one version departs from all together, as a multiple of these deviations.
    drift: float = 0.4
    # A guessed edge is taken to be slower than a measured one by this logarithm. The second is for
    # a map that gives all roads one speed.
    caution: float = 0.25
    caution_at_one_speed: float = 0.62


@dataclass(frozen=True)
class TripPaces:
    """Deviations of the log factors that make times agree with the pace sums."""

    # Of a group of roads, against the public map.
    group_on_map: float = 0.22
    # Of the city and of a group, against the estimates of edges that are guesses.
    city: float = 0.14
    group: float = 0.07
    # Of a mean time over the typical one that phases measure. It is that logarithm's mean too.
    skew: float = 0.05
    # What it changes to weigh contributors another way: in the city's pace, and in one group's.
    weighting: float = 0.08
    misfit: float = 0.0686


@dataclass(frozen=True)
class TripCurve:
    """The Gaussian process of the city's log pace through the day."""

    # Its deviation, and its length scale.
    sd: float = 0.182
    minutes: float = 157.0


@dataclass(frozen=True)
class TripSlots:
    """Of the change in edges' times from the whole cycle to a slot."""

    # The length scale over which slots lend each other their sums.
    near_minutes: float = 75.0
    # How far those depart from the cycle, and a slot from them, over the effects' deviations.
    near_drift: float = 0.214
    own_drift: float = 0.196
    # The deviation of each covariate's coefficient, before that multiple.
    covariate: float = 0.056
    # For an edge whose change is a guess, on a map of one speed.
    caution: float = 0.51


@dataclass(frozen=True)
class TripErrors:
    """The variance components of a route's error, from trips."""

    # An edge's independent error, in posterior deviations.
    independent: float = 1.11
    # What guesses share along a route.
    guessed: float = 0.573
    # What is shared without noise too: of a time from phases, and of a delay from delays.
    skew: float = 0.008
    delay: float = 0.035
    # How much longer a chosen route is than promised, as a share of what its guesses share.
    selection: float = 0.669


@dataclass(frozen=True)
class TripScatter:
    """Of one trip's time about its route's mean."""

    # What lasts the whole trip, such as the driver's haste, as a share of the time.
    lasting: float = 0.125
    # The same for the hour of the day, where there are no slots to tell it.
    hour: float = 0.19
    # What adds up along it, such as red lights, as a variance for each second.
    each_second: float = 9.0


@dataclass(frozen=True)
class Parameters:
    prior: PriorParameters = field(default_factory=PriorParameters)
    counts: CountParameters = field(default_factory=CountParameters)
    weight_errors: WeightErrors = field(default_factory=WeightErrors)
    count_errors: CountErrors = field(default_factory=CountErrors)
    trip_effects: TripEffects = field(default_factory=TripEffects)
    trip_paces: TripPaces = field(default_factory=TripPaces)
    trip_curve: TripCurve = field(default_factory=TripCurve)
    trip_slots: TripSlots = field(default_factory=TripSlots)
    trip_errors: TripErrors = field(default_factory=TripErrors)
    trip_scatter: TripScatter = field(default_factory=TripScatter)


FITTED = Parameters()
