"""The quickest way between two stops. Part of a lane costs its share of the lane's weight."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.compiled import brief_entry
from veilroute.graph.lanes import lanes_of
from veilroute.graph.pacing import paced
from veilroute.graph.ragged import grouped
from veilroute.graph.topology import Topology
from veilroute.graph.turns import TurnGraph
from veilroute.routing.climbing import search
from veilroute.routing.costs import Costs
from veilroute.routing.ends import (
    LANE,
    SEGMENT,
    SHARE,
    Ways,
    arrivals,
    between,
    choose,
    departures,
    direct_legs,
    total_of,
)
from veilroute.routing.hierarchy import HierarchyRouter
from veilroute.routing.least_cost import least_cost
from veilroute.routing.search import NOT_FOUND, VALUE, Found, Router, Seeds, ValuedSeeds
from veilroute.streets.stops import PackedStops, Spot, Stop, packed

_NONE = np.empty(0)
# A table is made in squares of this side, which bounds the memory that its searches hold.
_TABLE_BLOCK = 1024


@dataclass(slots=True, eq=False)
class Leg:
    """`first` and `last` say where it joins its first lane and leaves its last; None is a node."""

    duration: float  # as the router adds it up, and so equal to a table's cell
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
        first, last = self.first.share if self.first else 0.0, self.last.share if self.last else 1.0
        return total_of(per_lane, self.lanes, first, last)


def standstill() -> Leg:
    return Leg(0.0, NOT_FOUND.lanes)


class Choice(NamedTuple):
    cost: float  # with penalties, and with the cost of the start
    leg: Leg
    start: int  # its row
    onward: int  # the vertex that driving on would reach


class Summands(NamedTuple):
    """What to add up along legs: a row for each lane, which begins with the navigator's weight.

    Part of a lane counts as its share to one of the `powers`, which is 2 for a variance.
    """

    of_lanes: Floats
    powers: Floats

    def of_parts(self, lanes: Floats, shares: Floats, durations: Floats) -> Floats:
        """A lane of -1 is none."""
        parts = self.of_lanes[lanes.astype(np.int64)] * shares[:, None] ** self.powers
        parts[lanes < 0], parts[:, 0] = 0.0, durations
        return parts

    def of_ends(self, rows: Floats, bounds: Ints, is_start: bool) -> ValuedSeeds:
        shares = 1 - rows[:, SHARE] if is_start else rows[:, SHARE]
        return ValuedSeeds(rows, bounds, self.of_parts(rows[:, LANE], shares, rows[:, VALUE]))


class Navigator:
    """`starts` and `ends` are rows as ends.py describes them."""

    def __init__(self, topology: Topology, costs: Costs, router: Router) -> None:
        self.topology, self.router, self.costs, self.graph = topology, router, costs, costs.graph
        self.lanes, self.lane_weight = lanes_of(topology), costs.lane_weight
        self.ways = _ways(topology, costs)

    @property
    def has_hierarchy(self) -> bool:
        return isinstance(self.router, HierarchyRouter)

    def leg(self, source: Stop, target: Stop) -> Leg | None:
        if source.node is not None and source.node == target.node:
            return standstill()
        choice = self.choice(packed([source, target]))
        return choice.leg if choice else None

    def choice(self, stops: PackedStops) -> Choice | None:
        """From the first of two stops to the second."""
        if isinstance(self.router, HierarchyRouter):
            cost, duration, start, onward, spots, lanes = best_between(
                self.ways, self.router.arguments(), stops
            )
            if cost == np.inf:
                return None
            if not math.isnan(cost):
                first, last = (Spot(*end) if end[2] >= 0 else None for end in spots)
                return Choice(cost, Leg(duration, lanes, first, last), start, onward)
        return self.best(*between(self.ways, stops))

    def least(self, stops: PackedStops, most: float) -> float:
        """The cost of `choice`, or `most` if that is less."""
        if isinstance(self.router, HierarchyRouter):
            return least_cost(self.ways, self.router.arguments(), stops, most)
        choice = self.choice(stops)
        return min(choice.cost, most) if choice else most

    def departures(self, stop: Stop) -> Floats:
        return departures(self.ways, packed([stop]))[0]

    def arrivals(self, stop: Stop) -> Floats:
        return arrivals(self.ways, packed([stop]))[0]

    def best(self, starts: Floats, ends: Floats, found: Found | None = None) -> Choice | None:
        """The better of a direct leg and of what was `found`, by default by a search."""
        found = found or self.router.search(starts, ends)
        chosen = choose(self.lane_weight, self.costs.step, starts, ends, (*found,))
        cost, duration, start, end, onward, lanes = chosen
        if cost == np.inf:
            return None
        return Choice(
            cost, Leg(duration, lanes, spot_of(starts[start]), spot_of(ends[end])), start, onward
        )

    def table(
        self, sources: Sequence[Stop], targets: Sequence[Stop], per_lane: Floats | None = None
    ) -> Floats:
        """Each leg's duration, or its total of `per_lane`; infinite where there is none."""
        table = np.empty((len(sources), len(targets)))
        for rows, columns in paced(product(_blocks(len(sources)), _blocks(len(targets)))):
            table[rows, columns] = self._block(
                packed(sources[rows]), packed(targets[columns]), per_lane
            )
        return table

    def _block(self, sources: PackedStops, targets: PackedStops, per_lane: Floats | None) -> Floats:
        starts, ends = departures(self.ways, sources), arrivals(self.ways, targets)
        weight, step = self.lane_weight, self.costs.step
        if per_lane is None:
            costs, table = self.router.table(Seeds(*starts), Seeds(*ends), weight)
        else:
            seeds = (
                _valued(starts, per_lane, is_start=True),
                _valued(ends, per_lane, is_start=False),
            )
            costs, table = self.router.table(*seeds, per_lane)
        legs = direct_legs(weight, step, starts, ends, costs).T
        rows, columns, lanes = legs[:3].astype(np.int64)
        table[rows, columns] = legs[4] if per_lane is None else per_lane[lanes] * legs[3]
        table[_at_one_node(sources, targets)] = 0.0
        return table

    def tables(
        self, sources: Sequence[Stop], targets: Sequence[Stop], summands: Summands
    ) -> Iterator[tuple[slice, slice, Floats]]:
        """A block at a time: its rows, its columns, and its table of each summand's totals."""
        for rows, columns in paced(product(_blocks(len(sources)), _blocks(len(targets)))):
            yield (
                rows,
                columns,
                self._totals(packed(sources[rows]), packed(targets[columns]), summands),
            )

    def _totals(self, sources: PackedStops, targets: PackedStops, summands: Summands) -> Floats:
        starts, ends = departures(self.ways, sources), arrivals(self.ways, targets)
        seeds = (summands.of_ends(*starts, is_start=True), summands.of_ends(*ends, is_start=False))
        costs, totals = self.router.tables(*seeds, summands.of_lanes)
        legs = direct_legs(self.lane_weight, self.costs.step, starts, ends, costs).T
        rows, columns = legs[:2].astype(np.int64)
        totals[:, rows, columns] = summands.of_parts(*legs[2:]).T
        rows, columns = _at_one_node(sources, targets).nonzero()
        totals[:, rows, columns] = 0.0
        return totals


