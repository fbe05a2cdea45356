"""No contributor, however many or wild their rows, moves the sums beyond the bound."""

import zlib
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.graphs import network_of
from tests.support.maps.quebec import read_quebec
from tests.support.maps.traffic import grid_town
from tests.support.paths_releases import trips_policy
from tests.support.requirements import shared_file
from veilroute.errors import InvalidInput, NotApplicable
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import (
    EDGE_SUMS,
    PACE_SUMS,
    PHASES,
    resolve_trip_bounds,
    trip_scale,
)
from veilroute.privacy.mechanisms.trips import PACE_L1, trip_measurement
from veilroute.privacy.slots import Slots

TOWN = grid_town(np.random.default_rng(0), 6)
EDGES = TOWN.topology.edge_count
_NUMBERS = np.arange(1520)
CITY = replace(
    grid_town(np.random.default_rng(0), 20),
    baseline=2.0 ** (_NUMBERS % 13 / 1.5),
    road_class=[f"class {number % 15}" + "_link" * (number % 2) for number in _NUMBERS],
)
BOUNDS = st.fixed_dictionaries(
    {},
    optional={
        "edges": st.floats(1, 1e7) | st.floats(1, 50),
        "delay": st.floats(1e-30, 1e30) | st.floats(1, 100),
        "max_slowdown": st.floats(1, 1e6),
    },
)


def used_shares(network, policy, rows, contributor, layout=None):
    """Of the ℓ1 and the squared ℓ2 sensitivity that the noise is drawn for, in exact arithmetic."""
    questions = (Question("paths", 1, delta, layout=layout) for delta in (0, 1e-6))
    pure, gaussian = (plan_paths(network, policy, question) for question in questions)
    assert (pure.noise.family, gaussian.noise.family) == ("laplace", "gaussian")
    others = [column[rows[0] != contributor] for column in rows]
    secrets = [bounded_sums(network, policy, *each) for each in (rows, others)]
    shares = []
    for plan, power in ((pure, 1), (gaussian, 2)):
        after, before = map(plan.statistic, secrets)
        moves = [Fraction(after[i]) - Fraction(before[i]) for i in np.flatnonzero(after != before)]
        shares.append(
            sum(abs(m) ** power for m in moves) / Fraction(plan.noise.sensitivity) ** power
        )
    return shares


def parts_of(network, policy, *rows):
    return trip_scale(network, policy).parts(bounded_sums(network, policy, *rows))


def squared_norm(part):
    return sum(Fraction(each) ** 2 for each in part[part != 0])


def with_crowd(rng, contributor, edges, times):
    rows = (
        np.r_[rng.integers(40, size=600), np.full(len(edges), contributor)],
        np.r_[rng.integers(EDGES, size=600), edges].astype(np.int64),
        np.r_[rng.lognormal(3.5, 1, 600), times],
    )
    order = rng.permutation(len(rows[0]))
    return [column[order] for column in rows]


@given(
    bounds=BOUNDS,
    times=st.lists(st.floats() | st.floats(0, 2000), min_size=1, max_size=8),
    row_count=st.sampled_from([1, 5, 60, 20_000]),
    edge_count=st.integers(1, EDGES),
    contributor=st.sampled_from([-(2**63), 17, 2**63 - 1]),
    layout=st.sampled_from([PACE_SUMS, PHASES]),
)
def test_one_contributor_stays_within_the_bound(
    bounds, times, row_count, edge_count, contributor, layout
):
    rng = np.random.default_rng(row_count)
    edges = rng.integers(edge_count, size=row_count)
    rows = with_crowd(rng, contributor, edges, rng.choice(times, row_count))
    policy = replace(trips_policy(TOWN, **bounds), layout=layout)
    assert max(used_shares(TOWN, policy, rows, contributor)) <= 1


@given(
    bounds=BOUNDS,
    times=st.lists(st.floats() | st.floats(0, 2000), min_size=1, max_size=8),
    row_count=st.sampled_from([1, 5, 60, 5000]),
    edge_count=st.integers(1, EDGES),
    slot_count=st.sampled_from([1, 2, 28]),
    layout=st.sampled_from([PACE_SUMS, PHASES]),
)
def test_so_they_do_over_all_slots_together(
    bounds, times, row_count, edge_count, slot_count, layout
):
    rng = np.random.default_rng(row_count)
    rows = with_crowd(
        rng, 17, rng.integers(edge_count, size=row_count), rng.choice(times, row_count)
    )
    rows.append(rng.integers(slot_count, size=len(rows[0])))
    policy = replace(trips_policy(TOWN, **bounds), slots=Slots("week", 360), layout=layout)
    assert max(used_shares(TOWN, policy, rows, 17)) <= 1


