from datetime import datetime

from fastapi import UploadFile
from pydantic import BaseModel, Field

from veilroute.formats.options import DrivingSide, ImportOptions
from veilroute.service.units import Unit
from veilroute.web.schemas.common import Name, Page


class NetworkImport(ImportOptions):
    id: Name
    files: list[UploadFile] = Field(
        description="One network's files, plain or compressed.",
        json_schema_extra={"items": {"type": "string", "format": "binary"}},
    )


class NetworkUse(BaseModel):
    """How one dataset depends on a network."""

    dataset: str
    current: bool = Field(description="Whether its next upload is on this network.")
    versions: int = Field(description="How many that it keeps are on this network.")
    releases: int = Field(description="Likewise.")
    serves_routes: bool = Field(description="Whether its routes come from one of those releases.")


class Network(BaseModel):
    id: str
    directed: bool
    node_count: int
    edge_count: int
    format: str
    baseline_source: str | None = Field(description="What became `baseline`, and so is public.")
    bounds: list[float] | None = Field(description="West, south, east and north, in degrees.")
    warnings: list[str]
    created_at: datetime
    restriction_count: int = Field(0, description="The turn restrictions that routes obey.")
    driving_side: DrivingSide = "right"
    columns: dict[str, str] = Field({}, description="The column that played each role.")
    used_by: list[NetworkUse] = Field(
        default_factory=list, description="Only the datasets, and the source, that the key covers."
    )
    baseline_unit: Unit | None = Field(
        None, description="Null without free-flow times, or if as seconds they give absurd speeds."
    )
    attribution: str | None = Field(None, description="The map's credit, as plain text.")
    timed_rule_count: int = Field(
        0, description="The edges and turns that are closed at certain hours."
    )


class NetworkPage(Page):
    items: list[Network]


class Edge(BaseModel):
    id: str
    source: str
    target: str
    baseline: float | None
    length: float | None
    capacity: float | None
    name: str | None
    road_class: str | None
    osm_way_id: int | None = Field(None, description="Only in a network that has way ids.")


class EdgePage(Page):
    items: list[Edge]


class Node(BaseModel):
    id: str
    lon: float | None
    lat: float | None


class NodePage(Page):
    items: list[Node]