_SpotFields = tuple[int, float, int]


@brief_entry
def best_between(
    ways: Ways, hierarchy: Any, stops: PackedStops
) -> tuple[float, float, int, int, tuple[_SpotFields, _SpotFields], Ints]:
    """As `Navigator.best`, with no Python between the steps. The cost is NaN if it lacked room."""
    starts, ends = between(ways, stops)
    cost, start, end, count = search(hierarchy, starts, ends)
    found = (cost, start, end, hierarchy[-1][: max(count, 0)])
    cost, duration, start, end, onward, lanes = choose(ways.weight, ways.step, starts, ends, found)
    first = last = (-1, 0.0, -1)
    if cost < np.inf:
        first = (int(starts[start, LANE]), starts[start, SHARE], int(starts[start, SEGMENT]))
        last = (int(ends[end, LANE]), ends[end, SHARE], int(ends[end, SEGMENT]))
    return cost if count >= 0 else np.nan, duration, start, onward, (first, last), lanes


def spot_of(end: Floats) -> Spot | None:
    lane, share, segment = end[LANE : SEGMENT + 1].tolist()
    return Spot(int(lane), share, int(segment)) if segment >= 0 else None


def _ways(topology: Topology, costs: Costs) -> Ways:
    graph, none = costs.graph, NOT_FOUND.lanes
    if isinstance(graph, TurnGraph):
        node = lanes_of(topology).heads[graph.last_lane]
        at_node, exits = grouped(node, topology.node_count), lanes_of(topology).by_tail
    else:
        at_node, exits = (topology.arcs.arrival, np.arange(topology.node_count + 1)), (none, none)
    penalty = _NONE if costs.penalty is None else costs.penalty
    entry_penalty = _NONE if costs.entry_penalty is None else costs.entry_penalty
    arcs = (graph.first_arc, graph.tails, graph.heads, graph.after)
    return Ways(*arcs, costs.lane_weight, penalty, entry_penalty, *at_node, *exits, costs.step)


def _valued(ends: tuple[Floats, Ints], per_lane: Floats, is_start: bool) -> Seeds:
    rows = ends[0].copy()
    lanes, shares = rows[:, LANE].astype(np.int64), rows[:, SHARE]
    rows[:, VALUE] = np.where(
        lanes < 0, 0.0, per_lane[lanes] * (1 - shares if is_start else shares)
    )
    return Seeds(rows, ends[1])


def _at_one_node(sources: PackedStops, targets: PackedStops) -> Bools:
    nodes = sources.stops[:, :1]
    are_same: Bools = (nodes >= 0) & (nodes == targets.stops[:, 0])
    return are_same


def _blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + _TABLE_BLOCK) for start in range(0, count, _TABLE_BLOCK))