def test_with_slots_one_contributor_can_use_all_of_the_bound():
    rows = with_crowd(np.random.default_rng(0), 99, [0], [1e9])
    policy = replace(trips_policy(TOWN), slots=Slots("day"))
    assert 0.999 < used_shares(TOWN, policy, [*rows, rows[1] % 24], 99)[1] <= 1


@pytest.mark.parametrize(("edge_count", "norm"), [(EDGES, 0), (1, 1)])
def test_the_bound_is_no_larger_than_it_must_be(edge_count, norm):
    rows = with_crowd(np.random.default_rng(0), 99, np.arange(edge_count), [1e9] * edge_count)
    assert 0.999 < used_shares(TOWN, trips_policy(TOWN), rows, 99, layout=EDGE_SUMS)[norm] <= 1


def test_nor_is_it_with_the_pace_sums():
    rows = with_crowd(np.random.default_rng(0), 99, [0], [1e9])
    assert 0.999 < used_shares(TOWN, trips_policy(TOWN), rows, 99)[1] <= 1


@given(seed=st.integers(0, 2**32), pace=st.sampled_from([0, 1, 1.3, 4, 1e9]))
def test_the_pace_sums_of_every_grouping_stay_within_their_own_bound(seed, pace):
    rng = np.random.default_rng(seed)
    edges = rng.integers(len(CITY.baseline), size=rng.choice([1, 30, 3000]))
    times = pace * CITY.baseline[edges] * rng.lognormal(0, rng.choice([0, 1]), len(edges))
    parts = parts_of(CITY, trips_policy(CITY), 0 * edges, edges, times)
    assert sum(abs(Fraction(each)) for each in parts[1]) <= PACE_L1
    assert squared_norm(parts[1]) <= 1 and squared_norm(parts[5]) <= 1


@pytest.mark.parametrize("row_count", [1, 3, 100, 50_000])
def test_phases_fill_their_norm_however_much_or_little_someone_drove(row_count):
    rng, policy = np.random.default_rng(0), replace(trips_policy(CITY), slots=Slots("day"))
    edges, slots = rng.integers([[len(CITY.baseline)], [24]], size=(2, row_count))
    times = CITY.baseline[edges] * rng.lognormal(0.3, 1, row_count)
    parts = parts_of(CITY, policy, 0 * edges, edges, times, slots)
    for part in (4, 6, 7):
        assert 0.999 < squared_norm(parts[part]) <= 1


def test_stored_phases_keep_their_meaning():
    policy = replace(trips_policy(TOWN), slots=Slots("day"))
    offset, free_flow = 0.3 * np.median(TOWN.baseline), TOWN.baseline[3]
    rows = [7, 7], [3, 3], [50.0, 90.0], [8, 8]
    parts = parts_of(TOWN, policy, *map(np.array, rows))
    for sums, place, angle in (
        (parts[4], 3, 1.5 * np.log((70 + offset) / (free_flow + offset))),
        (parts[6].reshape(24, -1)[8], 3, 1.5 * np.log((70 + offset) / (free_flow + offset))),
        (parts[7], 8, 3 * np.log((140 + offset) / (2 * free_flow + offset))),
    ):
        assert sums.reshape(2, -1)[:, place] == pytest.approx(
            [np.cos(angle), np.sin(angle)], abs=1e-5
        )


