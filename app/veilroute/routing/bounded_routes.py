"""Routes on the weights of a `paths` release, each with an error bound of its own."""

from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.routing.lazy import Lazy
from veilroute.routing.legs import Leg, Navigator
from veilroute.routing.router import IgraphRouter, Roadmap
from veilroute.streets.stops import Stop

# Covers the rounding of noisy values, and of their sums, to floats.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Route:
    """The first and last edges may be travelled in part. `nodes` are those that it touches."""

    leg: Leg
    nodes: Ints
    edges: Ints
    distance: float
    error_bound: float
    typical_error: float


class ReleasedPaths:
    def __init__(self, roadmap: Roadmap, arrays: Arrays) -> None:
        self.roadmap = roadmap
        self.weight: Floats = arrays["weight"]
        self._low: Floats = arrays["low"]
        self._high: Floats = arrays["high"]
        self._spread: Floats = arrays["spread"]
        self.router = roadmap.router(self.weight)
        self.navigator = Navigator(roadmap.network.topology, self.weight, self.router)
        # Only error bounds need it, so a release starts to serve without.
        self._floor: Lazy[Navigator] = Lazy()

    @property
    def has_hierarchy(self) -> bool:
        return not isinstance(self.router, IgraphRouter)

    @property
    def has_floor(self) -> bool:
        """Until it has, `route` takes as long as loading the release did."""
        return self._floor.value is not None

    def rounding(self, distance: float) -> float:
        """How far the hierarchy's whole numbers, and floats, can move a distance of this size."""
        return self.router.step * self.roadmap.network.topology.node_count + _ROUNDING * distance

    def route(self, source: Stop, target: Stop) -> Route | None:
        leg = self.navigator.leg(source, target)
        if leg is None:
            return None
        lanes, shares = self.navigator.lanes, leg.shares()
        edges = lanes.edge[leg.lanes]
        nodes = lanes.tails[leg.lanes[leg.first is not None :]]
        best_case = self._floor.get(self._build_floor).leg(source, target)
        # The promised time, the route's true time and the true optimum all lie between these.
        most, least = float((self._high[edges] * shares).sum()), best_case.cost if best_case else 0
        return Route(
            leg=leg,
            nodes=nodes if target.node is None else np.append(nodes, target.node),
            edges=edges,
            distance=float((self.weight[edges] * shares).sum()),
            error_bound=most * (1 + _ROUNDING) - min(least, most),
            typical_error=float(np.linalg.norm(self._spread[edges] * shares)),
        )

    def distance(self, source: Stop, target: Stop) -> float:
        leg = self.navigator.leg(source, target)
        if leg is None:
            return np.inf
        return float((self.navigator.lane_weight[leg.lanes] * leg.shares()).sum())

    def _build_floor(self) -> Navigator:
        router = self.roadmap.router(self._low, never_over=True)
        return Navigator(self.roadmap.network.topology, self._low, router)
