"""What can be reached from a stop within a limit."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.ragged import runs
from veilroute.graph.topology import Topology
from veilroute.routing.legs import Navigator
from veilroute.routing.router import arc_matrix
from veilroute.streets.lane_geometry import Lines
from veilroute.streets.stops import Stop


@dataclass(frozen=True, eq=False)
class Stretches:
    """Parts of lanes, each from one share of its lane to another."""

    lanes: Ints
    begin: Floats
    end: Floats

    def points(self, lines: Lines, most_apart_m: float) -> Floats:
        metres = (self.end - self.begin) * lines.drawn_length[self.lanes]
        gaps = np.maximum(np.ceil(metres / most_apart_m), 1).astype(np.int64)
        owner = np.arange(len(gaps)).repeat(gaps + 1)
        shares = (
            self.begin[owner] + runs(0 * gaps, gaps + 1) * ((self.end - self.begin) / gaps)[owner]
        )
        return lines.at(self.lanes[owner], shares)


class Reach:
    """A search that stops at `limit`. `distances` is by node, and infinite beyond it."""

    def __init__(
        self, topology: Topology, navigator: Navigator, source: Stop, limit: float
    ) -> None:
        arcs, exits = topology.arcs, navigator.exits(source).costs
        links = arc_matrix(arcs, navigator.lane_weight[navigator.lanes.of_arc])
        found = dijkstra(links, indices=list(exits), limit=limit)
        found = (found.T + list(exits.values())).min(axis=1)
        self._navigator, self._source = navigator, source
        # These differ at a centroid, which can be reached but not driven on from.
        self._leaving: Floats = found[: topology.node_count]
        arriving = np.minimum(self._leaving, found[arcs.arrival])
        self.distances: Floats = np.where(arriving <= limit, arriving, np.inf)

    def stretches(self, limit: float) -> Stretches:
        """For any limit up to the search's own."""
        spots, tails = self._source.spots, self._navigator.lanes.tails
        entered = np.flatnonzero(self._leaving[tails] <= limit)
        lanes = np.append(entered, [spot.lane for spot in spots]).astype(np.int64)
        begin = np.append(np.zeros(len(entered)), [spot.share for spot in spots])
        left = limit - np.append(self._leaving[tails[entered]], np.zeros(len(spots)))
        weight = self._navigator.lane_weight[lanes]
        affordable = np.divide(left, weight, out=np.ones(len(lanes)), where=left < weight)
        return Stretches(lanes, begin, np.minimum(begin + affordable, 1.0))
