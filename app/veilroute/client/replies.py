"""A server's replies, with a field for each of those in the OpenAPI spec."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

Matrix = list[list[float | None]]


class Reply(BaseModel):
    """A field that a later server adds is kept, and is an attribute too."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    def to_dict(self) -> dict[str, Any]:
        """As JSON has it, with the fields that the server sent."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


class Network(Reply):
    id: str
    directed: bool
    node_count: int
    edge_count: int
    format: str
    baseline_source: str | None
    bounds: list[float] | None
    timed_rule_count: int = 0
    warnings: list[str]
    created_at: datetime
    restriction_count: int = 0
    driving_side: str = "right"
    columns: dict[str, str] = {}
    used_by: list[dict[str, Any]] = []
    baseline_unit: str | None = None
    attribution: str | None = None


class Loss(Reply):
    epsilon: float
    delta: float


class BudgetTerms(Loss):
    composition: str
    period: str | None
    order: float | None
    room: float | None
    lifetime: dict[str, Any] | None = None
    timezone: str | None = None


class Serving(Reply):
    release: str
    observed_at: datetime | None
    created_at: datetime


class Finding(Reply):
    state: str
    severity: str
    cause: str
    cure: str | None


class DatasetHealth(Finding):
    troubles: list[Finding]


class Dataset(Reply):
    id: str
    network: str
    input: str
    sensitivity: float | None
    max_weight: float | None
    allow_negative: bool
    trip_bounds: dict[str, Any] | None
    budget: BudgetTerms
    guarantee: str
    last_version: int
    chain_length: int
    chain_head: str
    created_at: datetime
    deleted_at: datetime | None
    contributor_column: str | None = None
    settings: dict[str, Any] | None = None
    slots: dict[str, Any] | None = None
    serving: Serving | None = None
    freshness: dict[str, Any] | None = None
    health: DatasetHealth | None = None
    overspent: dict[str, Any] | None = None
    first_network: str | None = None
    chain_start: str | None = None
    warnings: list[str] = []
    unit: str | None = None


class _VersionFacts(Reply):
    period: str | None = None
    observed_at: datetime | None = None
    pruned_at: datetime | None = None
    contributor_column: str | None = None
    network: str | None = None
    layout: int | None = None
    fingerprint: str | None = None
    source: str | None = None
    bounded_by: str | None = None


class Version(_VersionFacts):
    dataset: str
    version: int
    key_name: str
    created_at: datetime


class Receipt(Reply):
    """How an upload's rows were read. It is as secret as they are."""

    columns: dict[str, str]
    unit: str | None
    rows: int
    rows_used: int
    dropped: dict[str, int]
    first_dropped: dict[str, list[int]]
    place: str
    edges_covered: int
    poor: bool
    contributors: int | None = None
    header: list[str] = []
    first_time: datetime | None = None
    last_time: datetime | None = None
    timezone: str | None = None
    median_speed_kmh: float | None = None
    questions: list[dict[str, Any]] = []
    files: int | None = None
    first_dropped_in: dict[str, list[dict[str, Any]]] = {}


class Upload(_VersionFacts):
    """The version that was stored. A dry run has only its `warnings` and `receipt`."""

    dataset: str | None = None
    version: int | None = None
    key_name: str | None = None
    created_at: datetime | None = None
    warnings: list[str]
    receipt: Receipt | None = None
    release: str | None = None
    released_window: bool | None = None
    replayed: bool | None = None


class Accuracy(Reply):
    gamma: float
    error_bound: float
    typical_error: float


class Noise(Reply):
    family: str
    scale: float
    sensitivity: float
    size: int
    loss: float


class _Quote(Loss):
    dataset: str
    kind: str
    mechanism: str
    period: str | None
    accuracy: Accuracy
    noise: Noise
    parameters: dict[str, float | str]
    notes: list[str]
    summary: str | None = None
    warnings: list[str] = []
    slots: dict[str, Any] | None = None
    network: str | None = None
    unit: str | None = None
    versions: list[int] | None = None
    periods: list[str] | None = None
    all_periods_epsilon: float | None = None


