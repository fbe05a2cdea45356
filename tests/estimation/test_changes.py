"""The tests for a change hold their stated rates, and find jams. All traffic here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import false_discovery_control

from tests.support.changes import sides_of, uncorrected
from tests.support.maps.traffic import grid_town, scattered
from tests.support.paths_releases import trips_policy
from veilroute.estimation.changes.comparison import compare
from veilroute.estimation.changes.significance import LEVEL, discoveries, p_values
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.policy import Policy

TOWN = grid_town(np.random.default_rng(0), 14)
TRUTH = scattered(np.random.default_rng(1), TOWN)
EDGES = np.arange(len(TRUTH))
JAMS = EDGES[5::100]
WEIGHTS, COUNTS, TRIPS = Policy(sensitivity=1.0), Policy("counts", 1.0), trips_policy(TOWN)
PHASES, DELAYS, EXACT = (3, 1e-6), (10, 0), (1e6, 0)


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def jammed(values, factor=3):
    return np.where(np.isin(EDGES, JAMS), factor * values, values)


def driven(rng, times, drivers, scatter=0.3):
    """The sums of so many drivers on each edge. Each drives ten edges in a row."""
    edge = np.repeat(EDGES, drivers)
    turn = np.arange(len(edge)) - np.searchsorted(edge, edge)
    seconds = times[edge] * rng.lognormal(0, scatter, len(edge))
    return bounded_sums(TOWN, TRIPS, turn * len(EDGES) + edge // 10, edge, seconds)


def compared(rng, policy, secrets, *costs):
    pairs = zip(secrets, (costs[0], costs[-1]), strict=True)
    return compare(*(sides_of(rng, TOWN, policy, secret, *cost)[0] for secret, cost in pairs))


def marked(found):
    return np.flatnonzero(found.significant).tolist()


@pytest.mark.parametrize("variances", [(0, 0), (1, 0), (0.5, 0.5), (0.7, 0.3), (0.2, 0.4)])
def test_p_values_are_the_tails_of_simulated_noise(rng, variances):
    count, z = 400_000, np.array([0.5, 2.0, 3.0])
    noise = rng.normal(0, (1 - sum(variances)) ** 0.5, count)
    noise += sum(rng.laplace(0, (each / 2) ** 0.5, count) for each in variances)
    seen = (np.abs(noise)[:, None] > z).mean(axis=0)
    stated = p_values(z, *(np.full(len(z), float(each)) for each in variances))
    assert (np.abs(seen - stated) < 5 * np.sqrt(stated / count)).all()


def test_discoveries_are_those_of_scipy(rng):
    p = rng.random(2000) ** rng.choice([1, 8], 2000)
    expected = false_discovery_control(p) <= LEVEL
    assert 0 < expected.sum() < (p <= LEVEL).sum()
    assert (discoveries(p, len(p)) == expected).all()


@pytest.mark.parametrize(
    "costs", [[EXACT], [(1, 0)], [(0.3, 0.3)], [(1, 0), (0.3, 0.3)], [EXACT, (0.5, 0)]]
)
def test_the_same_weights_pass_a_single_test_one_time_in_twenty_and_are_seldom_marked(rng, costs):
    assert len(marked(compared(rng, WEIGHTS, [TRUTH, TRUTH], *costs))) <= 1
    with uncorrected():
        assert 0.025 < compared(rng, WEIGHTS, [TRUTH, TRUTH], *costs).significant.mean() < 0.075


@pytest.mark.parametrize("costs", [[EXACT], [PHASES], [DELAYS], [PHASES, DELAYS], [EXACT, PHASES]])
def test_more_drivers_are_no_change_but_a_jam_is(rng, costs):
    before, drivers = driven(rng, TRUTH, 150), rng.integers(100, 400, len(EDGES))
    busier = compared(rng, TRIPS, [driven(rng, TRUTH, drivers), before], *costs)
    assert busier.is_tested.mean() > 0.9
    assert marked(busier) == []
    slower = compared(rng, TRIPS, [driven(rng, jammed(TRUTH, 4), drivers), before], *costs)
    assert marked(slower) == JAMS.tolist()
    assert (slower.change[JAMS] > 0).all()


def test_the_scatter_of_a_few_trips_is_no_change_even_without_noise(rng):
    samples = [driven(rng, TRUTH, rng.integers(1, 5, len(EDGES)), 0.5) for _ in range(2)]
    found = compared(rng, TRIPS, samples, EXACT)
    assert found.is_tested.all()
    assert np.median(np.abs(found.change) / TRUTH) > 0.2
    assert marked(found) == []


@pytest.mark.parametrize("cost", [EXACT, PHASES, DELAYS])
def test_roads_that_nobody_drove_in_one_release_are_not_marked(rng, cost):
    is_empty = len(EDGES) // 2 <= EDGES
    samples = [driven(rng, 3 * TRUTH, 150), driven(rng, TRUTH, np.where(is_empty, 0, 150))]
    found = compared(rng, TRIPS, samples, cost)
    assert found.significant[~is_empty].mean() > 0.8
    assert not found.significant[is_empty].any()
    guessed = EDGES[is_empty & ~found.is_tested][:30]
    route = found.along(guessed, np.ones(len(guessed)))
    assert (route.significant, route.tested_share) == (False, 0)
    assert route.interval[0] < 0 < route.change < route.interval[1]


def test_gridlock_is_served_and_marked_as_slower(rng):
    stuck = np.where(EDGES % 10 == 0, 30 * TRUTH, TRUTH)
    found = compared(rng, TRIPS, [driven(rng, stuck, 60), driven(rng, TRUTH, 60)], PHASES)
    assert (found.change[::10] > 0).all()
    assert found.significant[::10].mean() > 0.8
    assert np.mean([found.along(edge[None], np.ones(1)).significant for edge in EDGES[::10]]) > 0.8


@pytest.mark.parametrize("costs", [[EXACT], [(0.05, 0)], [EXACT, (0.05, 0)]])
def test_more_vehicles_are_marked_only_where_they_cost_time(rng, costs):
    load = np.where(EDGES % 2, 0.9, 0.1) * TOWN.capacity
    after = jammed(load, 2) * np.where(EDGES % 2, 1, 3)
    assert marked(compared(rng, COUNTS, [after, load], *costs)) == JAMS.tolist()


def test_another_limit_on_weights_is_no_change(rng):
    capped = replace(WEIGHTS, max_weight=float(np.median(TRUTH)))
    found = compare(*(sides_of(rng, TOWN, each, TRUTH, 10)[0] for each in (capped, WEIGHTS)))
    assert found.change.min() < -10
    assert marked(found) == []


@pytest.mark.parametrize(
    ("policy", "before", "costs"),
    [
        (WEIGHTS, TRUTH, [(0.3, 0)]),
        (WEIGHTS, TRUTH, [EXACT, (0.01, 0)]),
        (COUNTS, 0.5 * TOWN.capacity, [EXACT, (0.003, 0)]),
    ],
)
def test_long_routes_gather_no_bias_from_unequal_noise(rng, policy, before, costs):
    found = compared(rng, policy, [before, before], *costs)
    routes = [rng.choice(EDGES, 150, replace=False) for _ in range(50)]
    assert sum(found.along(each, np.ones(150)).significant for each in routes) <= 1


def test_a_route_shows_a_change_that_is_too_small_for_any_of_its_edges(rng):
    found = compared(rng, WEIGHTS, [TRUTH + 2, TRUTH], (1, 0))
    route = found.along(EDGES[:50], np.ones(50))
    assert found.significant.mean() < 0.01
    assert route.significant
    assert route.interval[0] < 100 < route.interval[1]
