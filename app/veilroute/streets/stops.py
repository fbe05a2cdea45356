"""Where a route begins or ends: at a node, or part-way along the lanes of one road."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints


class Spot(NamedTuple):
    lane: int
    share: float  # of the lane's line, before this spot
    segment: int


@dataclass(slots=True, eq=False)
class Stop:
    node: int | None
    spots: Sequence[Spot] = ()


@dataclass(slots=True, eq=False)
class Snap(Stop):
    """The stop that stands for a coordinate, and the segment that it was found on."""

    location: tuple[float, float] = (0.0, 0.0)
    moved_m: float = 0.0
    segment: int = -1


class PackedStops(NamedTuple):
    """Stops as compiled code reads them."""

    # Its node or -1, its segment, and the rows at which its spots begin and end.
    stops: Ints
    # Its lane and its segment.
    spots: Ints
    shares: Floats


def packed(stops: Sequence[Stop]) -> PackedStops:
    rows: list[tuple[int, int, int, int]] = []
    spots: list[Spot] = []
    for stop in stops:
        node = -1 if stop.node is None else stop.node
        rows.append((node, -1, len(spots), len(spots) + len(stop.spots)))
        spots += stop.spots
    return PackedStops(
        np.array(rows, np.int64).reshape(-1, 4),
        np.array([(lane, segment) for lane, _, segment in spots], np.int64).reshape(-1, 2),
        np.array([spot.share for spot in spots], np.float64),
    )