class AllPeriods(Loss):
    releases: int
    cost: float | None = None


class PoolGap(Reply):
    source: str | None
    period: str | None


class PoolMember(PoolGap):
    version: int


class PoolPlan(Reply):
    members: list[PoolMember]
    missing: list[PoolGap]
    missing_periods: list[str]


class MovedLimit(Loss):
    limit: str
    periods: list[str]
    used_before: float
    used_after: float
    fits_another: bool
    next_epsilon: float


class Plan(_Quote):
    version: int | None
    admitted: bool
    refusal: str | None
    used_after: float | None
    candidates: list[dict[str, Any]]
    all_periods_after: AllPeriods | None = None
    lifetime_used_after: float | None = None
    pool: PoolPlan | None = None
    refusal_code: str | None = None
    limits: list[MovedLimit] = []
    last_in: list[str] = []
    will_be_served: bool | None = None


class Release(_Quote):
    id: str
    version: int
    sequence: int
    created_at: datetime
    observed_at: datetime | None = None
    estimator: str | None = None
    source: str | None = None
    objective: str | None = None
    perfect: bool | None = None
    result: dict[str, Any] | None = None


class Standing(Loss):
    spent: Loss
    used: float
    next_epsilon: float
    releases: int


class LifetimeStanding(Standing):
    composition: str = "basic"


class Budget(Standing):
    dataset: str
    period: str | None
    period_start: str | None
    composition: str
    guarantee: str
    chain_head: str
    chain_length: int
    allowance: Standing | None
    all_periods: AllPeriods | None = None
    lifetime: LifetimeStanding | None = None
    timezone: str | None = None
    overspent: dict[str, Any] | None = None


class _Answer(Reply):
    release: str
    error_bound: float
    slot: int | None = None
    slot_measured: float | None = None
    unit: str | None = None


class Snapped(Reply):
    location: list[float]
    moved: float


class Step(Reply):
    """`distance` and `length` are to the next step."""

    instruction: str
    type: str
    modifier: str | None
    name: str
    distance: float
    length: float
    location: list[float]


class Route(_Answer):
    """`distance` is in the dataset's own unit, which for trips is seconds. `length` is in m."""

    distance: float
    interval: list[float] | None = None
    trip_interval: list[float] | None = None
    nodes: list[str]
    edges: list[str]
    typical_error: float
    length: float | None
    from_: Snapped | None = Field(default=None, alias="from")
    to: Snapped | None = None
    steps: list[Step] | None = None
    congestion: list[str] | None = None
    depart_at: str | None = None
    arrive_at: str | None = None
    warnings: list[str] | None = None


class Table(_Answer):
    """A row for each source, with None where there is no route."""

    distances: Matrix
    low: Matrix | None = None
    high: Matrix | None = None


class ZoneSlot(Reply):
    slot: int
    starts: str
    slot_measured: float | None = None
    durations: Matrix
    low: Matrix
    high: Matrix


class ZoneTable(Reply):
    """A row for each zone. With several slots, `times` has the matrices of each."""

    zones: list[str]
    durations: Matrix | None
    low: Matrix | None
    high: Matrix | None
    slot: int | None
    starts: str | None
    slot_measured: float | None = None
    times: list[ZoneSlot] | None
    unit: str | None = None
    release: str
    places: list[list[list[float]]]
    outlines: list[list[list[list[list[float]]]]] | None
    id_property: str | None
    id_candidates: list[str]
    map_credit: str | None
    warnings: list[str]


class EdgeChange(Reply):
    edge: str
    name: str | None
    time: float
    with_time: float
    change: float
    standard_error: float | None
    significant: bool


class ChangeSummary(Reply):
    edges: int
    tested: int
    significant: int
    slower: int
    faster: int
    false_discovery_rate: float


class Changes(Reply):
    """`items` holds all the pages."""

    release: str
    slot: int | None
    with_: str = Field(alias="with")
    with_slot: int | None
    unit: str | None = None
    summary: ChangeSummary
    items: list[EdgeChange]
    next: str | None
