"""Requests for a release or a plan, told apart by `kind`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from veilroute import limits
from veilroute.privacy.mechanisms.question import Estimator
from veilroute.web.schemas.common import Delta, Epsilon, GivenMoment, Input, NodeId, Pair, examples

Objective = Literal["min", "max"]


class PoolRequest(Input):
    """Adds the newest version of each source, with the noise of one. For datasets of trips.

    With periods, it takes the latest that has data unless it names others. Each period that has
    a version is charged in full.
    """

    periods: int | None = Field(
        None,
        ge=1,
        le=limits.MAX_PERIODS,
        description="This many periods in a row, up to the latest that has data.",
    )
    start: GivenMoment | None = Field(
        None,
        alias="from",
        description="With `to`: each period that starts at or after this time. It is in the "
        "budget's zone unless it says otherwise.",
    )
    end: GivenMoment | None = Field(None, alias="to", description="And before this time.")

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if (self.start is None) != (self.end is None) or (self.start and self.periods):
            raise ValueError("give `periods`, or both `from` and `to`, or nothing")
        return self


class _Terms(Input):
    delta: Delta = Field(0.0, description="Above 0, Gaussian noise is used where it is quieter.")
    gamma: float = Field(0.05, gt=0, lt=1, description="The chance that `error_bound` fails.")
    version: int | None = Field(None, ge=1, le=2**31 - 1, description="By default, the newest.")


class _Paid(Input):
    epsilon: Epsilon


class _Planned(Input):
    epsilon: Epsilon | None = None
    target_error: float | None = Field(
        None, gt=0, description="In place of epsilon: find the least that reaches this error."
    )
    target_measure: Literal["error_bound", "typical_error"] = "error_bound"


class _Paths(_Terms):
    kind: Literal["paths"]
    estimator: Estimator = "calibrated"
    pool: PoolRequest | None = None


class _Distances(_Terms):
    kind: Literal["distances"]
    pairs: list[Pair] = Field(min_length=1, max_length=limits.MAX_PAIRS, fail_fast=True)


class _SingleSource(_Terms):
    kind: Literal["single_source"]
    source: NodeId
    mechanism: Literal["auto", "noisy_graph", "direct", "tree"] = "auto"


class _AllPairs(_Terms):
    kind: Literal["all_pairs"]
    mechanism: Literal["auto", "noisy_graph", "direct", "tree", "hubs", "covering"] = "auto"


class _SpanningTree(_Terms):
    kind: Literal["spanning_tree"]


class _Matching(_Terms):
    kind: Literal["matching"]
    objective: Objective = "min"
    perfect: bool = True


class PathsRequest(_Paths, _Paid):
    """A noisy weight for every edge, to route on."""

    model_config = examples({"kind": "paths", "epsilon": 1})


class DistancesRequest(_Distances, _Paid):
    """The distances of the listed pairs."""

    model_config = examples({"kind": "distances", "epsilon": 0.5, "pairs": [["a", "c"]]})


class SingleSourceRequest(_SingleSource, _Paid):
    """The distances from one node."""

    model_config = examples({"kind": "single_source", "epsilon": 0.5, "source": "a"})


class AllPairsRequest(_AllPairs, _Paid):
    """The distances between all nodes."""

    model_config = examples({"kind": "all_pairs", "epsilon": 0.5})


class SpanningTreeRequest(_SpanningTree, _Paid):
    """A lightest spanning tree, or a forest where the network is disconnected."""

    model_config = examples({"kind": "spanning_tree", "epsilon": 0.5})


class MatchingRequest(_Matching, _Paid):
    """A lightest or heaviest matching."""

    model_config = examples(
        {"kind": "matching", "epsilon": 0.5, "objective": "max", "perfect": False}
    )


class PathsPlanRequest(_Paths, _Planned):
    model_config = examples({"kind": "paths", "epsilon": 1})


class DistancesPlanRequest(_Distances, _Planned):
    pass


class SingleSourcePlanRequest(_SingleSource, _Planned):
    pass


class AllPairsPlanRequest(_AllPairs, _Planned):
    model_config = examples({"kind": "all_pairs", "target_error": 60})


class SpanningTreePlanRequest(_SpanningTree, _Planned):
    pass


class MatchingPlanRequest(_Matching, _Planned):
    pass


ReleaseRequest = Annotated[
    PathsRequest
    | DistancesRequest
    | SingleSourceRequest
    | AllPairsRequest
    | SpanningTreeRequest
    | MatchingRequest,
    Field(discriminator="kind"),
]
PlanRequest = Annotated[
    PathsPlanRequest
    | DistancesPlanRequest
    | SingleSourcePlanRequest
    | AllPairsPlanRequest
    | SpanningTreePlanRequest
    | MatchingPlanRequest,
    Field(discriminator="kind"),
]
