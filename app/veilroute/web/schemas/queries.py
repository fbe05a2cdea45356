from pydantic import BaseModel, Field

from veilroute import limits
from veilroute.web.schemas.common import Input, NodeId, Page, Pair, examples


class PairsQuery(Input):
    model_config = examples({"pairs": [["a", "c"], ["c", "a"]]})

    pairs: list[Pair] = Field(max_length=limits.MAX_PAIRS, fail_fast=True)


class TableQuery(Input):
    model_config = examples({"sources": ["a", "b"], "targets": ["c"]})

    sources: list[NodeId] = Field(max_length=limits.MAX_PAIRS, fail_fast=True)
    targets: list[NodeId] = Field(max_length=limits.MAX_PAIRS, fail_fast=True)


class Answer(BaseModel):
    error_bound: float = Field(description="Holds with the release's probability, 1 − γ.")
    release: str


class Distance(Answer):
    distance: float = Field(description="A sum of weights, in the dataset's unit.")


class Route(Distance):
    nodes: list[str]
    edges: list[str]
    typical_error: float


class Distances(Answer):
    distances: list[float | None] = Field(description="Null where there is no route.")


class Table(Answer):
    distances: list[list[float | None]] = Field(description="A row for each source.")


class Structure(Answer):
    edges: list[str]


class ReleasedWeight(BaseModel):
    edge: str
    noisy: float = Field(description="As drawn. For counts and trips, it is a count.")
    weight: float = Field(description="As routed on.")
    low: float
    high: float = Field(description="With probability 1 − γ, every true weight is in low..high.")
    noisy_delay: float | None = Field(None, description="For trips: the sum of delays, as drawn.")


class ReleasedWeightPage(Page):
    items: list[ReleasedWeight]
