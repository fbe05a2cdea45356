"""How good the routes on some weights are, judged by the true weights. Nothing here is private."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.routing.legs import Navigator
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.stops import Stop

_TRIES_PER_PAIR = 5


@dataclass(frozen=True)
class Score:
    """Shares, summed over all pairs before dividing."""

    excess: float  # the true time of the routes taken, over the optimum
    time_error: float  # Σ|promised − true| / Σ true, on the routes taken


class Judge:
    """A fixed sample of pairs that have a route, with the true optimum between them."""

    def __init__(self, network: Network, truth: Floats, pair_count: int = 1000) -> None:
        self.network = network
        self.roadmap = Roadmap(network, contraction_order(network))
        navigator = self.roadmap.navigator(truth)
        self.pairs = _sample_pairs(network, navigator, pair_count)
        self._take(truth, navigator)

    def against(self, truth: Floats) -> "Judge":
        """The same pairs under other true weights, such as another slot's."""
        other = copy(self)
        other._take(truth, self.roadmap.navigator(truth))
        return other

    def route_time(self, weights: Floats) -> float:
        """The mean time that these weights give the truly best routes."""
        return float(self._best_use @ weights) / len(self.pairs)

    def score(self, weights: Floats) -> Score:
        route, edge = self.routes(self.roadmap.navigator(weights))
        taken = float(self.truth[edge].sum())
        misses = np.bincount(route, (weights - self.truth)[edge])
        return Score(max(taken / self._optimum - 1, 0.0), float(np.abs(misses).sum()) / taken)

    def _take(self, truth: Floats, navigator: Navigator) -> None:
        self.truth, best = truth, self.routes(navigator)[1]
        self._best_use = np.bincount(best, minlength=len(truth))
        self._optimum = float(truth[best].sum())
        if self._optimum == 0:
            raise InvalidInput("Every sampled route takes no time, so there is nothing to compare.")

    def routes(self, navigator: Navigator) -> tuple[Ints, Ints]:
        """For each step of each route, the route's number and the edge."""
        paths = [leg.lanes for pair in self.pairs if (leg := navigator.leg(*map(Stop, pair)))]
        route = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        return route, navigator.lanes.edge[np.concatenate(paths)]


def mean_score(scores: list[Score]) -> Score:
    return Score(*np.mean([(score.excess, score.time_error) for score in scores], axis=0).tolist())


def _sample_pairs(network: Network, navigator: Navigator, count: int) -> list[tuple[int, int]]:
    arcs = network.topology.arcs
    if len(arcs.edge) == 0:
        raise InvalidInput("No edge joins two different nodes, so there is no route to judge.")
    # The same pairs every time, so that two runs differ by their noise alone.
    chooser = np.random.default_rng(0)
    pairs: list[tuple[int, int]] = []
    tries = chooser.integers(network.topology.node_count, size=(_TRIES_PER_PAIR * count, 2))
    for source, target in tries.tolist():
        if source != target and navigator.leg(Stop(source), Stop(target)):
            pairs.append((source, target))
            if len(pairs) == count:
                return pairs

    # Few pairs are joined on this map, so the rest pick their target among those in reach.
    shape = (arcs.node_count, arcs.node_count)
    links = csr_array((np.ones(len(arcs.edge)), (arcs.tails, arcs.heads)), shape=shape)
    node_of = np.empty(arcs.node_count, dtype=np.int64)
    node_of[arcs.arrival] = np.arange(len(arcs.arrival))
    for source in chooser.choice(arcs.tails, count - len(pairs)).tolist():
        reached = node_of[breadth_first_order(links, source, return_predecessors=False)[1:]]
        pairs.append((source, int(chooser.choice(reached[reached != source]))))
    return pairs
