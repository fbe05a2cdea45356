"""The ranges of tables, against their routes' intervals; and of zones, against true times."""

import math
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pytest
import shapely

from tests.formats.reading import load
from tests.support.maps.graphs import network_of
from tests.support.maps.restricted import restricted_grid
from tests.support.maps.town import random_map
from tests.support.maps.traffic import grid_town
from tests.support.maps.zones import random_trips, streets_of, synthetic_districts
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.routing.zone_times import PLACES, zone_times
from veilroute.streets.snapping import Wish
from veilroute.streets.stops import Stop


def released(network, weight, with_hierarchy=True, **errors):
    arrays = dict.fromkeys(("weight", "low", "high"), weight)
    arrays |= dict.fromkeys(("shared", "bias", "spread"), 0 * weight) | errors
    order = contraction_order(network) if with_hierarchy else None
    return ReleasedPaths(Roadmap(network, order), arrays)


def maps(rng):
    """Small odd ones, and a grid with turns on which nearly every route has a tie."""
    for number in range(16):
        network, scattered = random_map(rng, directed=number % 2 == 0)
        count = network.topology.edge_count
        yield network, rng.uniform(1, 100, count) * (rng.random(count) > 0.15), scattered(3)
    grid = load(restricted_grid(8, 3, 4)).network
    yield grid, np.full(len(grid.edge_ids), 9.0), rng.uniform(0, 0.004, (6, 2))


@pytest.mark.parametrize("with_hierarchy", [True, False])
def test_a_cell_has_the_interval_of_its_route(with_hierarchy):
    rng = np.random.default_rng(2)
    for network, weight, points in maps(rng):
        shared, bias, spread = rng.random((3, len(weight)))
        paths = released(
            network, weight, with_hierarchy, shared=shared, bias=4 * bias - 2, spread=9 * spread
        )
        points = [*points.tolist(), (points[0] + 1e-5).tolist()]
        stops = drawn_map_of(network).snapper.snap(points, [Wish(math.inf)] * len(points))
        stops += [Stop(0), Stop(1)]
        ((_, _, times),) = paths.table(stops, stops)
        assert np.allclose(times.distance, paths.navigator.table(stops, stops), rtol=1e-12)
        cells = zip(*(each.flat for each in times.intervals()), strict=True)
        for pair, cell in zip(product(stops, repeat=2), cells, strict=True):
            route = paths.route(*pair)
            assert (
                cell == pytest.approx(route.interval, abs=1e-3)
                if route
                else not np.isfinite(cell).any()
            )


def test_blocks_cover_a_large_table():
    ones, nodes = np.ones(1099), [Stop(node) for node in range(1100)]
    paths = released(network_of(1100, [(n, n + 1) for n in range(1099)]), ones, spread=2 * ones)
    variances = np.full((1100, 1100), np.nan)
    for rows, columns, times in paths.table(nodes, nodes):
        variances[rows, columns] = times.variance
    assert (variances == 4 * np.abs(np.subtract.outer(*[np.arange(1100)] * 2))).all()


def test_a_zones_range_holds_nine_in_ten_and_needs_both_of_its_parts():
    rng = np.random.default_rng(0)
    network = grid_town(rng, 20)
    polygons = synthetic_districts(rng, network, 25)
    places = streets_of(network).places([[each] for each in polygons], PLACES)
    between, within = random_trips(rng, network, polygons, 400)
    weight = network.baseline
    paths = released(network, weight, shared=0.15 * weight, spread=0.3 * weight)
    controls = (
        zone_times(released(network, weight), places),
        zone_times(paths, [[own[0]] * PLACES for own in places]),
    )
    _, *ranges = zone_times(paths, places)
    held = []
    # The errors are drawn as the release describes them.
    for shared in np.linspace(-1, 1, 11) * 1.55:
        truth = weight * (1 + 0.15 * shared + rng.normal(0, 0.3, len(weight)))
        far, near = (trips.true_times(paths, truth) for trips in (between, within))
        broken = [between.held(far, *control[1:]) for control in controls]
        held.append([between.held(far, *ranges), within.held(near, *ranges), *broken])
    shares = np.mean(held, axis=0)
    assert shares[:2] == pytest.approx(0.9, abs=0.04) and (shares[2:] < 0.8).all()


def test_zones_beyond_one_block_are_timed_as_they_are_alone():
    paths = released(network_of(600, [(n, n + 1) for n in range(599)]), np.ones(599))
    times, low, high = zone_times(paths, [[Stop(node)] * PLACES for node in range(600)])
    assert (times == np.abs(np.subtract.outer(*[np.arange(600)] * 2))).all()
    assert (low == times).all() and (high == times).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("with_hierarchy", [True, False])
def test_zones_on_odd_maps(with_hierarchy):
    rng, zones = (
        np.random.default_rng(3),
        [[shapely.box(9, 44, 10, 46)], [shapely.box(9, 44, 11, 46)]],
    )
    timed = 0
    for network, weight, _ in islice(maps(rng), 16):
        lost = np.where(np.arange(len(network.lon)) == rng.integers(-5, 5), np.nan, 0)
        network = replace(network, lon=network.lon + lost, lat=network.lat + lost)
        places = [own for own in streets_of(network).places(zones, PLACES) if own]
        paths = released(network, weight, with_hierarchy, shared=weight, spread=weight)
        times, low, high = zone_times(paths, places)
        known = ~np.isnan(times)
        assert ((low >= 0) & (low <= times) & (times <= high) == known).all()
        timed += known.sum()
    assert timed > 40
