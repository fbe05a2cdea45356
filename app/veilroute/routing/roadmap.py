"""A network with its contraction order: what all releases on it share."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from veilroute import limits
from veilroute.errors import TooLarge
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.graph.timed_rules import InForce, timed_rules_of
from veilroute.graph.turns import SearchGraph, TurnGraph, node_graph, turn_graph
from veilroute.routing.coarse_step import coarse_step
from veilroute.routing.costs import Costs
from veilroute.routing.dijkstra import DijkstraRouter, ListedGraph
from veilroute.routing.hierarchy import Hierarchy, HierarchyRouter, TooDense
from veilroute.routing.lazy import Lazy
from veilroute.routing.legs import Navigator
from veilroute.routing.ordering import vertex_order
from veilroute.routing.search import Router

# On a larger network, knowing turns would cost the error bounds hundreds of megabytes a release.
_MOST_LANES_FOR_A_LEGAL_FLOOR = 500_000
# A billion triangles take a second or two. A grid of 40,000 lanes has 650 for each arc.
_TRIANGLE_FLOOR = 1e9
_TRIANGLES_PER_ARC = 10_000

# From the arcs' costs to a router.
_Engine = Callable[[Floats], Router]


@dataclass(frozen=True, eq=False)
class Roadmap:
    network: Network
    order: Ints | None = None
    _engines: dict[SearchGraph, Lazy[_Engine]] = field(default_factory=dict)

    def navigator(
        self,
        weights: Floats,
        excluded: int = 0,
        needs_turns: bool = False,
        rules: InForce | None = None,
    ) -> Navigator:
        """For weights ≥ 0 by edge. It knows turns if the network's import read them.

        By default, it obeys the rules for certain hours as a dataset without a clock does.
        """
        rules = rules or timed_rules_of(self.network).in_force(None)
        return self._navigator(self._driving_costs(weights, excluded, needs_turns, rules))

    def penalties(self, excluded: int, needs_turns: bool, rules: InForce) -> Costs:
        """As they would be if all lanes weighed the same, and so alike in every slot."""
        ones = np.ones(self.network.topology.edge_count)
        return self._driving_costs(ones, excluded, needs_turns, rules)

    def floor(self, weights: Floats) -> Navigator:
        """With no penalty, so that no legal route is quicker than the one that it finds."""
        is_small = len(lanes_of(self.network.topology).edge) <= _MOST_LANES_FOR_A_LEGAL_FLOOR
        costs = self._costs(weights, self.network.has_turns and is_small)
        return self._navigator(
            costs.rounded_down(0 if self.network.has_turns else self._step(weights))
        )

    def ignoring_turns(self, weights: Floats) -> Navigator:
        return self._navigator(self._costs(weights, with_turns=False))

    def _driving_costs(
        self, weights: Floats, excluded: int, needs_turns: bool, rules: InForce
    ) -> Costs:
        if self.network.has_turns or needs_turns:
            costs = self._costs(weights, with_turns=True).for_driving(self.network, rules)
        else:
            costs = self._costs(weights, with_turns=False).rounded(self._step(weights))
        return costs.without(self.network, excluded)

    def _step(self, weights: Floats) -> float:
        return 0.0 if self.order is None else coarse_step(self.network.topology.arcs, weights)

    def _costs(self, weights: Floats, with_turns: bool) -> Costs:
        by_lane = weights if self.network.topology.directed else np.tile(weights, 2)
        return Costs(self._graph(with_turns), np.ascontiguousarray(by_lane, np.float64))

    @cached_property
    def _node_graph(self) -> SearchGraph:
        return node_graph(self.network.topology)

    def _graph(self, with_turns: bool) -> SearchGraph:
        if with_turns and lanes_of(self.network.topology).ways_on().sum() > limits.MAX_TURNS:
            raise TooLarge(f"This network has more than {limits.MAX_TURNS:,} turns to consider.")
        return turn_graph(self.network) if with_turns else self._node_graph

    def _navigator(self, costs: Costs) -> Navigator:
        return Navigator(self.network.topology, costs, self._router(costs.graph, costs.of_arcs))

    def _router(self, graph: SearchGraph, arc_costs: Floats) -> Router:
        return self._engines.setdefault(graph, Lazy()).get(lambda: self._engine(graph))(arc_costs)

    def _engine(self, graph: SearchGraph) -> _Engine:
        order = vertex_order(self.network, self.order, graph)
        if order is not None:
            with suppress(TooDense):
                return partial(HierarchyRouter, Hierarchy(graph, order, _most_triangles(graph)))
        return partial(DijkstraRouter, ListedGraph(graph))


def _most_triangles(graph: SearchGraph) -> float:
    """The import saw that the order suits the roads, but not the vertices that long bans add."""
    remembers_bans = isinstance(graph, TurnGraph) and graph.vertex_count > len(graph.after)
    return _TRIANGLE_FLOOR + _TRIANGLES_PER_ARC * len(graph.lane) if remembers_bans else math.inf