@pytest.mark.parametrize(
    ("bounds", "layout", "epsilon", "delta", "sums", "note"),
    [
        ({}, None, 1, 1e-6, "phases", None),
        ({"speed_kmh": 25}, None, 1, 1e-6, "phases", None),
        ({}, None, 1, 0, "delays", None),
        ({}, None, 1e6, 1e-6, "delays", None),
        ({"edges": 7}, None, 1, 1e-6, "delays", "has its own trip_bounds"),
        ({}, PACE_SUMS, 1, 1e-6, "delays", "Upload it again"),
        ({}, EDGE_SUMS, 1, 1e-6, "delays", "Upload it again"),
    ],
)
def test_a_plan_says_which_sums_it_measures_and_why(bounds, layout, epsilon, delta, sums, note):
    question = Question("paths", epsilon, delta, layout=layout)
    plan = plan_paths(TOWN, trips_policy(TOWN, **bounds), question)
    assert plan.parameters["sums"] == sums
    assert [note in each for each in plan.notes[1:]] == [True] * bool(note)


def test_laplace_noise_cannot_be_planned_for_phases():
    with pytest.raises((InvalidInput, ValueError)):
        trip_measurement(trip_scale(TOWN, trips_policy(TOWN)), {0: 0.5, 4: 0.5}, 1, 0)


def test_stored_pace_sums_keep_their_meaning():
    """Versions outlive this code, so the groups and the layout must never change."""
    scale = trip_scale(CITY, trips_policy(CITY))
    groups = np.array([grouping.group for grouping in scale.groupings])
    assert [grouping.count for grouping in scale.groupings] == [1, 12, 5, 8]
    assert zlib.crc32(groups.astype("<i8").tobytes()) == 3000173634
    edge = np.array([5])
    sums = parts_of(CITY, trips_policy(CITY), edge, edge, 3.8 * CITY.baseline[edge])[1]
    free_flow, excess = np.split(sums, 2)
    assert np.flatnonzero(free_flow).tolist() == (groups[:, 5] + [0, 1, 13, 18]).tolist()
    assert excess == pytest.approx(2 * free_flow, abs=1e-5)


@pytest.mark.long
def test_real_trips_stay_within_the_bound():
    network, rows = read_quebec(shared_file("quebec/trips.csv.gz"))
    trip, _, seconds = rows
    policy = trips_policy(network)
    longest, slowest = np.bincount(trip).argmax(), trip[seconds.argmax()]
    for contributor in (longest, slowest, trip[0], trip[-1]):
        assert 0.1 < max(used_shares(network, policy, rows, contributor)) <= 1
    # One phone that made a tenth of all the trips.
    merged = (np.where(trip % 10 == 0, -1, trip), *rows[1:])
    assert max(used_shares(network, policy, merged, -1)) <= 1
    assert 0.999 < max(used_shares(network, policy, merged, -1, layout=EDGE_SUMS)) <= 1


def test_a_modest_contributor_counts_once_an_edge_with_their_mean_time():
    policy = trips_policy(TOWN)
    rows = np.array([7, 7, 8]), np.array([3, 3, 3]), np.array([30.0, 50.0, 70.0])
    count, delay = np.split(bounded_sums(TOWN, policy, *rows)[: 2 * EDGES], 2)
    scale = trip_scale(TOWN, policy)
    assert count.tolist() == [2.0 * (edge == 3) for edge in range(EDGES)]
    assert scale.baseline[3] + scale.delay_unit[3] * delay[3] / 2 == pytest.approx(55)


def test_defaults_follow_the_map_and_given_bounds_are_kept():
    small = resolve_trip_bounds(TOWN, {})
    large = resolve_trip_bounds(grid_town(np.random.default_rng(0), 30), {"delay": 5})
    assert large["edges"] > 3 * small["edges"]
    assert (small["delay"], large["delay"]) == (2 * np.median(TOWN.baseline), 5)


@pytest.mark.parametrize("bounds", [{"edges": 0.5}, {"delay": np.nan}, {"colour": 1}])
def test_a_bad_bound_is_named(bounds):
    with pytest.raises(InvalidInput, match=next(iter(bounds))):
        resolve_trip_bounds(TOWN, bounds)


def test_a_map_without_facts_is_refused():
    with pytest.raises(InvalidInput, match="no baselines, lengths or coordinates"):
        resolve_trip_bounds(network_of(2, [(0, 1)]), {})


@pytest.mark.parametrize("estimator", ["paper", "clamped"])
def test_estimators_that_need_noisy_times_are_refused(estimator):
    with pytest.raises(NotApplicable, match="Use calibrated"):
        plan_paths(TOWN, trips_policy(TOWN), Question("paths", 1, estimator=estimator))
