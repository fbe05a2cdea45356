"""What can be reached from a stop within a limit."""

from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.ragged import runs
from veilroute.graph.topology import Topology
from veilroute.routing.ends import LANE, SHARE
from veilroute.routing.legs import Navigator
from veilroute.routing.search import COST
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
    """`distances` is by node: the duration of the route to it, and infinite beyond `limit`."""

    def __init__(
        self, topology: Topology, navigator: Navigator, source: Stop, limit: float
    ) -> None:
        graph, penalty = navigator.graph, navigator.costs.penalty
        self._navigator, self._starts = navigator, navigator.departures(source)
        costs, sums = navigator.router.spread(self._starts, navigator.lane_weight)
        at_nodes = _of_cheapest(graph.node, costs, sums, topology.arcs.node_count)
        arriving = at_nodes[topology.arcs.arrival]
        if source.node is not None:
            arriving[source.node] = 0.0
        self.distances: Floats = np.where(arriving <= limit, arriving, np.inf)
        entering = costs[graph.tails] + (0.0 if penalty is None else penalty)
        self._entered = _of_cheapest(graph.lane, entering, sums[graph.tails], len(graph.after))

    def stretches(self, limit: float) -> Stretches:
        """For any limit."""
        spots = self._starts[(self._starts[:, LANE] >= 0) & (self._starts[:, COST] < np.inf)]
        entered = np.flatnonzero(self._entered <= limit)
        lanes = np.append(entered, spots[:, LANE]).astype(np.int64)
        begin = np.append(np.zeros(len(entered)), spots[:, SHARE])
        left = limit - np.append(self._entered[entered], np.zeros(len(spots)))
        weight = self._navigator.lane_weight[lanes]
        affordable = np.divide(left, weight, out=np.ones(len(lanes)), where=left < weight)
        return Stretches(lanes, begin, np.minimum(begin + affordable, 1.0))


def _of_cheapest(groups: Ints, costs: Floats, durations: Floats, group_count: int) -> Floats:
    """For each group, the duration that goes with its least cost."""
    least, chosen = np.full((2, group_count), np.inf)
    np.minimum.at(least, groups, costs)
    is_best = (costs == least[groups]) & (costs < np.inf)
    chosen[groups[is_best]] = durations[is_best]
    return np.asarray(chosen)
