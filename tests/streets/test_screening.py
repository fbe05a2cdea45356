"""Bad trackers give the true time or none, and real jams keep theirs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.reading import load
from tests.support.cases import case, case_map, read_case
from tests.support.maps.gps import Matcher, Track
from tests.support.maps.graphs import network_of
from tests.support.maps.trackers import FAULTS, JAMS, eastwards, long_road, with_noise
from veilroute.graph.network import Network
from veilroute.service.queries.matches import Trace, match_trace
from veilroute.streets.matcher.records import Rules

ROAD = Matcher(long_road())
UNSCREENED = Rules(screens=False)


def timed(matcher, track, rules=None):
    steps = matcher.match([track], rules).steps
    return steps[~np.isnan(steps["seconds"])]


def by_name(body, network):
    steps = timed(Matcher(network), track_of(body))
    return {network.name[lane] for lane in steps["lane"].tolist()}


def track_of(body):
    rows = [line.split(",") for line in body.decode().splitlines()[1:]]
    time = np.array([row[1].rstrip("Z") for row in rows], "datetime64[s]").astype(float)
    return Track(np.array([row[2:4] for row in rows], float), time, None)


def confidences(network, track):
    count = len(track.time)
    trace = Trace(track.points.tolist(), track.time.tolist(), [10] * count, [None] * count)
    return [each.confidence for each in match_trace(network, trace, True, 0)]


def test_a_frozen_tracker_gives_the_true_times():
    body = case("r1-frozen-invalid-fixes.csv")
    receipt, _, _, seconds, _ = read_case(body, "ladder.osm")
    assert seconds == pytest.approx([20] * 8, abs=0.1)
    assert (receipt["dropped"], receipt["median_speed_kmh"]) == ({"impossible_speed": 8}, 36)
    assert "'valid' may flag" in receipt["warnings"][0] and "old place" in receipt["warnings"][1]
    assert confidences(case_map("ladder.osm"), track_of(body))[0] < 0.05


@pytest.mark.parametrize("every_s", [1, 5, 10, 15])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_the_true_time_or_none(fault, every_s):
    time = np.arange(0, 780.0, every_s)
    track = with_noise(eastwards(*FAULTS[fault](time, 50 + 10 * time)), seed=every_s, noise_m=2)
    seconds = timed(ROAD, track)["seconds"]
    assert seconds == pytest.approx([20] * len(seconds), abs=4)
    assert len(seconds) >= 18


@pytest.mark.parametrize("fault", ["freeze of 80 s", "teleport", "buffer", "clock set back"])
def test_unscreened_they_give_wrong_times_and_match_doubts_them(fault):
    time = np.arange(0, 780.0, 10)
    track = eastwards(*FAULTS[fault](time, 50 + 10 * time))
    assert np.abs(timed(ROAD, track, UNSCREENED)["seconds"] - 20).max() > 10
    assert max(confidences(long_road(), track)) < 0.3
    assert confidences(long_road(), eastwards(time, 50 + 10 * time))[0] > 0.99


def test_a_freeze_that_hides_a_change_of_speed_gives_no_time():
    time = np.arange(0, 600.0, 10)
    metres = np.interp(time, [0, 200, 320, 600], [50, 2050, 2650, 5450])
    metres[21:32] = metres[20]
    steps = timed(ROAD, eastwards(time, metres))
    assert steps["seconds"] == pytest.approx([20] * len(steps), abs=1.5)
    assert {9, 14} <= set(steps["lane"].tolist())


def test_a_wait_stays_on_its_edge_when_the_receiver_lets_go_late():
    time = np.arange(0, 300.0)
    metres = np.interp(time, [0, 110, 170, 300], [50, 1150, 1150, 2450])
    metres[170:178] = 1150
    steps = timed(ROAD, eastwards(time, metres))
    assert steps["seconds"] == pytest.approx([20] * 4 + [80] + [20] * 6, abs=1.5)


@pytest.mark.parametrize("noise_m", [0, 5])
@pytest.mark.parametrize("every_s", [1, 3, 10, 30, 60])
@pytest.mark.parametrize("jam", JAMS)
def test_a_real_jam_keeps_every_time(jam, every_s, noise_m):
    moments, places = JAMS[jam]
    time = np.arange(0, moments[-1], every_s)
    track = with_noise(eastwards(time, np.interp(time, moments, places)), every_s, noise_m)
    before, after = timed(ROAD, track, UNSCREENED), timed(ROAD, track)
    assert after["seconds"].tolist() == before["seconds"].tolist()
    assert after["seconds"].max() > 30


@pytest.mark.parametrize(
    ("baseline", "kmh"),
    [(None, 200), (18.0, 200), (5.5, 230), (0.24, 150), (14_400.0, 150), (72.0, 60)],
    ids=["none", "a default", "motorway", "minutes", "milliseconds", "ferry"],
)
def test_no_map_makes_good_data_impossible(baseline, kmh):
    varied = np.resize([1, 1.3] if baseline != 18 else [1], 40)
    network = replace(long_road(), baseline=baseline and baseline * varied)
    time = np.arange(0, 7800 / kmh * 3.6, 5)
    assert len(timed(Matcher(network), eastwards(time, 50 + time * kmh / 3.6))) >= 36


def test_no_street_is_driven_at_200():
    time = np.arange(0, 140.0, 5)
    assert len(timed(ROAD, eastwards(time, 50 + time * 200 / 3.6))) == 0


@given(st.integers(0, 2**32))
def test_a_drive_is_screened_alike_alone_and_in_company(seed):
    rng, tracks = np.random.default_rng(seed), []
    for _ in range(3):
        time = rng.choice([0, 0.1, 1, 10, 10, 60, 200], 30).cumsum()
        tracks.append(eastwards(time, rng.choice([0, 0, 10, 100, 100, 700, -300], 30).cumsum()))
    together = ROAD.match(tracks)
    alone = [ROAD.match([track]) for track in tracks]
    for part, name in (("steps", "seconds"), ("fixes", "is_impossible"), ("fixes", "jump_m")):
        joined = np.concatenate([getattr(each, part)[name] for each in alone])
        np.testing.assert_array_equal(getattr(together, part)[name], joined)
    assert not (together.steps["seconds"] < 0).any()


TUNNEL_MAP, TUNNEL_GAP = case("r2-tunnel.osm"), case("r2-tunnel-gap.csv")


def test_a_silence_goes_to_the_tunnel_that_fits_it():
    assert by_name(TUNNEL_GAP, case_map("r2-tunnel.osm")) == {"West", "Tunnel", "East"}


@pytest.mark.parametrize("change", ["no tunnel", "slow", "frozen"])
def test_a_silence_that_leaves_two_ways_open_times_neither(change):
    track, osm = track_of(TUNNEL_GAP), TUNNEL_MAP
    if change == "no tunnel":
        osm = osm.replace(b'<tag k="tunnel" v="yes"/>', b"")
    elif change == "slow":
        track.time[10:] += 65
    else:
        time = np.union1d(track.time, track.time[9] + np.arange(0, 112, 3))
        track = Track(track.points[np.searchsorted(track.time, time, "right") - 1], time, None)
    network = load(osm).network
    names = {network.name[lane] for lane in timed(Matcher(network), track)["lane"].tolist()}
    assert names <= {"West", "East"}


@pytest.mark.parametrize(("every_s", "is_timed"), [(5, False), (60, True)])
def test_a_silence_across_a_grid_is_doubted_but_a_sparse_track_is_not(every_s, is_timed):
    """A road that parts round a square, with two sides of 200 m either way."""
    x, y = np.array([(-2000, 0), (0, 0), (200, 0), (0, 200), (200, 200), (2200, 200)]).T / 111_195
    edges = [(0, 1), (1, 2), (2, 4), (1, 3), (3, 4), (4, 5)]
    matcher = Matcher(network_of(6, edges, True, lon=x, lat=y))
    time = np.arange(0, 181.0, every_s)
    east = np.r_[10 * time - 1900, 10 * time + 300]
    points = np.column_stack([east, 200 * (east > 0)]) / 111_195
    assert len(timed(matcher, Track(points, np.r_[time, time + 240], None))) == 2 * is_timed


def test_a_silence_on_the_only_way_keeps_its_times():
    time = np.r_[0:200:5, 320:500:5].astype(float)
    assert len(timed(ROAD, eastwards(time, 50 + 10 * time))) == 24


BUSWAY_MAP, BUS = case("r3-busway.osm"), case("r3-bus-on-busway.csv")


def test_a_bus_on_its_busway_times_no_road():
    receipt, _, edges, *_ = read_case(BUS, "r3-busway.osm")
    assert len(edges) == 0 and receipt["dropped"] == {"closed_road": 21}
    assert any("busway" in warning for warning in receipt["warnings"])


@pytest.mark.parametrize(
    "tags",
    ['v="service"/><tag k="access" v="no"/><tag k="bus" v="yes"/>', 'v="bus_guideway"/>'],
)
def test_so_on_any_road_that_is_closed_to_cars(tags):
    assert by_name(BUS, load(BUSWAY_MAP.replace(b'v="busway"/>', tags.encode())).network) == set()


def test_a_footway_or_a_network_stored_without_closed_roads_changes_nothing():
    assert by_name(BUS, load(BUSWAY_MAP.replace(b"busway", b"footway")).network) == {"Main"}
    arrays = case_map("r3-busway.osm").to_arrays()
    assert by_name(BUS, Network.from_arrays(arrays)) == set()
    del arrays["closed_segments"]
    assert by_name(BUS, Network.from_arrays(arrays)) == {"Main"}


@pytest.mark.parametrize("every_s", [1, 5, 30])
def test_a_car_beside_the_busway_keeps_its_times(every_s):
    matcher, time = Matcher(case_map("r3-busway.osm")), np.arange(0, 181.0, every_s)
    points = np.column_stack([3.0015 + 10 * time / 62_180, np.full(len(time), 55.99995)])
    for seed in range(10):
        assert len(timed(matcher, with_noise(Track(points, time, None), seed, 5))) == 8


def test_no_edge_gets_an_impossible_share_of_a_possible_move():
    matcher = Matcher(replace(long_road(), baseline=np.resize([80.0, 6.0], 40)))
    time = np.arange(0, 300.0, 60)
    track = eastwards(time, 50 + 30 * time)
    assert timed(matcher, track, UNSCREENED)["seconds"].min() < 1.5
    assert timed(matcher, track)["seconds"].min() > 10
