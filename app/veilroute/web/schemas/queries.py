from typing import Annotated

from pydantic import BaseModel, Field

from veilroute import limits
from veilroute.query_options import DEFAULT_RADIUS_M
from veilroute.service.queries.congestion import LEVELS
from veilroute.web.schemas.common import AnswerUnit, Input, Page, examples
from veilroute.web.schemas.places import Coordinate, Place
from veilroute.web.schemas.terms import BodyDepartAt, BodyExclude, BodyRadius

Pair = Annotated[list[Place], Field(min_length=2, max_length=2)]
Interval = Annotated[list[float], Field(min_length=2, max_length=2)]
_OF_THE_MEAN = "Holds the route's true mean time about nine times in ten. Single trips vary more."
_RANGES = "False leaves `low` and `high` null, which halves a large answer."
_LOW = (
    "With `high`, the `interval` of each route: it holds the true mean time about nine times in "
    "ten. The whole is null unless the release is of kind `paths`."
)
_IF_SCHEDULED = (
    "Only with `arrive_by` or `time_dependent`. In ISO 8601, in the zone of the slots, or without "
    "slots in that of the request."
)
TripInterval = Annotated[
    Interval | None,
    Field(
        description="Holds one real trip's time about nine times in ten, so show this to people. "
        "Null if unknown: the data were not GPS or trips, or the release was stored without it."
    ),
]
SlotMeasured = Annotated[
    float | None,
    Field(
        description="From 0, where the slot's difference from the whole cycle is a guess, to 1, "
        "where its own data settle it. Below 0.5, tell people that the time of day is a guess. "
        "Null without slots, or if the release was stored without it."
    ),
]


class PairsQuery(Input):
    model_config = examples({"pairs": [["a", "c"], ["c", "a"]]})

    pairs: list[Pair] = Field(max_length=limits.MAX_PAIRS, fail_fast=True)
    radius: BodyRadius = DEFAULT_RADIUS_M
    exclude: BodyExclude | None = None
    depart_at: BodyDepartAt = None
    ranges: bool = Field(True, description=_RANGES)


class TableQuery(Input):
    model_config = examples({"sources": ["a", "b"], "targets": ["c"]})

    sources: list[Place] = Field(max_length=limits.MAX_PAIRS, fail_fast=True)
    targets: list[Place] = Field(max_length=limits.MAX_PAIRS, fail_fast=True)
    radius: BodyRadius = DEFAULT_RADIUS_M
    exclude: BodyExclude | None = None
    depart_at: BodyDepartAt = None
    ranges: bool = Field(True, description=_RANGES)


class Answer(BaseModel):
    error_bound: float = Field(
        description="The worst case. It holds with the release's probability, 1 − γ."
    )
    release: str
    slot: int | None = Field(None, description="The one that answered, if the release has slots.")
    slot_measured: SlotMeasured = None
    unit: AnswerUnit = None


class Distance(Answer):
    distance: float = Field(description="A sum of weights, in the dataset's unit.")
    interval: Interval | None = Field(
        None, description=f"Given by a `paths` release. {_OF_THE_MEAN}"
    )
    trip_interval: TripInterval = None
    depart_at: str | None = Field(None, description=f"When to leave. {_IF_SCHEDULED}")
    arrive_at: str | None = Field(None, description=f"When that arrives. {_IF_SCHEDULED}")
    warnings: list[str] | None = None


class Step(BaseModel):
    instruction: str = Field(description="What to do at `location`, in words.")
    type: str = Field(description="As in OSRM: `depart`, `turn`, `roundabout` and so on.")
    modifier: str | None = Field(description="As in OSRM: `left`, `slight right` and so on.")
    name: str = Field(description="The street that it leads along, or empty.")
    distance: float = Field(description="The time to the next step, in the dataset's unit.")
    length: float = Field(description="To the next step, in metres.")
    location: Coordinate


class Snapped(BaseModel):
    location: Coordinate
    moved: float = Field(description="Metres from the coordinate that was given.")


class Route(Distance):
    nodes: list[str]
    edges: list[str] = Field(description="Next to a coordinate, an edge is travelled in part.")
    typical_error: float = Field(description="The root-mean-square error that is expected.")
    length: float | None = Field(description="In metres. Null if an edge's length is unknown.")
    start: Snapped | None = Field(None, alias="from", description="If a coordinate was given.")
    to: Snapped | None = Field(None, description="If a coordinate was given.")
    steps: list[Step] | None = Field(None, description="With `steps=true`.")
    congestion: list[str] | None = Field(
        None,
        description=f"With `congestion=true`, for each of `edges`: {', '.join(LEVELS)}. It is "
        "unknown where an edge's time is only a guess. GeoJSON also has `edge_starts`, the "
        "position in the line of each edge's first point.",
    )


class SlotTime(BaseModel):
    slot: int
    starts: str = Field(description="By the local clock, as in `08:00` or `Tue 08:00`.")
    distance: float
    interval: Interval = Field(description=_OF_THE_MEAN)
    trip_interval: TripInterval = None
    slot_measured: SlotMeasured = None


class Profile(BaseModel):
    release: str
    unit: AnswerUnit = None
    slot: int = Field(description="The one in which the route was chosen.")
    times: list[SlotTime]


class Distances(Answer):
    distances: list[float | None] = Field(description="Null where there is no route.")
    low: list[float | None] | None = Field(None, description=_LOW)
    high: list[float | None] | None = Field(None, description="See `low`.")


class Table(Answer):
    distances: list[list[float | None]] = Field(description="A row for each source.")
    low: list[list[float | None]] | None = Field(None, description=_LOW)
    high: list[list[float | None]] | None = Field(None, description="See `low`.")


class Isochrone(Answer):
    nodes: list[str] = Field(description="Those within the largest limit, nearest first.")
    distances: list[float] = Field(description="To each of the nodes.")


class Structure(Answer):
    edges: list[str]


class ReleasedWeight(BaseModel):
    edge: str
    noisy: float = Field(
        description="As drawn. For counts and trips, it is a count; but the sum of cosines where "
        "the release's `parameters.sums` is `phases`."
    )
    weight: float = Field(description="As routed on.")
    low: float
    high: float = Field(description="With probability 1 − γ, every true weight is in low..high.")
    noisy_delay: float | None = Field(
        None, description="For trips: the sum of delays, or of sines, as drawn."
    )
    slot: int | None = None
    measured: float | None = Field(
        None,
        description="From 0, a guess from the map and the neighbours, to 1, settled by the edge's "
        "own data. Null if the release was stored without it.",
    )


class ReleasedWeightPage(Page):
    items: list[ReleasedWeight]
    slot_measured: SlotMeasured = None
    unit: AnswerUnit = None
