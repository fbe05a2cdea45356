"""What a router is asked and what it finds. A search may begin and end at several vertices."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from veilroute.graph.arrays import Floats, Ints

# Seeds are rows that begin with these. A cost steers a search, and a value is only added up.
VERTEX, COST, VALUE = range(3)


class Seeds(NamedTuple):
    """Those of many places: place i has rows[bounds[i]:bounds[i + 1]]."""

    rows: Floats
    bounds: Ints


class ValuedSeeds(NamedTuple):
    """As `Seeds`, with a row of `values` for each, in place of its one value."""

    rows: Floats
    bounds: Ints
    values: Floats


class Found(NamedTuple):
    cost: float
    start: int  # the row of the seed
    end: int
    lanes: Ints


NOT_FOUND = Found(np.inf, 0, 0, np.empty(0, dtype=np.int64))


# The bit of a corridor's `marks` that says that a vertex has both its labels.
SETTLED = 1


class Corridor(NamedTuple):
    """Vertices on the paths that cost at most `slack` more than the `least`, known by their ranks.

    `arguments` are those of `climbing.search`. Their labels hold the best ways from the starts and
    to the ends, until this thread's next search.
    """

    arguments: tuple[Any, ...]
    marks: NDArray[np.uint8]
    vertices: NDArray[np.int32]
    least: float
    slack: float


class Router(Protocol):
    """The cheapest paths for one set of costs. Where there is no path, a cost is infinite.

    `values` are by lane, and are summed along the path that `search` would find.
    """

    def search(self, starts: Floats, ends: Floats) -> Found: ...

    def table(self, starts: Seeds, ends: Seeds, values: Floats) -> tuple[Floats, Floats]:
        """The costs and the sums, with a row for each start."""

    def tables(
        self, starts: ValuedSeeds, ends: ValuedSeeds, values: Floats
    ) -> tuple[Floats, Floats]:
        """The costs, and a table of sums for each column of `values`."""

    def spread(self, seeds: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The cost and the sum from the seeds to every vertex."""

    def corridor(self, starts: Floats, ends: Floats, slack: float) -> Corridor:
        """It may leave out vertices, the least important first."""
