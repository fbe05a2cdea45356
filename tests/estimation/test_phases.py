"""What releases of phases are good for, on synthetic trips, and that their plans say so."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.traffic import districts, grid_town, scattered, simulated_trips
from tests.support.paths_releases import draw, trips_policy
from veilroute.estimation.by_slot import estimate_slots
from veilroute.estimation.estimate import estimate_weights
from veilroute.estimation.parameters import FITTED
from veilroute.estimation.trips.bounds import time_range
from veilroute.estimation.trips.encodings import points_of, slot_encoding
from veilroute.estimation.trips.rhythm import rhythm
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import PACE_SUMS, trip_scale
from veilroute.privacy.slots import Slots

pytestmark = pytest.mark.long

TOWN = grid_town(np.random.default_rng(0), 12)
EDGES, DELTA = TOWN.topology.edge_count, 1e-6
POLICY = trips_policy(TOWN)
HOURLY = replace(POLICY, slots=Slots("day"))
RUSH = np.exp(0.18 * np.cos((np.arange(24) - 16) * np.pi / 12))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def estimate(rng, policy, rows, earlier=(), **release):
    secret = bounded_sums(TOWN, policy, *rows)
    drawn = draw(rng, TOWN, policy, secret, **{"epsilon": 1, "delta": DELTA} | release)
    return estimate_weights(TOWN, policy, "calibrated", 0.05, drawn, earlier), drawn


def miss(found, truth):
    return np.abs(found.weight - truth).sum() / truth.sum()


def test_more_driving_by_the_same_people_helps_and_far_more_than_with_delays(rng):
    truth = scattered(rng, TOWN)
    trip, *rest = simulated_trips(rng, TOWN, truth, 24_000)
    much = [trip % 1200, *rest]
    little = [column[trip < 1200] for column in much]
    phases = miss(estimate(rng, POLICY, much)[0], truth)
    assert phases < 0.7 * miss(estimate(rng, POLICY, little)[0], truth)
    assert phases < 0.7 * miss(estimate(rng, replace(POLICY, layout=PACE_SUMS), much)[0], truth)


@pytest.mark.parametrize("delta", [0, DELTA])
def test_an_earlier_release_of_either_kind_helps_and_misleads_little(rng, delta):
    truth, other = scattered(rng, TOWN), districts(rng, TOWN)
    rows = simulated_trips(rng, TOWN, truth, 1500)
    alone = miss(estimate(rng, POLICY, rows)[0], truth)
    for before, most in ((truth, 0.8), (other, 1.25)):
        old = estimate(
            rng, POLICY, simulated_trips(rng, TOWN, before, 8000), delta=delta, version=0
        )
        assert miss(estimate(rng, POLICY, rows, [old[1]])[0], truth) < most * alone


@pytest.mark.parametrize("delta", [0, DELTA])
def test_nobody_gives_free_flow_and_says_that_it_is_a_guess(rng, delta):
    nothing = bounded_sums(TOWN, HOURLY, *np.empty((4, 0), dtype=int))
    drawn = draw(rng, TOWN, HOURLY, nothing, 1, delta)
    for found in estimate_slots(TOWN, HOURLY, "calibrated", 0.05, drawn):
        assert found.weight == pytest.approx(TOWN.baseline, rel=0.01)
        assert found.measured.max() < 0.05 and found.slot_measured < 0.5


@pytest.mark.parametrize("delta", [0, DELTA])
@pytest.mark.parametrize(("trips", "name"), [(1, ""), (100, "_with_100_trips_each")])
def test_the_crowd_that_a_plan_asks_for_measures_a_street_and_a_tenth_does_not(
    rng, trips, name, delta
):
    plan = plan_paths(TOWN, POLICY, Question("paths", 3, delta))
    needed = int(plan.parameters[f"contributors_on_a_street{name}"])
    for share, is_measured in ((1, True), (0.1, False)):
        # As many drive each street, on average. A trip has eight edges.
        each = min(8 * trips, EDGES)
        people = int(share * needed * EDGES / each)
        edge = (rng.integers(EDGES, size=(people, 1)) + np.arange(each)).ravel() % EDGES
        rows = np.repeat(np.arange(people), each), edge, 1.3 * TOWN.baseline[edge]
        found = estimate(rng, POLICY, rows, epsilon=3, delta=delta)[0]
        assert (np.median(found.measured) > 0.3) == is_measured


@pytest.mark.parametrize("delta", [0, DELTA])
@pytest.mark.parametrize(("hours", "name"), [(1, ""), (24, "_in_every_slot")])
def test_so_it_finds_the_hourly_curve_which_fewer_leave_flat(rng, hours, name, delta):
    plan = plan_paths(TOWN, HOURLY, Question("paths", 1, delta))
    needed = int(plan.parameters[f"contributors_for_the_curve{name}"])
    for people, least, most in ((needed, 18, 20), (needed // 10, 0, 1)):
        who, step = np.divmod(np.arange(people * 24), 24)
        slot, edge = (who + step * (hours > 1)) % 24, rng.integers(EDGES, size=len(who))
        secret = bounded_sums(TOWN, HOURLY, who, edge, 1.3 * RUSH[slot] * TOWN.baseline[edge], slot)
        sums = (points_of(draw(rng, TOWN, HOURLY, secret, 1, delta).slot_pace) for _ in range(20))
        paces = [
            rhythm(s, slot_encoding(delta > 0), HOURLY.slots, FITTED.trip_curve).pace for s in sums
        ]
        curves = [pace for pace in paces if np.ptp(pace)]
        assert least <= len(curves) <= most
        assert all(np.corrcoef(pace, RUSH)[0, 1] > 0.5 for pace in curves)


@given(seed=st.integers(0, 2**32), radius=st.sampled_from([1e-3, 0.1, 0.5, 2]))
def test_the_range_holds_an_edges_time_under_any_noise_within_its_radius(seed, radius):
    rng, scale = np.random.default_rng(seed), trip_scale(TOWN, POLICY)
    slowdown = np.exp(rng.uniform(-1.8, 2.3, EDGES))
    times = ((scale.baseline + scale.offset) * slowdown - scale.offset).clip(0, scale.max_time)
    sums = scale.parts(bounded_sums(TOWN, POLICY, np.arange(EDGES), np.arange(EDGES), times))[4]
    noisy = sums + radius * rng.choice([-1, -0.3, 0.3, 1], len(sums))
    low, high = time_range(scale, noisy, radius + 2**-19, has_phases=True)
    assert ((low <= times) & (times <= high)).all()
    assert radius > 0.1 or np.median(high - low) < 3 * radius * np.median(times + scale.offset)
