"""Snapping with every option, from anywhere on the globe, against a look at every segment."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from tests.support.maps.town import random_map
from tests.support.releases_in_memory import grid_network
from veilroute.errors import InvalidInput
from veilroute.graph.geodesy import EARTH_RADIUS_M, great_circle_m
from veilroute.graph.traits import AFLOAT, MOTORWAY, TOLL, traits_of
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.streets import cap_tree
from veilroute.streets.connected import is_tiny, well_connected
from veilroute.streets.snapping import Wish

# The reference samples each segment, and the product cuts it into straight pieces.
SAMPLES, TOLERANCE_M = 2001, 0.75


def with_traits(rng, network):
    count = network.topology.edge_count
    return replace(
        network,
        toll=rng.random(count) < 0.3,
        ferry=rng.random(count) < 0.1,
        road_class=rng.choice(["motorway", "primary", "primary"], count).tolist(),
    )


def on_globe(lon, lat):
    return float((lon + 180) % 360 - 180), float(np.clip(lat, -90, 90))


def anywhere(rng, centre):
    """In town, off its coast, an ocean away, at its antipode, or at a pole."""
    lon, lat = centre
    middles = [centre, centre, centre, (lon + 180, -lat), (lon + 180, -lat), (lon, 90), (0, 0)]
    reaches = [0.01, 0.05, 0.5, 0.005, 1, 0, 90]
    kind = rng.integers(len(middles))
    return on_globe(*(middles[kind] + reaches[kind] * rng.uniform(-1, 1, 2)))


class Reference:
    def __init__(self, network):
        drawn_map = drawn_map_of(network)
        lines, roads = self.lines, self.roads = drawn_map.lines, drawn_map.roads
        self.traits, connected = traits_of(network).of_lane, well_connected(network, lines)
        self.is_tiny = is_tiny(network)
        self.segments = np.setdiff1d(np.arange(len(lines.points)), lines.last_points)
        self.lanes = lines.lane[self.segments]
        self.is_connected = np.isin(roads.of_lane, roads.of_lane[connected])[self.lanes]
        self.bearings = np.array([lines.bearing(segment) for segment in self.segments])
        self.has_length = np.diff(lines.along)[self.segments] > 0
        fractions = np.tile(np.linspace(0, 1, SAMPLES), len(self.segments))
        self.samples = lines.within(self.segments.repeat(SAMPLES), fractions).T
        # The two ways along one piece of road count once.
        before = self.segments - lines.offsets[self.lanes]
        behind = lines.last_points[self.lanes] - 1 - self.segments
        passed = np.where(roads.opposes_first[self.lanes], behind, before)
        self.shared = roads.of_lane[self.lanes] * len(lines.points) + passed

    def metres(self, point, wish, barred):
        """To each suitable segment, ascending."""
        metres = great_circle_m(*point, *self.samples).reshape(-1, SAMPLES).min(axis=1)
        suits = self.traits[self.lanes] & barred == 0
        if not (self.is_tiny and metres[suits].min(initial=np.inf) <= 1):
            suits &= self.is_connected
        if wish.heading:
            apart = np.abs(self.bearings - wish.heading[0]) % 360
            suits &= self.has_length & (np.minimum(apart, 360 - apart) <= wish.heading[1])
        distinct = np.unique(self.shared[suits], return_index=True)[1]
        return np.sort(metres[suits][distinct])


def check(network, centre, rng, tries):
    reference, snapper = Reference(network), drawn_map_of(network).snapper
    found_count = 0
    for _ in range(tries):
        point, barred = anywhere(rng, centre), int(rng.choice([0, AFLOAT, TOLL, TOLL | MOTORWAY]))
        heading = (int(rng.integers(361)), int(rng.choice([0, 5, 45, 180])))
        wish = Wish(
            float(rng.choice([math.inf, math.inf, 500, 20_000])),
            heading if rng.random() < 0.5 else None,
            str(rng.choice(["", "", "left"])),
        )
        expected = reference.metres(point, wish, barred)
        expected = expected[expected <= wish.radius_m][:15]
        listed = list(islice(snapper.nearby(point, wish, barred), 15))
        assert [snap.moved_m for snap in listed] == pytest.approx(expected, abs=TOLERANCE_M)
        if not listed:
            with pytest.raises(InvalidInput, match="No suitable road"):
                snapper.snap([point], [wish], barred)
            continue
        found_count += 1
        (snap,) = snapper.snap([point], [wish], barred)
        assert (snap.location, snap.spots) == (listed[0].location, listed[0].spots)
        for each in listed:
            assert great_circle_m(*point, *each.location) == pytest.approx(each.moved_m, abs=0.3)
            for lane, _, segment in each.spots:
                assert not reference.traits[lane] & barred
                turn = math.remainder(reference.lines.bearing(segment) - heading[0], 360)
                assert not wish.heading or abs(turn) <= heading[1]
    return found_count


@pytest.mark.parametrize("centre", [(14.4, 35.9), (180, -17), (15, 86)])
def test_every_option_gives_what_a_look_at_every_segment_gives(centre):
    rng, found_count = np.random.default_rng(28), 0
    for number in range(8):
        network = with_traits(rng, random_map(rng, number % 2 == 0, centre)[0])
        if number % 4 == 3:  # on a tiny map with turns, poorly connected roads are in the index
            network = replace(network, ban_offsets=np.zeros(1, int), ban_lanes=np.zeros(0, int))
        found_count += check(network, centre, rng, 20)
    assert found_count > 50


def city(side):
    nodes = np.arange(side**2)
    return replace(grid_network(side, side), lon=nodes % side * 1e-3, lat=nodes // side * 1e-3)


def test_a_bearing_is_sought_as_far_as_the_radius_allows():
    """The one diagonal street lies beyond ten thousand pieces of others."""
    grid = city(40)
    edges = np.r_[np.c_[grid.topology.tails, grid.topology.heads], [(0, 41)]]
    snapper = drawn_map_of(network_of(1600, edges, lon=grid.lon, lat=grid.lat)).snapper
    (snap,) = snapper.snap([(0.039, 0.039)], [Wish(20_000, (45, 3))])
    assert snap.location == pytest.approx((0.001, 0.001))


def test_many_points_snap_as_each_does_alone_and_a_failure_has_its_number():
    rng, snapper = np.random.default_rng(5), drawn_map_of(city(12)).snapper
    points = [(0.005, 0.0052)] * 200 + [anywhere(rng, (0, 0)) for _ in range(200)]
    wishes = [Wish(math.inf, (90, 10) if n > 300 else None) for n in range(len(points))]
    for snap, point, wish in zip(snapper.snap(points, wishes), points, wishes, strict=True):
        (alone,) = snapper.snap([point], [wish])
        assert (snap.node, snap.spots, snap.moved_m) == (alone.node, alone.spots, alone.moved_m)
    wishes[333] = wishes[390] = Wish(math.inf, (45, 3))
    with pytest.raises(InvalidInput, match="coordinate 333,"):
        snapper.snap(points, wishes)


def test_a_road_whose_lanes_are_excluded_for_different_reasons_is_passed_over():
    network = network_of(
        3, [(0, 1), (1, 0), (1, 2), (2, 1)], True, lon=np.arange(3) * 1e-3, lat=np.zeros(3),
        toll=np.arange(4) == 0, road_class=["primary", "motorway", "primary", "primary"],
    )  # fmt: skip
    snapper, points = drawn_map_of(network).snapper, [(0, 0), (5e-4, 0), (-1, 0)]
    for point in points:
        assert snapper.snap([point], [Wish(math.inf)], TOLL | MOTORWAY)[0].node == 1


@pytest.mark.parametrize("point", [(0.2, 0.1), (-70, 40), (-179.98, -0.02), (-179.7, 0.2)])
def test_from_afar_the_caps_rule_out_nearly_all_of_a_city(point):
    """This is what makes it cheap: a search opens no leaf whose bound is beyond the answer."""
    tree, place = drawn_map_of(city(40)).snapper._index._tree, cap_tree.in_space(*point)
    middles = np.column_stack([tree.chords[axis] for axis in "xyz"])
    nearest_m = np.linalg.norm(middles - place, axis=1).min()
    assert 1000 < nearest_m <= 2 * EARTH_RADIUS_M
    leaves = range(len(tree.caps) // 2, len(tree.caps))
    opened = sum(
        cap_tree.least_chord_m(tree._replace(caps=tree.caps.view(np.recarray)), leaf, place)
        <= nearest_m
        for leaf in leaves
    )
    assert 1 <= opened <= len(leaves) / 50
