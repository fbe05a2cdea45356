"""What a reader found, before it is checked and turned into a network."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from veilroute import limits
from veilroute.errors import TooLarge
from veilroute.formats.tables.table import Origin
from veilroute.graph.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Shapes:
    """Line i is the rows offsets[i]:offsets[i + 1] of `points`, and of `osm_nodes`."""

    offsets: Ints
    points: Floats
    osm_nodes: Ints | None = None

    @classmethod
    def of_sizes(cls, sizes: Ints, points: Floats) -> "Shapes":
        return cls(np.concatenate([[0], np.cumsum(sizes)]), points)

    def ends(self) -> tuple[Ints, Floats, Floats]:
        """The lines that have points, and the first and the last point of each."""
        drawn = np.flatnonzero(np.diff(self.offsets))
        return drawn, self.points[self.offsets[drawn]], self.points[self.offsets[drawn + 1] - 1]

    def sum_steps(self, steps: Floats) -> Floats:
        """Add up, line by line, values that belong to the steps from each point to the next."""
        count = len(self.offsets) - 1
        line = np.repeat(np.arange(count), np.diff(self.offsets))
        within = np.where(line[:-1] == line[1:], steps, 0.0)
        return np.bincount(line[1:], within, count).astype(np.float64)

    def rows_of(self, lines: Ints, reverse: Bools) -> tuple[Ints, Ints]:
        """The offsets that these lines would have on their own, and the rows of their points."""
        sizes = np.diff(self.offsets)[lines]
        offsets = np.concatenate([[0], np.cumsum(sizes)])
        step = np.arange(offsets[-1]) - np.repeat(offsets[:-1], sizes)
        first = np.where(reverse, self.offsets[lines + 1] - 1, self.offsets[lines])
        return offsets, np.repeat(first, sizes) + np.where(np.repeat(reverse, sizes), -step, step)

    def take(self, lines: Ints, reverse: Bools) -> "Shapes":
        offsets, rows = self.rows_of(lines, reverse)
        osm_nodes = None if self.osm_nodes is None else self.osm_nodes[rows]
        return Shapes(offsets, self.points[rows], osm_nodes)


class Restriction(NamedTuple):
    """Paths that are forbidden; or, if `is_only`, the only ways on from their first move.

    A move is twice a record's number, plus one if it runs against the record.
    """

    is_only: bool
    paths: list[tuple[int, ...]]


class TimedRule(NamedTuple):
    """It holds in some minutes of the week. A path of one move closes it, or makes it local."""

    restriction: Restriction
    minutes: int
    without_clock: bool
    is_local: bool = False


@dataclass
class Draft:
    """A record is a road between two nodes. It becomes no, one or two edges."""

    origin: Origin
    node_ids: list[str]
    tails: Ints
    heads: Ints
    # What the file says, if anything. Each record of an undirected file runs both ways.
    directed: bool | None = None
    edge_ids: list[str] | None = None
    centroids: Ints | None = None

    # Per record: the ways in which it may be travelled. By default forward only.
    forward: Bools | None = None
    backward: Bools | None = None
    # Per record, under the names of Network's fields, in seconds and metres.
    numbers: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, list[str]] = field(default_factory=dict)
    flags: dict[str, Bools] = field(default_factory=dict)
    # Where the way back differs.
    backward_texts: dict[str, list[str]] = field(default_factory=dict)
    backward_flags: dict[str, Bools] = field(default_factory=dict)
    backward_baseline: Floats | None = None
    backward_ids: list[str] | None = None
    # In metres a second. It gives a baseline to records that have none.
    speed: Floats | None = None
    backward_speed: Floats | None = None
    baseline_source: str | None = None
    # The metres in a unit of the file's lengths. Coordinates may overrule one that is not certain.
    length_unit: float | None = None
    is_length_unit_certain: bool = True
    # The column of speeds, where nothing said that they are in km/h.
    unitless_speeds: str | None = None

    # A row (x, y) per node, and a line per record, both in `crs`.
    positions: Floats | None = None
    shapes: Shapes | None = None
    crs: str | None = None
    # Coded as a network's are, with a column for forward and one for backward. A row is a record,
    # or else the segment that begins at a point of `shapes`.
    speed_limits: Ints | None = None
    segment_speed_limits: Ints | None = None
    # As a network's, but each row begins with the OpenStreetMap node at which the arm joins.
    closed_arms: Ints | None = None

    # None if the file says nothing of turns.
    restrictions: list[Restriction] | None = None
    timed_restrictions: list[TimedRule] = field(default_factory=list)
    timed_closures: list[TimedRule] = field(default_factory=list)
    turning_places: Ints | None = None
    driving_side: str | None = None
    closed_segments: Floats | None = None

    # The map's credit, where the file or its format gives one.
    attribution: str | None = None

    warnings: list[str] = field(default_factory=list)
    # The column that played each role, and the options that had a part in the reading.
    columns: dict[str, str] = field(default_factory=dict)
    honoured: set[str] = field(default_factory=set)

    def end_of(self, move: int) -> int:
        """The node that a move leads to. It leads from the end of `move ^ 1`."""
        return (self.tails if move & 1 else self.heads).item(move >> 1)

    def warn_of(self, count: int | np.integer, what: str) -> None:
        if count:
            self.warnings.append(f"{what}: {count:,}.")


def check_size(name: str, nodes: int = 0, edges: int = 0, points: int = 0) -> None:
    for count, limit, noun in [
        (nodes, limits.MAX_NODES, "nodes"),
        (edges, limits.MAX_EDGES, "edges"),
        (points, limits.MAX_SHAPE_POINTS, "points of geometry"),
    ]:
        if count > limit:
            raise TooLarge(f"{name} has more than {limit:,} {noun}, the limit for a network.")
