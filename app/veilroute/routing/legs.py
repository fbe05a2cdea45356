"""The quickest way between two stops. Part of a lane costs its share of the lane's weight."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.topology import Topology
from veilroute.routing.router import Router
from veilroute.routing.search import Ends, Found
from veilroute.streets.lanes import lanes_of
from veilroute.streets.stops import Spot, Stop

_NO_LANES = np.empty(0, dtype=np.int64)


@dataclass(slots=True, eq=False)
class Leg:
    """`first` and `last` say where it joins its first lane and leaves its last; None is a node."""

    cost: float  # as the router adds it up, and so equal to a table's cell
    lanes: Ints
    first: Spot | None = None
    last: Spot | None = None

    def shares(self) -> Floats:
        """How much of each lane is travelled."""
        shares = np.ones(len(self.lanes))
        if self.last:
            shares[-1] = self.last.share
        if self.first:
            shares[0] -= self.first.share
        return shares

    def total(self, per_lane: Floats) -> float:
        total: float = np.add.reduce(per_lane.take(self.lanes)).item()
        if self.last:
            total -= (1 - self.last.share) * per_lane.item(self.last.lane)
        if self.first:
            total -= self.first.share * per_lane.item(self.first.lane)
        return max(total, 0.0)


@dataclass(slots=True, eq=False)
class Access:
    """The nodes by which a search leaves or reaches a stop, and the cheapest lane to each."""

    costs: Ends
    spots: dict[int, Spot]


class Navigator:
    def __init__(self, topology: Topology, weights: Floats, router: Router) -> None:
        self.router = router
        self.lanes = lanes_of(topology)
        self.lane_weight = weights if topology.directed else weights[self.lanes.edge]
        self._arrival = topology.arcs.arrival

    def leg(self, source: Stop, target: Stop) -> Leg | None:
        exits, entries = self.exits(source), self._entries(target)
        (found,) = self.router.search(exits.costs, [entries.costs])
        return self._better(self._direct(source, target), found, exits, entries)

    def legs(self, sources: Sequence[Stop], targets: Sequence[Stop]) -> Iterator[Leg | None]:
        """Every cell of the table, row by row."""
        all_entries = [self._entries(target) for target in targets]
        all_ends = [entries.costs for entries in all_entries]
        for source in sources:
            exits = self.exits(source)
            row = zip(targets, all_entries, self.router.search(exits.costs, all_ends), strict=True)
            for target, entries, found in row:
                yield self._better(self._direct(source, target), found, exits, entries)

    def table(self, sources: Sequence[Stop], targets: Sequence[Stop]) -> Floats:
        """The cost of each leg; infinite where there is none."""
        if not sources or not targets:
            return np.empty((len(sources), len(targets)))
        all_ends = [self._entries(target).costs for target in targets]
        nodes, column = np.unique([node for ends in all_ends for node in ends], return_inverse=True)
        to_nodes = self.router.sweep([self.exits(source).costs for source in sources], nodes)
        by_entry = to_nodes[:, column] + [cost for ends in all_ends for cost in ends.values()]
        firsts = np.cumsum([0, *map(len, all_ends[:-1])])
        table: Floats = np.minimum.reduceat(by_entry, firsts, axis=1)

        columns_at = defaultdict(list)
        for number, target in enumerate(targets):
            columns_at[_whereabouts(target)].append(number)
        for row, source in enumerate(sources):
            for number in columns_at.get(_whereabouts(source), ()):
                if direct := self._direct(source, targets[number]):
                    table[row, number] = min(table[row, number], direct.cost)
        return table

    def exits(self, stop: Stop) -> Access:
        access = Access({} if stop.node is None else {stop.node: 0.0}, {})
        for spot in stop.spots:
            head = self._arrival.item(self.lanes.heads.item(spot.lane))
            self._offer(access, head, spot, 1 - spot.share)
        return access

    def _entries(self, stop: Stop) -> Access:
        access = Access({} if stop.node is None else {self._arrival.item(stop.node): 0.0}, {})
        for spot in stop.spots:
            self._offer(access, self.lanes.tails.item(spot.lane), spot, spot.share)
        return access

    def _offer(self, access: Access, node: int, spot: Spot, share: float) -> None:
        cost = share * self.lane_weight.item(spot.lane)
        if step := self.router.step:
            cost -= cost % step
        if cost < access.costs.get(node, math.inf):
            access.costs[node], access.spots[node] = cost, spot

    def _direct(self, source: Stop, target: Stop) -> Leg | None:
        """The best leg that passes no node."""
        if _whereabouts(source) != _whereabouts(target):
            return None
        if source.node is not None:
            return Leg(0.0, _NO_LANES)
        best = None
        ahead = {spot.lane: spot for spot in target.spots}
        for first in source.spots:
            last = ahead.get(first.lane)
            if last and last.share >= first.share:
                cost = (last.share - first.share) * self.lane_weight.item(first.lane)
                if best is None or cost < best.cost:
                    best = Leg(cost, np.array([first.lane]), first, last)
        return best

    def _better(
        self, direct: Leg | None, found: Found | None, exits: Access, entries: Access
    ) -> Leg | None:
        if found is None or (direct and direct.cost <= found.cost):
            return direct
        first, last = exits.spots.get(found.start), entries.spots.get(found.end)
        before = first is not None
        lanes = np.empty(before + len(found.arcs) + (last is not None), dtype=np.int64)
        lanes[before : before + len(found.arcs)] = self.lanes.of_arc.take(found.arcs)
        if first:
            lanes[0] = first.lane
        if last:
            lanes[-1] = last.lane
        return Leg(found.cost, lanes, first, last)


def _whereabouts(stop: Stop) -> int:
    """Equal for any two stops that a direct leg can join."""
    return stop.road if stop.node is None else ~stop.node
