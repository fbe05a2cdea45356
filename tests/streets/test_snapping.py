import gc
import math
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from tests.support.maps.town import random_map
from tests.support.releases_in_memory import grid_network
from veilroute.errors import InvalidInput
from veilroute.graph.geodesy import great_circle_m
from veilroute.guidance.drawn_map import drawn_map_bytes, drawn_map_of
from veilroute.streets.connected import SIZEABLE_NODES, well_connected
from veilroute.streets.lane_geometry import Lines
from veilroute.streets.snapping import Wish
from veilroute.streets.twin_lanes import TwinLanes


def placed(points, edges, directed=True, **attributes):
    lon, lat = np.array(points, dtype=float).T
    return network_of(len(points), edges, directed, lon=lon, lat=lat, **attributes)


def snap(network, *point):
    return drawn_map_of(network).snapper.snap([point], [Wish(math.inf)])[0]


def connected_lanes(network):
    return np.flatnonzero(well_connected(network, drawn_map_of(network).lines)).tolist()


@pytest.mark.parametrize("centre", [(10, 45), (180, -17), (15, 78)])
@pytest.mark.parametrize("directed", [True, False])
def test_a_snap_is_the_nearest_of_all_points_on_connected_roads(centre, directed):
    rng = np.random.default_rng(3)
    for _ in range(8):
        network, scattered = random_map(rng, directed, centre)
        lines, lanes = drawn_map_of(network).lines, np.array(connected_lanes(network))
        shares = np.linspace(0, 1, 3000)
        samples = lines.at(lanes.repeat(len(shares)), np.tile(shares, len(lanes)))
        gap_m = lines.drawn_length.max() / len(shares)
        for point in [*scattered(12).tolist(), [centre[0] - 0.2, centre[1]]]:
            found = snap(network, *point)
            nearest_m = great_circle_m(*point, *samples.T).min()
            assert nearest_m - gap_m <= found.moved_m <= nearest_m + 0.01
            assert great_circle_m(*point, *found.location) == pytest.approx(found.moved_m, abs=0.11)
            assert abs(found.location[0]) <= 180
            for lane, share, segment in found.spots:
                (on_lane,) = lines.at(np.array([lane]), np.array([share]))
                assert great_circle_m(*on_lane, *found.location) < 0.5
                assert lines.lane[segment] == lane


def test_a_long_street_is_found_past_a_crowd_of_nearer_junctions():
    crowd = [(0.5 + step * 1e-6, 3e-4) for step in range(300)]
    edges = [(0, 1), (1, 2), *((node, node + 1) for node in range(2, 301))]
    found = snap(placed([(0, 0), (1, 0), *crowd], edges, directed=False), 0.50001, 1.4e-4)
    assert found.location == pytest.approx((0.50001, 0), abs=1e-7)


def test_the_two_ways_of_a_street_are_one_road_and_a_different_line_is_another():
    ends, bend = [[0, 0], [0.002, 0]], [[0.001, 0.001]]
    shape = np.array([ends[0], *bend, ends[1]])
    network = placed(
        ends,
        [(0, 1), (1, 0), (0, 1), (1, 0)],
        shape_offsets=np.array([0, 3, 6, 6, 6]),
        shape_points=np.vstack([shape, shape[::-1]]),
    )
    roads = TwinLanes(Lines(network, np.array(ends, dtype=float)))
    assert [roads.lanes_beside(lane) for lane in (0, 3)] == [[0, 1], [2, 3]]
    assert [spot.share for spot in snap(network, 5e-4, 5e-4).spots] == pytest.approx([0.25, 0.75])


def test_stubs_and_islands_are_avoided():
    ring, stubs, island = [(0, 1), (1, 2), (2, 3), (3, 0)], [(3, 4), (5, 0)], [(6, 7), (7, 6)]
    network = placed([(node, node % 2) for node in range(8)], ring + stubs + island)
    assert connected_lanes(network) == [0, 1, 2, 3]


def test_a_sizeable_island_is_kept_beside_a_much_larger_mainland():
    sizes = (3 * SIZEABLE_NODES, SIZEABLE_NODES, SIZEABLE_NODES - 1)
    edges = [(node, node + 1) for node in range(sum(sizes)) if node + 1 not in np.cumsum(sizes)]
    network = placed([(node * 1e-4, 0) for node in range(sum(sizes))], edges, directed=False)
    assert network.topology.heads[np.mod(connected_lanes(network), len(edges))].max() == 1999


def test_a_network_that_is_all_one_way_can_be_snapped_to():
    corridor = [(node, node + 1) for node in range(6)]
    assert len(connected_lanes(placed([(n, 0) for n in range(7)], [*corridor, (1, 0)]))) == 7


def test_connectors_of_zone_centroids_are_avoided():
    edges = [(0, 1), (1, 2), (2, 0), (3, 0)]
    network = placed([(0, 0), (1, 0), (0, 1), (-1, 0)], edges, False, centroids=np.array([3]))
    assert snap(network, -0.9, 0).node == 0


def test_edges_with_an_end_of_unknown_position_are_avoided():
    network = placed([(0, 0), (1, 0), (np.nan, np.nan), (3, 0)], [(0, 1), (1, 2), (2, 3)], False)
    assert snap(network, 2.9, 0).node == 1


@pytest.mark.parametrize(
    "network",
    [
        network_of(2, [(0, 1)]),
        placed([(0, 0), (np.nan, np.nan)], [(0, 1)]),
        placed([(0, 0), (1, 1)], []),
    ],
)
def test_a_network_with_nothing_to_snap_to_says_so(network):
    with pytest.raises(InvalidInput, match="no edge with coordinates"):
        snap(network, 0, 0)


def test_a_network_of_one_point_works():
    assert snap(placed([(5, 5)], [(0, 0)]), 6, 6).node == 0


def city_grid(side):
    nodes = np.arange(side**2)
    return replace(grid_network(side, side), lon=nodes % side * 1e-3, lat=nodes // side * 1e-3)


def test_the_estimate_of_memory_is_about_right():
    network = city_grid(80)
    tracemalloc.start()
    drawn_map_of(network)
    used, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert used <= drawn_map_bytes(network) <= 1.5 * used


def test_the_index_is_built_once_and_goes_with_its_network():
    network = city_grid(30)
    with ThreadPoolExecutor(4) as threads:
        (built,) = {weakref.ref(each) for each in threads.map(drawn_map_of, [network] * 4)}
    assert built() is drawn_map_of(network)
    del network
    gc.collect()
    assert built() is None
