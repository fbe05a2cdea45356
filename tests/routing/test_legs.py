"""Routes between points on edges, against igraph on a graph in which those points are nodes."""

import math
from dataclasses import astuple, replace
from itertools import pairwise, product, starmap

import igraph
import numpy as np
import pytest

from tests.support.maps.town import random_map
from veilroute.graph.lanes import lanes_of
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.journey import journey
from veilroute.guidance.maneuvers import maneuvers
from veilroute.guidance.route_line import line_of, location
from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.routing.isochrone import Reach
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.lane_geometry import metres_between
from veilroute.streets.snapping import Wish
from veilroute.streets.stops import Stop


def cut_graph_table(topology, weights, stops):
    """Each pair has a graph of its own, as a third stop would be somewhere to turn round."""
    lanes = lanes_of(topology)
    centroids = [] if topology.centroids is None else topology.centroids.tolist()

    def between(source, target):
        added = {source: topology.node_count, target: topology.node_count + 1}
        start, end = (added[stop] if stop.node is None else stop.node for stop in (source, target))
        cuts = [(spot, node) for stop, node in added.items() for spot in stop.spots]
        pieces = []
        for lane, (edge, tail, head) in enumerate(
            zip(lanes.edge, lanes.tails, lanes.heads, strict=True)
        ):
            inner = sorted((spot.share, node) for spot, node in cuts if spot.lane == lane)
            for (begin, one), (finish, other) in pairwise([(0, tail), *inner, (1, head)]):
                if one == start or one not in centroids:
                    pieces.append((one, other, (finish - begin) * weights[edge]))
        graph = igraph.Graph(topology.node_count + 2, [p[:2] for p in pieces], directed=True)
        return graph.distances(start, end, [p[2] for p in pieces] or None)[0][0]

    return np.array([[between(source, target) for target in stops] for source in stops])


def cases(engine, directed):
    rng = np.random.default_rng(4)
    for _ in range(25):
        network, scattered = random_map(rng, directed)
        if rng.random() < 0.3:
            network = replace(network, topology=replace(network.topology, centroids=np.arange(1)))
        count = network.topology.edge_count
        true = rng.uniform(1, 100, count) * (rng.random(count) > 0.15)
        weight = np.maximum(true + rng.uniform(-1, 1, count) * (true > 0), 0)
        low, high = np.maximum(weight - 1, 0), weight + 1
        arrays = {"weight": weight, "noisy": weight, "low": low, "high": high}
        arrays |= dict.fromkeys(("spread", "shared", "bias"), high - low)
        order = contraction_order(network) if engine == "hierarchy" else None
        points = scattered(3).tolist()
        points.append([points[0][0] + 1e-4, points[0][1] + 1e-4])
        stops = drawn_map_of(network).snapper.snap(points, [Wish(math.inf)] * 4)
        yield (
            network,
            true,
            ReleasedPaths(Roadmap(network, order), arrays),
            [*stops, Stop(0), Stop(1)],
        )


pytestmark = [
    pytest.mark.parametrize("engine", ["hierarchy", "dijkstra"]),
    pytest.mark.parametrize("directed", [True, False]),
]


def test_legs_are_shortest_and_equal_to_the_tables_cells(engine, directed):
    for network, _, paths, stops in cases(engine, directed):
        navigator, expected = (
            paths.navigator,
            cut_graph_table(network.topology, paths.weight, stops),
        )
        table = navigator.table(stops, stops)
        assert table == pytest.approx(expected, abs=1e-3)
        length = drawn_map_of(network).lines.length
        legs = starmap(navigator.leg, product(stops, stops))
        cells = zip(table.flat, navigator.table(stops, stops, length).flat, strict=True)
        for leg, (cell, metres) in zip(legs, cells, strict=True):
            assert (leg.duration if leg else math.inf) == pytest.approx(cell, abs=1e-12)
            assert (leg.total(length) if leg else math.inf) == pytest.approx(metres, abs=1e-6)
            if leg:
                assert leg.total(navigator.lane_weight) == pytest.approx(cell, abs=1e-3)
                assert (
                    navigator.lanes.heads[leg.lanes[:-1]] == navigator.lanes.tails[leg.lanes[1:]]
                ).all()


def test_error_bounds_hold_for_parts_of_edges(engine, directed):
    for network, true, paths, stops in cases(engine, directed):
        optimum = cut_graph_table(network.topology, true, stops)
        for ends, best in zip(product(stops, stops), optimum.flat, strict=True):
            if route := paths.route(*ends):
                driven = true[route.edges] @ route.leg.shares()
                assert np.ptp([route.distance, driven, best]) <= route.error_bound + 1e-9
                assert route.error_bound <= 2 * network.topology.edge_count + 4


def test_a_route_line_is_as_long_as_its_leg_and_its_maneuvers_are_in_order(engine, directed):
    for network, _, paths, stops in cases(engine, directed):
        lines, junctions = drawn_map_of(network).lines, drawn_map_of(network).junctions
        for ends in product(stops, stops):
            if leg := paths.navigator.leg(*ends):
                line = line_of(lines, leg, *ends)
                drawn_m = metres_between(line.points[:-1], line.points[1:]).sum()
                assert drawn_m == pytest.approx(leg.total(lines.length), abs=0.5)
                if len(leg.lanes):
                    found = maneuvers(junctions, lines, paths.navigator.lane_weight, line)
                    assert (np.diff(found.bounds) > 0).all()
                    totals = (leg.total(lines.length), leg.duration)
                    assert found.measures.sum(axis=0) == pytest.approx(totals, abs=1e-6)


def test_one_compiled_call_gives_what_the_separate_steps_give(engine, directed):
    compared = 0
    for network, _, paths, stops in cases(engine, directed):
        drawn_map, navigator = drawn_map_of(network), paths.navigator
        points = [location(drawn_map.lines, stop) for stop in stops]
        for ends in product(points, points):
            if quick := journey(drawn_map, navigator, *ends):
                snaps = drawn_map.snapper.snap(ends, [Wish(math.inf)] * 2)
                leg = navigator.leg(*snaps)
                assert astuple(quick.leg)[::2] == astuple(leg)[::2] and quick.leg.last == leg.last
                assert quick.metres == leg.total(drawn_map.lines.length)
                assert [astuple(s)[2:] for s in quick.snaps] == [astuple(s)[2:] for s in snaps]
                assert np.array_equal(
                    quick.line.points, line_of(drawn_map.lines, leg, *snaps).points
                )
                compared += 1
    assert compared > 300 if engine == "hierarchy" else compared == 0


def test_an_isochrone_holds_the_nodes_that_a_table_puts_within_its_limit(engine, directed):
    for network, _, paths, stops in cases(engine, directed):
        nodes = [Stop(node) for node in range(network.topology.node_count)]
        for source, row in zip(stops, paths.navigator.table(stops, nodes), strict=True):
            found = Reach(network.topology, paths.navigator, source, 60).distances
            assert found == pytest.approx(np.where(row <= 60, row, np.inf), abs=1e-3)
