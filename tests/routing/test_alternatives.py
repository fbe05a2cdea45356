"""On synthetic grids, large enough that a hierarchy's corridor leaves out most vertices."""

from dataclasses import replace

import numpy as np
import pytest

from tests.formats.reading import load
from tests.routing.test_router import ENGINES, navigator_of
from tests.support.maps.restricted import restricted_grid
from veilroute.routing.alternatives import alternatives
from veilroute.streets.stops import Stop

SIDE = 40
TURNS = pytest.mark.parametrize("has_turns", [False, True], ids=["without turns", "with turns"])


def grid(has_turns, bans=1):
    network = load(restricted_grid(SIDE, bans, 4)).network
    return network if has_turns else replace(network, ban_offsets=None, ban_lanes=None)


def uneven_weights(network):
    return np.random.default_rng(1).integers(1, 100, network.topology.edge_count).astype(float)


def choices(navigator, count=3):
    """For each of many pairs of nodes, the best leg and its alternatives."""
    lengths = np.ones(len(navigator.lane_weight))
    for pair in np.random.default_rng(2).integers(0, SIDE**2, (80, 2)).tolist():
        stops = tuple(map(Stop, pair))
        best = navigator.leg(*stops)
        yield best, alternatives(navigator, stops, best, lengths, count)


@ENGINES
def test_each_is_a_route_with_little_delay_and_overlap_and_a_long_plateau(engine):
    network = grid(has_turns=False)
    weights, topology = uneven_weights(network), network.topology
    distances = np.array(topology.graph.distances(weights=weights.tolist()))
    counts = []
    for best, others in choices(navigator_of(network, weights, engine)):
        counts.append(len(others))
        for other in others:
            lanes = other.lanes
            nodes = [topology.tails[best.lanes[0]], *topology.heads[lanes]]
            assert nodes == [*topology.tails[lanes], topology.heads[best.lanes[-1]]]
            assert len(set(nodes)) == len(nodes)
            assert best.duration <= other.duration == weights[lanes].sum() <= 1.25 * best.duration
            for rival in {best, *others} - {other}:
                shared = np.intersect1d(lanes, rival.lanes)
                assert weights[shared].sum() <= 0.6 * best.duration
                assert len(shared) <= 0.6 * len(best.lanes)
            is_on = distances[nodes[0], nodes] + distances[nodes, nodes[-1]] == other.duration
            assert weights[lanes[is_on[:-1] | is_on[1:]]].sum() >= 0.25 * best.duration
    assert set(counts) == {0, 1, 2, 3}


@TURNS
def test_a_hierarchy_finds_nearly_all_that_a_search_of_the_whole_map_does(has_turns):
    network = grid(has_turns, bans=200)
    quick, whole = (
        sum(bool(others) for _, others in choices(navigator_of(network, weights, engine), 1))
        for weights in [uneven_weights(network)]
        for engine in ("hierarchy", "dijkstra")
    )
    assert whole >= 40
    assert quick >= 0.9 * whole


@ENGINES
def test_none_breaks_a_long_ban(engine):
    network = grid(has_turns=True, bans=2000)
    bans = set(map(tuple, network.ban_lanes.reshape(-1, 4).tolist()))
    navigator = navigator_of(network, uneven_weights(network), engine)
    routes = [other.lanes.tolist() for _, others in choices(navigator) for other in others]
    assert len(routes) > 40
    assert not bans & {tuple(lanes[at : at + 4]) for lanes in routes for at in range(len(lanes))}


@ENGINES
@TURNS
def test_where_many_routes_tie_one_as_quick_as_the_best_is_found(engine, has_turns):
    network = grid(has_turns)
    navigator = navigator_of(network, np.full(network.topology.edge_count, 0.1), engine)
    ties = [
        any(other.duration == pytest.approx(best.duration) for other in others)
        for best, others in choices(navigator, 1)
    ]
    assert np.mean(ties) > 0.85  # the rest lie on one street
