"""`calibrated` beats the alternatives on synthetic towns, and is right at both extremes."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.honesty import honesty
from tests.support.maps import traffic
from tests.support.paths_releases import draw, trips_policy
from veilroute.estimation.estimate import estimate_weights
from veilroute.lab.evaluate_routes import Judge, mean_score
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms import road_use
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.policy import Policy

pytestmark = pytest.mark.long

TOWN = traffic.grid_town(np.random.default_rng(0), 20)
WEIGHTS, COUNTS = Policy(sensitivity=1.0), Policy("counts", 1.0)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def weights(drawn, *earlier, estimator="calibrated", network=TOWN, policy=WEIGHTS):
    return estimate_weights(network, policy, estimator, 0.05, drawn, earlier).weight


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("pattern", traffic.PATTERNS)
def test_routes_match_the_best_alternative_at_every_noise(rng, pattern):
    truth = traffic.PATTERNS[pattern](rng, TOWN)
    judge = Judge(TOWN, truth, 400)
    public = judge.score(TOWN.baseline)
    for scale in (1, 10, 30, 100):
        # Under such noise, one release finds the jams of commuters and the next does not.
        count = 20 if (pattern, scale) == ("commuters", 100) else 4
        releases = [draw(rng, TOWN, WEIGHTS, truth, 1 / scale) for _ in range(count)]
        ours, *rivals = (
            mean_score([judge.score(weights(drawn, estimator=name)) for drawn in releases])
            for name in ("calibrated", "clamped", "paper")
        )
        assert ours.excess <= 1.15 * min(score.excess for score in (public, *rivals)) + 0.004
        assert ours.time_error <= public.time_error + 0.01


@pytest.mark.parametrize(
    "facts",
    [
        {},
        {"lon": None, "lat": None},
        {"baseline": None},
        {"baseline": None, "lon": None, "lat": None},
        {"baseline": TOWN.baseline / 60},
        {"baseline": np.where(np.arange(1520) % 3, TOWN.baseline, np.nan)},
    ],
    ids=["all", "no coordinates", "no baseline", "nothing", "baseline in minutes", "gaps"],
)
def test_whatever_the_map_offers_halves_the_error(rng, facts):
    truth = traffic.districts(rng, TOWN)
    network = replace(TOWN, **facts)
    drawn = draw(rng, network, WEIGHTS, truth, 1 / 40)
    assert rms(weights(drawn, network=network) - truth) < 0.5 * rms(drawn.noisy - truth)


@pytest.mark.parametrize("pattern", ["scattered", "districts"])
def test_stated_errors_are_real_ones(rng, pattern):
    truth = traffic.PATTERNS[pattern](rng, TOWN)
    judge = Judge(TOWN, truth, 150)
    for scale in (1, 10, 30, 100):
        releases = (draw(rng, TOWN, WEIGHTS, truth, 1 / scale) for _ in range(5))
        estimates = (estimate_weights(TOWN, WEIGHTS, "calibrated", 0.05, r) for r in releases)
        assert honesty(judge, map(vars, estimates)).is_honest, scale
    drowned = estimate_weights(
        TOWN, WEIGHTS, "calibrated", 0.05, draw(rng, TOWN, WEIGHTS, truth, 1e-4)
    )
    assert 1 / 3 < honesty(judge, [vars(drowned)]).ratio < 3


def test_a_map_too_large_to_search_is_still_estimated(rng, monkeypatch):
    monkeypatch.setattr(road_use, "_EDGES_SEARCHED", 1000)
    network, truth = replace(TOWN), traffic.districts(rng, TOWN)
    drawn = draw(rng, network, WEIGHTS, truth, 1 / 40)
    assert (road_use.road_use(network) == 1).all()
    assert rms(weights(drawn, network=network) - truth) < 0.5 * rms(drawn.noisy - truth)


def test_no_noise_gives_the_truth(rng):
    truth = traffic.incidents(rng, TOWN) * (rng.random(1520) < 0.9)
    assert weights(draw(rng, TOWN, WEIGHTS, truth, 1e9)) == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize("policy", [WEIGHTS, COUNTS, trips_policy(TOWN)], ids=lambda p: p.input)
@pytest.mark.parametrize("epsilon", [1e-8, 1e-20])
def test_drowned_data_gives_the_baseline(rng, policy, epsilon):
    size = sum(trip_scale(TOWN, policy).sizes) if policy.input == "trips" else 1520
    secret = np.full(size, 900.0)
    for _ in range(10):
        found = weights(draw(rng, TOWN, policy, secret, epsilon), policy=policy)
        assert found == pytest.approx(TOWN.baseline, rel=0.01)


def test_earlier_releases_help_if_they_can_and_do_no_harm_otherwise(rng):
    truth = traffic.scattered(rng, TOWN)
    drawn = draw(rng, TOWN, WEIGHTS, truth, 0.05)

    def error_after(secret, version):
        earlier = [draw(rng, TOWN, WEIGHTS, secret, 0.2, version=version) for _ in range(2)]
        return rms(weights(drawn, *earlier) - truth) / rms(weights(drawn) - truth)

    assert error_after(truth, version=1) < 0.4
    assert error_after(0.7 * truth * rng.lognormal(0, 0.1, 1520), version=2) < 0.7
    assert error_after(traffic.incidents(rng, TOWN), version=2) < 1.03


def test_counts_gain_from_the_balance_at_junctions(rng):
    """Round trips conserve flow exactly."""
    _, edges = traffic.random_routes(rng, TOWN, TOWN.baseline, 30_000)
    there = np.bincount(edges, minlength=1520)
    counts = there + np.roll(there, 760) * 1.0
    truth = congestion_curve(TOWN).times(counts)
    drawn = draw(rng, TOWN, COUNTS, counts, 1 / 50)
    ours, plain = (weights(drawn, estimator=e, policy=COUNTS) for e in ("calibrated", "clamped"))
    assert np.abs(ours - truth).mean() < 0.92 * np.abs(plain - truth).mean()


def test_trips_beat_the_public_map_and_without_noise_find_the_truth(rng):
    truth, policy = traffic.scattered(rng, TOWN), trips_policy(TOWN)
    sums = bounded_sums(TOWN, policy, *traffic.simulated_trips(rng, TOWN, truth, 30_000))
    judge = Judge(TOWN, truth, 400)
    public = judge.score(TOWN.baseline)
    for epsilon, share in ((1, 0.4), (1e6, 0.05)):
        ours = judge.score(weights(draw(rng, TOWN, policy, sums, epsilon, 1e-6), policy=policy))
        assert ours.excess < share * public.excess and ours.time_error < share * public.time_error


def test_a_small_fleet_finds_the_pace_of_the_city_and_of_each_class(rng):
    city = traffic.grid_town(rng, 50)
    is_main = np.arange(len(city.baseline)) % 4900 < 2450  # the streets that run east and west
    city = replace(city, road_class=np.where(is_main, "primary", "residential").tolist())
    truth, policy = city.baseline * np.where(is_main, 1.3, 2.2), trips_policy(city)
    trips = traffic.simulated_trips(rng, city, truth, 1500)
    sums = bounded_sums(city, policy, *trips)
    for _ in range(3):
        found = estimate_weights(
            city, policy, "calibrated", 0.05, draw(rng, city, policy, sums, 1, 1e-6)
        )
        for driven in (trips[1][is_main[trips[1]]], trips[1][~is_main[trips[1]]]):
            assert found.weight[driven].sum() == pytest.approx(truth[driven].sum(), rel=0.1)


def test_links_that_take_no_time_do_not_spoil_the_pace(rng):
    """Planning models have such connectors. Their group's traffic is nothing but noise."""
    city = traffic.grid_town(rng, 30)
    city = replace(city, baseline=city.baseline * (rng.random(len(city.baseline)) > 0.25))
    truth, policy = 1.8 * city.baseline, trips_policy(city)
    trips = traffic.simulated_trips(rng, city, truth + 1e-3, 3000)
    sums = bounded_sums(city, policy, *trips)
    for _ in range(6):
        found = weights(draw(rng, city, policy, sums, 0.3, 1e-6), network=city, policy=policy)
        assert found[trips[1]].sum() == pytest.approx(truth[trips[1]].sum(), rel=0.15)
