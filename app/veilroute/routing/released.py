"""Routes on the weights of a `paths` release, each with an error bound of its own."""

from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.routing.router import Roadmap

# Covers the rounding of noisy values, and of their sums, to floats.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Route:
    nodes: Ints
    edges: Ints
    distance: float
    error_bound: float
    typical_error: float


class ReleasedPaths:
    def __init__(self, roadmap: Roadmap, arrays: Arrays) -> None:
        self.roadmap = roadmap
        self.weight: Floats = arrays["weight"]
        self.noisy: Floats = arrays["noisy"][: len(self.weight)]
        self._high: Floats = arrays["high"]
        self._variance: Floats = arrays["spread"] ** 2
        self.router = roadmap.router(self.weight)
        self._floor = roadmap.router(arrays["low"], never_over=True)

    def route(self, source: int, target: int) -> Route | None:
        path = self.router.path(source, target)
        if path is None:
            return None
        arcs = self.roadmap.network.topology.arcs
        edges = arcs.edge[path]
        # The promised time, the route's true time and the true optimum all lie between these.
        most, least = float(self._high[edges].sum()), self._floor.distance(source, target)
        return Route(
            nodes=np.append(arcs.tails[path], target),
            edges=edges,
            distance=float(self.weight[edges].sum()),
            error_bound=most * (1 + _ROUNDING) - min(least, most),
            typical_error=float(np.sqrt(self._variance[edges].sum())),
        )

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        edge = self.roadmap.network.topology.arcs.edge
        paths = map(self.router.path, sources.tolist(), targets.tolist())
        return np.array([np.inf if p is None else self.weight[edge[p]].sum() for p in paths])

    def table(self, sources: Ints, targets: Ints) -> Floats:
        return self.router.table(sources, targets)
