"""Slots gain from the whole day, and lose little where there is no data to tell them apart."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.maps import traffic
from tests.support.maps.days import trips_through_day
from tests.support.paths_releases import draw, trips_policy
from veilroute.estimation.by_slot import estimate_slots
from veilroute.estimation.estimate import estimate_weights
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots

TOWN = traffic.grid_town(np.random.default_rng(0), 10)
SLOTS = Slots("day", 180)
DELAY = traffic.scattered(np.random.default_rng(0), TOWN) - 0.3 * TOWN.baseline
DAY = TOWN.baseline + np.outer([0.0, 0.1, 1.0, 0.6, 0.4, 0.9, 0.5, 0.1], DELAY.clip(0))


def by_slot(rng, policy, secret, *cost):
    drawn = draw(rng, TOWN, policy, secret, *cost)
    return np.array([e.weight for e in estimate_slots(TOWN, policy, "calibrated", 0.05, drawn)])


def whole(rng, policy, secret, *cost):
    drawn = draw(rng, TOWN, policy, secret, *cost)
    return estimate_weights(TOWN, policy, "calibrated", 0.05, drawn).weight


def error(weights):
    return np.sqrt(np.mean((weights - DAY) ** 2))


def test_slots_of_weights_beat_each_slot_alone():
    rng, policy = np.random.default_rng(1), Policy(sensitivity=1.0)
    alone = np.array([whole(rng, policy, times, 0.05) for times in DAY])
    assert error(by_slot(rng, replace(policy, slots=SLOTS), DAY.ravel(), 0.05)) < 0.9 * error(alone)


@pytest.mark.parametrize(("count", "share"), [(16_000, 0.85), (400, 1.05)])
def test_slots_of_trips_against_one_time_for_the_whole_day(count, share):
    rng, all_day = np.random.default_rng(1), trips_policy(TOWN)
    policy, rows = replace(all_day, slots=SLOTS), trips_through_day(rng, TOWN, DAY, count)
    ours = by_slot(rng, policy, bounded_sums(TOWN, policy, *rows), 1, 1e-6)
    theirs = whole(rng, all_day, bounded_sums(TOWN, all_day, *rows[:3]), 1, 1e-6)
    assert error(ours) < share * error(theirs)
