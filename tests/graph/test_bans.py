"""Many, long and overlapping restrictions."""

import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tests.formats.reading import load
from tests.support.maps.graphs import network_of, random_multigraph
from tests.support.maps.restricted import restricted_grid
from veilroute.graph import network as network_module
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.graph.ragged import grouped
from veilroute.graph.turns import turn_graph, vertex_lanes
from veilroute.routing import roadmap
from veilroute.routing.full_search import ArcLists, search_all
from veilroute.routing.ordering import contraction_order
from veilroute.streets.stops import Stop


def by_definition(network):
    """A vertex is the longest ending of what was driven that a ban begins with."""
    lanes, arrival = lanes_of(network.topology), network.topology.arcs.arrival
    bans = {tuple(network.ban_lanes[a:b].tolist()) for a, b in pairwise(network.ban_offsets)}
    rows = [(lane,) for lane in range(len(lanes.edge))]
    rows += sorted({ban[:end] for ban in bans for end in range(2, len(ban))})
    vertex, arcs = {row: number for number, row in enumerate(rows)}, []
    for row in rows:
        for lane in np.flatnonzero(lanes.tails == arrival[lanes.heads[row[-1]]]).tolist():
            endings = [(*row, lane)[start:] for start in range(len(row) + 1)]
            if bans.isdisjoint(endings):
                arcs.append((lane, vertex[row], next(vertex[e] for e in endings if e in vertex)))
    return [row[-1] for row in rows], sorted(arcs)


def with_random_bans(rng, network):
    """On so few lanes they repeat, contain and overlap one another. They are in no order."""
    lanes, bans = lanes_of(network.topology), []
    for _ in range(30 if len(lanes.edge) else 0):
        ban = list(bans[-1][rng.integers(len(bans[-1])) :]) if bans and rng.random() < 0.5 else []
        ban = ban or [rng.integers(len(lanes.edge))]
        for _ in range(rng.integers(1, 7)):
            exits = np.flatnonzero(lanes.tails == lanes.heads[ban[-1]])
            ban += [rng.choice(exits)] if len(exits) else []
        bans += [ban] if len(ban) > 1 else []
    offsets = np.cumsum([0, *map(len, bans)])
    return replace(network, ban_offsets=offsets, ban_lanes=np.array(sum(bans, []), np.int64))  # noqa: RUF017


def test_the_turn_graph_is_the_one_defined_down_to_the_numbers_of_its_vertices():
    rng = np.random.default_rng(28)
    for number in range(60):
        network = random_multigraph(rng, number % 2 == 0, largest=6)
        if number % 3 == 0:
            network = replace(network, topology=replace(network.topology, centroids=np.array([0])))
        network = with_random_bans(rng, network)
        graph, (last_lanes, arcs) = turn_graph(network), by_definition(network)
        assert graph.last_lane.tolist() == vertex_lanes(network).tolist() == last_lanes
        assert list(zip(graph.lane, graph.tails, graph.heads, strict=True)) == arcs


def lines_of_python(work):
    count = 0

    def trace(*_):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return count


@pytest.mark.parametrize("kind", ["no", "only"])
def test_more_restrictions_take_no_more_python(kind):
    few, many = (load(restricted_grid(12, count, 40, kind)).network for count in (5, 50))
    assert len(many.ban_lanes) > 5 * len(few.ban_lanes)
    steps = [lines_of_python(lambda each=each: turn_graph(each)) for each in (few, many)]
    assert steps[1] < 1.1 * steps[0]


def test_where_bans_make_the_hierarchy_too_dense_routes_do_without_it(monkeypatch):
    monkeypatch.setattr(roadmap, "_TRIANGLES_PER_ARC", 0)
    network = load(restricted_grid(16, 12, 30, overlapping=True)).network
    order, stops = contraction_order(network), [Stop(node) for node in range(0, 256, 17)]
    weights, tables = np.random.default_rng(1).uniform(1, 9, len(network.edge_ids)), {}
    for most in (1e9, 1e4):
        monkeypatch.setattr(roadmap, "_TRIANGLE_FLOOR", most)
        navigator = roadmap.Roadmap(network, order).navigator(weights)
        tables[navigator.has_hierarchy] = navigator.table(stops, stops).tolist()
    assert tables[True] == tables[False]
    plain = load(restricted_grid(16, 12, 2)).network
    assert roadmap.Roadmap(plain, contraction_order(plain)).navigator(weights).has_hierarchy


def arc_matrix(vertex_count, tails, heads, values):
    """Built from its rows, because the usual constructor adds up parallel arcs."""
    by_tail, row_starts = grouped(tails, vertex_count)
    return csr_array((values[by_tail], heads[by_tail], row_starts), shape=(vertex_count,) * 2)


def test_a_full_search_settles_ties_as_scipy_does():
    rng = np.random.default_rng(2)
    for _ in range(30):
        (tails, heads), costs = rng.integers(40, size=(2, 160)), rng.choice([0, 1, 2, np.inf], 160)
        expected = dijkstra(arc_matrix(40, tails, heads, costs), True, 0, True)
        found = search_all(ArcLists.of(40, tails, heads), costs, np.array([0]), np.zeros(1))
        assert found[0].tolist() == expected[0].tolist()
        assert found[1].tolist() == expected[1].clip(-1).tolist()


@pytest.mark.parametrize("size", [1, 7, 50])
def test_names_that_look_like_json_are_read_back_in_parts(monkeypatch, size):
    monkeypatch.setattr(network_module, "_JSON_BYTES_A_CALL", size)
    rng, letters = np.random.default_rng(3), ['"', ",", "\\", '","', "[", "]", "ż"]
    names = ["".join(rng.choice(letters, rng.integers(4))) for _ in range(500)]
    network = network_of(2, [(0, 1)] * 500, name=names, driving_side="left")
    read = Network.from_arrays(network.to_arrays())
    assert (read.name, read.edge_ids, read.driving_side) == (names, network.edge_ids, "left")
