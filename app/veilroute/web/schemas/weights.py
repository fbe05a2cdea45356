"""The JSON form of an upload, for the OpenAPI document only. The curator reads the real thing."""

from pydantic import BaseModel, ConfigDict, Field


class WeightById(BaseModel):
    model_config = ConfigDict(extra="forbid")
    edge: str | int
    weight: float | list[float]


class WeightByEnds(BaseModel):
    model_config = ConfigDict(extra="forbid")
    source: str | int
    target: str | int
    weight: float | list[float]


class WeightsDocument(BaseModel):
    """True weights. No role can read them back."""

    model_config = ConfigDict(extra="forbid")
    weights: dict[str, float | list[float]] | list[WeightById | WeightByEnds] = Field(
        description="A number for each edge id, or a list that names edges by id or by their ends. "
        "With slots, a weight is a list with a number for each."
    )
