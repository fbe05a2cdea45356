"""The limits on one contributor that a curator may set on a `trips` dataset."""

from pydantic import BaseModel, ConfigDict, Field


class TripBounds(BaseModel):
    """Limits on one contributor. They trade noise against bias; the guarantee holds for any.

    Leave them out: a dataset that gives any but `speed_kmh` does without phases, which need no
    limits and a smaller crowd.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    edges: float | None = Field(
        default=None,
        gt=0,
        description="On how many edges one contributor counts in full. One who reports more is "
        "kept, with less weight on each. Default: half the edges of a typical route on the map.",
    )
    delay: float | None = Field(
        default=None,
        gt=0,
        description="The usual delay over the baseline on an edge of typical length, in the "
        "dataset's unit. Contributors with larger delays get less weight. Default: twice that "
        "edge's baseline.",
    )
    max_slowdown: float | None = Field(
        default=None,
        gt=0,
        description="A travel time is cut at this many times its edge's baseline, or a typical "
        "edge's if that is longer. At least 1. Default: 30.",
    )
    speed_kmh: float | None = Field(
        default=None,
        gt=0,
        description="Turns lengths into baselines, in seconds, on a network that has none. "
        "Default: 40.",
    )
