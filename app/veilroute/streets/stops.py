"""Where a route begins or ends: at a node, or part-way along the lanes of one road."""

from dataclasses import dataclass
from typing import NamedTuple


class Spot(NamedTuple):
    lane: int
    share: float  # of the lane's line, before this spot
    segment: int


@dataclass(slots=True, eq=False)
class Stop:
    node: int | None
    spots: tuple[Spot, ...] = ()
    road: int = -1


@dataclass(slots=True, eq=False, kw_only=True)
class Snap(Stop):
    """The stop that stands for a coordinate, and the segment that it was found on."""

    location: tuple[float, float]
    moved_m: float
    segment: int
