"""Routes on the weights of a `paths` release, each with a likely and a worst error of its own."""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.compiled import brief_entry
from veilroute.graph.timed_rules import InForce, timed_rules_of
from veilroute.routing.lazy import Lazy
from veilroute.routing.legs import Leg, Navigator, Summands, standstill
from veilroute.routing.roadmap import Roadmap
from veilroute.routing.trip_times import trip_interval
from veilroute.streets.stops import Stop, packed

# Covers the rounding of noisy values, and of their sums, to floats.
_ROUNDING = 1e-9
# In deviations. Real errors have longer tails than normal ones, for which 1.645 holds nine in ten.
LIKELY_DEVIATIONS = 1.7
_FACTS = ("weight", "high", "shared", "bias", "spread")


@dataclass(slots=True, eq=False)
class Route:
    """The first and last edges may be travelled in part. `nodes` are those that it touches."""

    leg: Leg
    shares: Floats
    nodes: Ints
    edges: Ints
    distance: float
    error_bound: float
    typical_error: float
    interval: tuple[float, float]  # of the mean time
    trip_interval: tuple[float, float] | None


class Times(NamedTuple):
    """Of many routes: the promised time, and the mean and the variance of its error.

    All are infinite where there is no route.
    """

    distance: Floats
    bias: Floats
    variance: Floats

    def intervals(self) -> tuple[Floats, Floats]:
        """As `timing` gives one. They are not finite where there is no route."""
        reach = LIKELY_DEVIATIONS * np.sqrt(self.variance)
        return self.widened(reach, reach)

    def widened(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """So far to either side of the expected truth, and far enough to hold the promise."""
        with np.errstate(invalid="ignore"):
            shortest = np.maximum(self.distance + np.minimum(self.bias - below, 0.0), 0.0)
        return shortest, self.distance + np.maximum(self.bias + above, 0.0)


def edge_facts(arrays: Arrays, edges: Ints | slice) -> Floats:
    """A row an edge, so that a route reads its own in one pass."""
    return np.column_stack([arrays[name][edges] for name in _FACTS]).astype(float, copy=False)


def scaled_times(arrays: Arrays, scale: float) -> Arrays:
    """In another unit. Only trips have `trip_scatter`, and they are never scaled."""
    if scale == 1:
        return arrays
    times = (*_FACTS, "low", "published_spread")
    return arrays | {name: arrays[name] * scale for name in times if name in arrays}


class Timing(NamedTuple):
    distance: float  # as promised
    most: float  # its longest true time
    typical_error: float
    interval: tuple[float, float]


def timing(facts: Floats, shares: Floats, rows: Ints | None = None) -> Timing:
    """Of a route, from a row of facts for each of its edges: these `rows`, or else all."""
    rows = np.arange(len(shares)) if rows is None else rows
    distance, most, shared, bias, variance = _totals(facts, rows, shares)
    deviation = math.sqrt(shared * shared + variance)
    shortest = max(distance + min(bias - LIKELY_DEVIATIONS * deviation, 0.0), 0.0)
    longest = distance + max(bias + LIKELY_DEVIATIONS * deviation, 0.0)
    return Timing(distance, most, math.hypot(bias, deviation), (shortest, longest))


# NumPy lets go of the GIL to gather rows. A loop over routes that did so would take it back too
# soon for the event loop to get it, and so stall every other request.
@brief_entry
def _totals(facts: Floats, rows: Ints, shares: Floats) -> tuple[float, float, float, float, float]:
    distance = most = shared = bias = variance = 0.0
    for at, row in enumerate(rows):
        distance += facts[row, 0] * shares[at]
        most += facts[row, 1] * shares[at]
        shared += facts[row, 2] * shares[at]
        bias += facts[row, 3] * shares[at]
        variance += (facts[row, 4] * shares[at]) ** 2
    return distance, most, shared, bias, variance


@brief_entry
def _along(
    tails: Ints, edge: Ints, lanes: Ints, first: float, last: float, end_node: int
) -> tuple[Floats, Ints, Ints]:
    """`first` and `last` are the shares of its stops, and -1 at a node, as is no `end_node`."""
    shares, edges = np.empty(len(lanes)), np.empty(len(lanes), np.int64)
    nodes = np.empty(len(lanes) + 1, np.int64)
    for at, lane in enumerate(lanes):
        shares[at], nodes[at], edges[at] = 1.0, tails[lane], edge[lane]
    nodes[-1] = end_node
    if last >= 0:
        shares[-1] = last
    if first >= 0:
        shares[0] -= first
    return shares, nodes[int(first >= 0) : len(lanes) + (end_node >= 0)], edges


@brief_entry
def total_along(per_edge: Floats, edges: Ints, shares: Floats) -> float:
    total = 0.0
    for at, edge in enumerate(edges):
        total += per_edge[edge] * shares[at]
    return total


class ReleasedPaths:
    def __init__(self, roadmap: Roadmap, arrays: Arrays, rules: InForce | None = None) -> None:
        """By default, under the rules of a dataset without a clock."""
        self.roadmap = roadmap
        self.rules = rules or timed_rules_of(roadmap.network).in_force(None)
        self.weight: Floats = arrays["weight"]
        self._low: Floats = arrays["low"]
        self._facts = edge_facts(arrays, slice(None))
        self._published_spread: Floats | None = arrays.get("published_spread")
        self._trip_scatter: Floats = arrays.get("trip_scatter", np.empty(0))
        self.navigator = roadmap.navigator(self.weight, rules=self.rules)
        # Only error bounds need this, so a release starts to serve without.
        self._floor: Lazy[Navigator] = Lazy()
        self._summands: Lazy[Summands] = Lazy()

    def under(self, rules: InForce) -> "ReleasedPaths":
        """The same slot on a day with other rules. All but the navigator is shared."""
        other = copy(self)
        other.rules, other.navigator = rules, self.roadmap.navigator(self.weight, rules=rules)
        return other

    @property
    def has_floor(self) -> bool:
        """Until it has, `route` takes as long as loading the release did."""
        return self._floor.value is not None

    def rounding(self, distance: float) -> float:
        """How far the router's steps, and floats, can move a distance of this size."""
        network, navigator = self.roadmap.network, self.navigator
        most_lanes = navigator.graph.vertex_count if network.has_turns else len(network.node_ids)
        return navigator.costs.step * most_lanes + _ROUNDING * distance

    def route(self, source: Stop, target: Stop, navigator: Navigator | None = None) -> Route | None:
        """`navigator` is another for the same weights, as one that keeps off some roads."""
        stops, leg = packed((source, target)), standstill()
        if source.node is None or source.node != target.node:
            if (choice := (navigator or self.navigator).choice(stops)) is None:
                return None
            leg = choice.leg
        shares, nodes, edges = self.along(leg, target)
        times = timing(self._facts, shares, edges)
        (distance, most, error, interval), spread = times, self._published_spread
        if spread is not None:
            error = float(np.linalg.norm(spread[edges] * shares))
        # The promised time, the route's true time and the true optimum all lie between these two.
        least = self._floor.get(self._build_floor).least(stops, most)
        bound, of_trip = most * (1 + _ROUNDING) - least, self.trip_interval(distance, error)
        return Route(leg, shares, nodes, edges, distance, bound, error, interval, of_trip)

    def _build_floor(self) -> Navigator:
        return self.roadmap.floor(self._low)

    def along(self, leg: Leg, target: Stop) -> tuple[Floats, Ints, Ints]:
        """The shares, nodes and edges of a `Route`."""
        lanes, end_node = self.navigator.lanes, -1 if target.node is None else target.node
        first, last = leg.first.share if leg.first else -1.0, leg.last.share if leg.last else -1.0
        return _along(lanes.tails, lanes.edge, leg.lanes, first, last, end_node)

    def trip_interval(self, distance: float, error: float) -> tuple[float, float] | None:
        return trip_interval(self._trip_scatter, distance, error)

    def timed(
        self, source: Stop, target: Stop, navigator: Navigator | None = None
    ) -> tuple[float, float, float]:
        """The distance and the interval of a route. All are infinite where there is none."""
        leg = (navigator or self.navigator).leg(source, target)
        if leg is None:
            return np.inf, np.inf, np.inf
        shares, _, edges = self.along(leg, target)
        distance, _, _, interval = timing(self._facts, shares, edges)
        return distance, *interval

    def table(
        self, sources: Sequence[Stop], targets: Sequence[Stop], navigator: Navigator | None = None
    ) -> Iterator[tuple[slice, slice, Times]]:
        """A block at a time, with its rows and its columns. The routes are those of `route`."""
        blocks = (navigator or self.navigator).tables(sources, targets, self.summands)
        for rows, columns, (distance, shared, bias, variance) in blocks:
            variance += shared * shared
            yield rows, columns, Times(distance, bias, variance)

    @property
    def summands(self) -> Summands:
        """Built for the first table, and kept."""

        def build() -> Summands:
            columns = self._facts[self.navigator.lanes.edge, _FACTS.index("shared") :]
            powers = np.array([1.0, 1.0, 1.0, 2.0])
            of_lanes = np.column_stack([self.navigator.lane_weight, columns]).astype(np.float64)
            of_lanes[:, -1] **= 2
            return Summands(of_lanes, powers)

        return self._summands.get(build)
