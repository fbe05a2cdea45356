"""The bounds hold with probability 1 − γ, even where the estimator's model is wrong."""

import numpy as np
import pytest
from scipy.stats import binom

from tests.support.maps.traffic import grid_town, incidents, simulated_trips
from tests.support.paths_releases import draw, trips_policy
from veilroute.estimation.estimate import estimate_weights
from veilroute.graph.shortest import distance_table
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.policy import Policy
from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.stops import Stop

pytestmark = pytest.mark.long

TOWN = grid_town(np.random.default_rng(0), 5)
GAMMA, RELEASES = 0.1, 200
MOST_FAILURES = binom.isf(1e-4, RELEASES, GAMMA)


def dataset(rng, kind, delta=0):
    """A policy, a secret and the true times."""
    truth = 3 * incidents(rng, TOWN)
    if kind == "weights":
        return Policy(sensitivity=10.0), truth, truth
    if kind == "counts":
        counts = TOWN.capacity * rng.uniform(0.5, 2, len(truth))
        return Policy("counts", 30.0), counts, congestion_curve(TOWN).times(counts)
    policy = trips_policy(TOWN)
    sums = bounded_sums(TOWN, policy, *simulated_trips(rng, TOWN, truth, 20_000))
    scale, (count, delay) = trip_scale(TOWN, policy), np.split(sums[: 2 * len(truth)], 2)
    mean = scale.baseline + scale.delay_unit * delay / np.where(count > 0, count, 1)
    if delta:
        cosine, sine = np.split(scale.parts(sums)[4], 2)
        angle = (np.arctan2(sine, cosine) + 2.76) % (2 * np.pi) - 2.76
        typical = (scale.baseline + scale.offset) * np.exp(angle.clip(-2.7, 3.45) / 1.5)
        mean = (typical - scale.offset).clip(0, scale.max_time)
    return policy, sums, mean


@pytest.mark.parametrize(
    ("kind", "estimator", "delta"),
    [
        ("weights", "calibrated", 0),
        ("weights", "paper", 0),
        ("weights", "clamped", 0),
        ("counts", "calibrated", 0),
        ("counts", "clamped", 0),
        ("trips", "calibrated", 0),
        ("trips", "calibrated", 1e-6),
    ],
)
def test_intervals_hold_the_truth_and_are_not_trivial(kind, estimator, delta):
    rng = np.random.default_rng(1)
    policy, secret, truth = dataset(rng, kind, delta)
    failures = 0
    for _ in range(RELEASES):
        drawn = draw(rng, TOWN, policy, secret, 1, delta)
        found = estimate_weights(TOWN, policy, estimator, GAMMA, drawn)
        failures += bool(((truth < found.low) | (truth > found.high)).any())
    assert failures <= MOST_FAILURES
    assert np.median((found.high - found.low) / truth) < 2


@pytest.mark.parametrize(
    ("kind", "delta"), [("weights", 0), ("counts", 0), ("trips", 0), ("trips", 1e-6)]
)
def test_a_route_is_within_its_own_bound_and_that_within_the_plans(kind, delta):
    rng = np.random.default_rng(2)
    policy, secret, truth = dataset(rng, kind, delta)
    earlier = [draw(rng, TOWN, policy, secret[::-1], 1, delta, version=0)]
    drawn = draw(rng, TOWN, policy, secret, 1, delta)
    found = estimate_weights(TOWN, policy, "calibrated", 1e-4, drawn, earlier)
    released = ReleasedPaths(Roadmap(TOWN), vars(found) | {"noisy": drawn.noisy})
    planned = plan_paths(TOWN, policy, Question("paths", 1, delta, 1e-4)).accuracy.error_bound
    best = distance_table(TOWN.topology, truth, np.array([0]), np.arange(25))[0]
    for target in range(1, 25):
        route = released.route(Stop(0), Stop(target))
        times = (route.distance, truth[route.edges].sum(), best[target])
        assert np.ptp(times) <= route.error_bound <= planned


def test_a_sharper_release_of_the_same_version_lends_its_bounds():
    rng = np.random.default_rng(3)
    policy, secret, truth = dataset(rng, "weights")
    blunt, sharp = (draw(rng, TOWN, policy, secret, epsilon) for epsilon in (0.01, 1000))
    found = estimate_weights(TOWN, policy, "calibrated", 1e-4, blunt, [sharp])
    assert ((found.low <= truth) & (truth <= found.high) & (found.high - found.low < 1)).all()
