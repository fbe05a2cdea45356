"""The matcher, on tiny maps where the right way is plain, and on real tracks."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.fleet import GRID, SIDE
from tests.support.maps.gps import Matcher, Track, read_kubicka, simulated_track
from tests.support.maps.graphs import network_of
from tests.support.maps.town import random_map
from tests.support.releases_in_memory import grid_network
from tests.support.requirements import shared_file
from veilroute.streets.matcher import matching
from veilroute.streets.matcher.records import (
    LABELS_A_FIX,
    MOST_ANCHORS,
    MOST_LABELS,
    Rules,
    scratch_for,
)

ON_GRID = Matcher(GRID)
EDGE = {
    ends: at for at, ends in enumerate(zip(GRID.topology.tails, GRID.topology.heads, strict=True))
}
# East along the south side, then north up the east side.
NODES = [*range(SIDE), *range(2 * SIDE - 1, SIDE * SIDE, SIDE)]
LANES = np.array([EDGE[ends] for ends in pairwise(NODES)])
SECONDS = np.full(len(LANES), 30.0)


def on_grid(seed=0, seconds=SECONDS, **how):
    return simulated_track(np.random.default_rng(seed), ON_GRID.lines, LANES, seconds, **how)


def timed(matched):
    whole = matched.steps[~np.isnan(matched.steps["seconds"])]
    return dict(zip(whole["lane"].tolist(), whole["seconds"].tolist(), strict=True))


def eastwards(metres, north_m=0.0, every_s=10):
    metres = np.array(metres, dtype=float)
    points = np.column_stack([metres, np.broadcast_to(north_m, len(metres))]) / 111_195
    return Track(points, every_s * np.arange(len(metres), dtype=float), None)


def street(nodes_m, edges, directed=True, **facts):
    lon, lat = np.array(nodes_m, dtype=float).T / 111_195
    return Matcher(network_of(len(lon), edges, directed, lon=lon, lat=lat, **facts))


@pytest.mark.parametrize("every_s", [1, 5, 15, 60])
def test_the_way_and_its_times_are_found_at_any_rate(every_s):
    times = timed(ON_GRID.match([on_grid(every_s=every_s, noise_m=5)]))
    assert set(LANES[1:-1]) <= set(times) <= set(LANES)
    assert list(times.values()) == pytest.approx([30] * len(times), abs=3)


def test_time_is_shared_by_free_flow_and_partly_driven_edges_get_none():
    nodes = [(metres, 0) for metres in range(0, 401, 100)]
    matcher = street(nodes, [(0, 1), (1, 2), (2, 3), (3, 4)], baseline=np.array([10.0, 5, 25, 10]))
    assert timed(matcher.match([eastwards([50, 350], every_s=80)])) == pytest.approx(
        {1: 10, 2: 50}, abs=0.01
    )


def test_waiting_at_a_light_stays_on_its_edge():
    matcher = street([(m, 0) for m in range(0, 801, 200)], [(0, 1), (1, 2), (2, 3), (3, 4)])
    metres = [*range(100, 390, 10), *[385] * 60, *range(390, 700, 10)]
    noisy = metres + np.random.default_rng(0).normal(0, 8, len(metres))
    assert timed(matcher.match([eastwards(noisy, every_s=1)])) == pytest.approx(
        {1: 80, 2: 20}, abs=2.5
    )


def test_a_one_way_is_never_driven_backwards():
    """0 ← 1 ← 2 ← 3 ← 4, and 30 m north of it 5 → 6 → 7 → 8 → 9."""
    nodes = [(metres, north) for north in (0, 30) for metres in range(0, 801, 200)]
    westwards = [(1, 0), (2, 1), (3, 2), (4, 3)]
    track = eastwards(range(50, 800, 100))
    beside = street(nodes, [*westwards, (5, 6), (6, 7), (7, 8), (8, 9)]).match([track])
    assert beside.steps["lane"].tolist() == [4, 5, 6, 7]
    assert timed(street(nodes, westwards).match([track])) == {}
    assert set(timed(street(nodes, westwards, directed=False).match([track]))) == {5, 6}


def test_no_way_leads_through_a_centroid():
    nodes, edges = [(m, 0) for m in range(0, 801, 200)], [(0, 1), (1, 2), (2, 3), (3, 4)]
    matched = street(nodes, edges, centroids=np.array([2])).match([eastwards(range(50, 800, 100))])
    assert matched.steps["lane"][matched.steps["begins_path"]].tolist() == [0, 2]


@pytest.mark.parametrize("seed", range(5))
def test_outliers_add_no_road(seed):
    track = on_grid(seed, every_s=10, noise_m=5)
    track.points[[7, 20]] += [[0, 0.00225], [-0.003, 0]]  # onto the next streets
    matched = ON_GRID.match([track])
    assert set(LANES[1:-1]) <= set(timed(matched)) <= set(LANES)
    assert np.flatnonzero(matched.fixes["step"] < 0).tolist() == [7, 20]


@pytest.mark.parametrize("seed", range(5))
def test_parking_is_no_delay_and_adds_no_road(seed):
    track = on_grid(seed, every_s=5, park_s=1200, outliers=0.02)
    times = timed(ON_GRID.match([track]))
    assert len(times) >= len(LANES) - 4 and max(times.values()) < 40
    unbroken = ON_GRID.match([track], Rules(splits_at_stops=False)).steps
    assert unbroken["begins_path"].sum() == 1 and len(unbroken) <= len(LANES) + 2


def test_a_gap_ends_a_path_even_when_points_off_the_map_fill_it():
    track = on_grid(every_s=10, noise_m=3)
    late = replace(track, time=track.time + 600 * (track.time > 135))
    away = on_grid(seconds=SECONDS * 3, every_s=10, noise_m=3)
    away.points[20:45] += 0.03
    for each in (late, away):
        matched = ON_GRID.match([each])
        assert matched.steps["begins_path"].sum() == 2 and max(timed(matched).values()) < 100
    assert ON_GRID.match([late], Rules(max_gap_s=np.inf)).steps["begins_path"].sum() == 1


def test_a_map_across_the_antimeridian():
    lon = np.array([179.996, 179.998, -180, -179.998, -179.996])
    network = network_of(5, [(0, 1), (1, 2), (2, 3), (3, 4)], True, lon=lon, lat=np.full(5, 60.0))
    points = np.column_stack([[179.997, 179.999, -179.999, -179.997], np.full(4, 60.0)])
    matched = Matcher(network).match([Track(points, np.arange(4) * 10.0, None)])
    assert timed(matched) == pytest.approx({1: 10, 2: 10}, abs=0.01)


def test_the_work_for_a_fix_is_capped(monkeypatch):
    side = 150
    grid, nodes = grid_network(side, side).topology, np.arange(side * side)
    ends = np.c_[grid.tails, grid.heads]
    matcher = street(np.column_stack(np.divmod(nodes, side)) * 30, ends, directed=False)
    scratch = scratch_for(2 * len(ends), 2)
    monkeypatch.setattr(matching, "scratch_for", lambda *_: scratch)
    matcher.match([eastwards([0, 4400], [0, 4400], every_s=170)])
    assert MOST_LABELS / 3 < np.count_nonzero(scratch.label_of_lane) <= MOST_LABELS

    scratch = scratch_for(2 * len(ends), 20)
    corners = [0, 4400] * 10
    matcher.match([eastwards(corners, corners, every_s=170)])
    assert (
        MOST_LABELS / 3 < np.count_nonzero(scratch.label_of_lane) <= MOST_LABELS + 2 * LABELS_A_FIX
    )


def test_a_run_of_any_length_fits_in_memory():
    ring = np.array([EDGE[ends] for ends in [(0, 1), (1, SIDE + 1), (SIDE + 1, SIDE), (SIDE, 0)]])
    lanes = np.tile(ring, MOST_ANCHORS // 5)
    track = simulated_track(
        np.random.default_rng(0), ON_GRID.lines, lanes, np.full(len(lanes), 30.0)
    )
    steps = ON_GRID.match([track]).steps
    assert steps["begins_path"].sum() == 2
    assert np.count_nonzero(steps["seconds"] > 0) > len(lanes) - 6


@given(seed=st.integers(0, 2**32), directed=st.booleans(), has_times=st.booleans())
def test_any_points_on_any_map_give_connected_paths_and_times_that_add_up(
    seed, directed, has_times
):
    rng = np.random.default_rng(seed)
    centre = [(10, 45), (180, 0), (0, 89.99)][seed % 3]
    network, scattered = random_map(rng, directed, centre, degrees=rng.choice([1e-4, 2e-3]))
    gaps = rng.choice([0, 1, 15, 170, 500], 60, p=[0.1, 0.3, 0.4, 0.15, 0.05])
    tracks = [Track(scattered(count), gaps[:count].cumsum() * 1.0, None) for count in (0, 1, 60, 9)]
    matcher, rules = Matcher(network), Rules(has_times=has_times)
    fixes, steps, starts = matcher.match(tracks, rules, accuracy_m=rng.choice([1, 10, 1e9]))
    lanes, goes_on = matcher.lines.lanes, ~steps["begins_path"][1:]
    assert (lanes.heads[steps["lane"][:-1]] == lanes.tails[steps["lane"][1:]])[goes_on].all()
    assert (np.diff(fixes["step"][fixes["step"] >= 0]) >= 0).all() and fixes["step"].max() < len(
        steps
    )
    assert not (steps["seconds"] < 0).any() and starts[2] == 0
    assert np.nansum(steps["seconds"][: starts[3]]) <= gaps.sum() + 1e-6


def test_what_compiled_code_could_not_check_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        ON_GRID.match([eastwards([0, np.nan])])
    fixes = ON_GRID.match([on_grid()]).fixes
    with pytest.raises(ValueError, match="do not cover"):
        matching.match(ON_GRID.graph, fixes, np.array([0, len(fixes) + 1]), Rules())


def test_the_tests_run_with_indexes_checked():
    no_exits = ON_GRID.graph._replace(exits=ON_GRID.graph.exits[:1])
    fixes = ON_GRID.match([on_grid()]).fixes
    with pytest.raises(IndexError):
        matching.match(no_exits, fixes, np.array([0, len(fixes)]), Rules())


@pytest.mark.long
def test_real_tracks_are_recovered():
    cases = [
        (Matcher(network), track)
        for network, track in read_kubicka(shared_file("gps/kubicka-20.zip"))
    ]
    for every_s, least, most in (
        (1, 0.985, 0.015),
        (10, 0.985, 0.015),
        (30, 0.985, 0.015),
        (60, 0.975, 0.025),
    ):
        for is_approximate in (False, True):
            true, recovered, added = sum(
                matcher.agreement([track.every(every_s)], is_approximate=is_approximate)
                for matcher, track in cases
            )
            assert recovered >= least * true and added <= most * true, every_s
