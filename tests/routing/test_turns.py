"""Generated maps with restrictions, against a Dijkstra whose state is the last few edges driven."""

import heapq
import json
import math
from functools import cache
from itertools import count, islice, pairwise, product

import numpy as np
import pytest

from tests.formats.reading import load
from veilroute.graph.lanes import lanes_of
from veilroute.routing import roadmap
from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.routing.isochrone import Reach
from veilroute.routing.itinerary import NoLeg, itinerary
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.stops import Spot, Stop

SIDE, LONGEST = 4, 4
pytestmark = pytest.mark.parametrize("engine", ["hierarchy", "dijkstra"])


class Town:
    """A grid with gaps, one-ways, and restrictions of two to four edges that overlap at random."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        streets = [(n, n + 1) for n in range(SIDE**2) if (n + 1) % SIDE]
        streets += [(n, n + SIDE) for n in range(SIDE**2 - SIDE)]
        kept = [street for street in streets if rng.random() < 0.8]
        self.ends = [way for street in kept for way in (street, street[::-1]) if rng.random() < 0.9]
        self.weights = rng.uniform(1, 10, len(self.ends))
        walks = (self._walk(rng.integers(2, LONGEST + 1)) for _ in range(14))
        self.rules = [(rng.random() < 0.25, walk) for walk in walks if len(walk) > 1]
        # Orders that contradict one another have a test of their own.
        firsts = [walk[0] for is_only, walk in self.rules if is_only]
        self.rules = [(only, walk) for only, walk in self.rules if firsts.count(walk[0]) * only < 2]
        document = {
            "nodes": [{"id": node} for node in range(SIDE**2)],
            "edges": [{"source": tail, "target": head} for tail, head in self.ends],
            "restrictions": [
                {"type": "only" if only else "no", "edges": walk} for only, walk in self.rules
            ],
        }
        self.network = load(json.dumps(document)).network

    def exits(self, node):
        return [edge for edge, (tail, _) in enumerate(self.ends) if tail == node]

    def _walk(self, length):
        walk = [int(self.rng.integers(len(self.ends)))]
        while len(walk) < length and (exits := self.exits(self.ends[walk[-1]][1])):
            walk.append(int(self.rng.choice(exits)))
        return tuple(walk)

    def may_follow(self, driven, edge):
        for is_only, walk in self.rules:
            for length in range(1, len(walk)) if is_only else [len(walk) - 1]:
                if driven[-length:] == walk[:length] and (edge == walk[length]) != is_only:
                    return False
        return True

    def is_legal(self, edges):
        return all(self.may_follow(tuple(edges[:at]), edges[at]) for at in range(1, len(edges)))

    def is_reversal(self, before, edge):
        return self.ends[before] == self.ends[edge][::-1]

    @cache  # noqa: B019 - towns live as long as the module
    def ways_on(self, driven):
        """Each edge that may follow, and whether it turns round, as it may only at a dead end."""
        legal = [e for e in self.exits(self.ends[driven[-1]][1]) if self.may_follow(driven, e)]
        onward = [(edge, False) for edge in legal if not self.is_reversal(driven[-1], edge)]
        return onward or [(edge, True) for edge in legal]

    def best(self, source, target):
        """The fewest U-turns, and then the least weight."""
        if source.node is not None and source.node == target.node:
            return 0, 0.0
        starts = [spot[:2] for spot in source.spots] or [(e, 0) for e in self.exits(source.node)]
        tie, seen, found = count(), set(), [(math.inf, math.inf)]
        queue = [((0, -share * self.weights[e]), next(tie), (e,), share) for e, share in starts]
        heapq.heapify(queue)
        while queue:
            (turns, cost), _, driven, passed = heapq.heappop(queue)
            if (driven, passed) in seen:
                continue
            seen.add((driven, passed))
            edge, weight = driven[-1], self.weights[driven[-1]]
            shares = [s.share for s in target.spots if s.lane == edge and s.share >= passed]
            shares += [1] * (self.ends[edge][1] == target.node)
            found += [(turns, cost + share * weight) for share in shares]
            for onto, turns_round in self.ways_on(driven):
                total = (turns + turns_round, cost + weight)
                heapq.heappush(queue, (total, next(tie), (*driven, onto)[1 - LONGEST :], 0))
        return min(found)

    def stops(self):
        """Nodes, and points in the middle of streets, some of which are inside restrictions."""
        stops = [Stop(node) for node in self.rng.choice(SIDE**2, 3, replace=False).tolist()]
        for edge in [walk[len(walk) // 2] for _, walk in self.rules[:4]]:
            share = self.rng.uniform(0.1, 0.9)
            back = [e for e in range(len(self.ends)) if self.is_reversal(edge, e)]
            stops.append(Stop(None, [Spot(edge, share, 0), *(Spot(e, 1 - share, 0) for e in back)]))
        return stops


def towns(engine):
    for seed in range(36):
        town = Town(seed)
        order = contraction_order(town.network) if engine == "hierarchy" else None
        weight = town.weights
        arrays = {"weight": weight, "low": weight * 0.9, "high": weight * 1.1}
        arrays |= dict.fromkeys(("spread", "shared", "bias"), weight)
        yield town, ReleasedPaths(Roadmap(town.network, order), arrays), town.stops()


def test_legs_are_the_best_legal_ones_and_equal_the_tables_cells(engine):
    with_u_turn = without_route = 0
    for town, paths, stops in towns(engine):
        table = paths.navigator.table(stops, stops)
        for ends, cell in zip(product(stops, stops), table.flat, strict=True):
            leg, (u_turns, expected) = paths.navigator.leg(*ends), town.best(*ends)
            assert cell == (leg.duration if leg else math.inf) == pytest.approx(expected, abs=1e-6)
            if leg:
                edges = leg.lanes.tolist()
                assert town.is_legal(edges)
                assert sum(town.is_reversal(*turn) for turn in pairwise(edges)) == u_turns
                assert leg.total(town.weights) == pytest.approx(cell, abs=1e-6)
            with_u_turn += 0 < u_turns < math.inf
            without_route += leg is None
    assert with_u_turn > 20 and without_route > 20


def test_a_large_networks_bound_ignores_turns_and_so_is_only_wider(engine, monkeypatch):
    def bounds():
        ends = [(paths, product(stops, stops)) for _, paths, stops in islice(towns(engine), 6)]
        routes = [paths.route(*pair) for paths, pairs in ends for pair in pairs]
        return np.array([route.error_bound for route in routes if route])

    tight = bounds()
    monkeypatch.setattr(roadmap, "_MOST_LANES_FOR_A_LEGAL_FLOOR", 0)
    widening = bounds() - tight
    assert widening.min() > -1e-9 and widening.max() > 1


def test_an_isochrone_agrees_with_the_table(engine):
    for town, paths, stops in towns(engine):
        table = paths.navigator.table(stops, [Stop(node) for node in range(SIDE**2)])
        for source, row in zip(stops, table, strict=True):
            found = Reach(town.network.topology, paths.navigator, source, 20).distances
            assert found.tolist() == np.where(row <= 20, row, np.inf).tolist()


def test_a_route_through_stops_remembers_the_restriction_that_it_is_in(engine):
    routes = 0
    for town, paths, stops in towns(engine):
        lanes = lanes_of(town.network.topology)
        for _ in range(10):
            visited = [stops[at] for at in town.rng.integers(len(stops), size=4)]
            try:
                legs = itinerary(paths.navigator, visited, may_reverse=False)
            except NoLeg:
                continue
            edges = []
            for leg in legs:
                edges += leg.lanes[bool(edges and leg.first) :].tolist()
            assert len(legs) == 3 and town.is_legal(edges)
            assert (lanes.heads[edges[:-1]] == lanes.tails[edges[1:]]).all()
            free = itinerary(paths.navigator, visited, may_reverse=True)
            assert len(free) == 3
            routes += 1
    assert routes > 100


def test_the_error_bound_covers_the_best_legal_route(engine):
    for town, paths, stops in towns(engine):
        town.weights = town.weights * town.rng.uniform(0.9, 1.1, len(town.weights))
        for ends in product(stops, stops):
            if route := paths.route(*ends):
                driven = town.weights[route.edges] @ route.leg.shares()
                spread = np.ptp([route.distance, driven, town.best(*ends)[1]])
                assert spread <= route.error_bound + 1e-9
