from dataclasses import replace

import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from tests.support.maps.traffic import grid_town, scattered, simulated_trips
from tests.support.paths_releases import trips_policy
from tests.support.releases_in_memory import seeded_noise
from veilroute.errors import InvalidInput
from veilroute.estimation.estimate import Estimate
from veilroute.lab.evaluate_held_out import HeldOut, hold_out
from veilroute.lab.traversals import Traversals
from veilroute.privacy.slots import Slots

HALVES = Slots("day", 720)
STREET = network_of(3, [(0, 1), (1, 2)], directed=True, baseline=np.array([10.0, 20.0]))
# One contributor is released. The other's first trip runs on into the afternoon.
ROWS = Traversals(
    contributor=np.array([1, 1, 2, 2, 2]),
    trip=np.array([5, 5, 6, 9, 6]),
    edge=np.array([0, 1, 0, 1, 1]),
    seconds=np.array([20.0, 40.0, 10.0, 30.0, 60.0]),
    slot=np.array([0, 0, 0, 0, 1]),
)


def on_the_street(held=ROWS.contributor == 2):
    return HeldOut(STREET, replace(trips_policy(STREET), slots=HALVES), ROWS, held)


def test_each_edge_is_predicted_in_the_slot_in_which_it_was_entered():
    judge = on_the_street()
    score = judge.score(np.array([[15.0, 20.0], [99.0, 60.0]]))
    assert (score.error, score.total_error) == pytest.approx((0.15, -0.05))
    assert judge.true_pace == pytest.approx([100 / 60, 3])
    assert score.pace == pytest.approx([70 / 60, 3])


def test_the_curve_is_judged_by_its_shape_and_not_by_its_level():
    judge, right = on_the_street(), np.array([[15.0, 35.0], [99.0, 60.0]])
    assert judge.score(3 * right).curve_error == pytest.approx(0)
    # The afternoon has 60 of the 160 seconds driven, but 20 of the 80 at free flow.
    assert judge.score(STREET.baseline).curve_error == pytest.approx(2 * (60 / 160 - 20 / 80))


def test_the_references_learn_from_the_released_rows_alone():
    found = on_the_street().references()
    errors = [found[name].error for name in ("free_flow", "one_factor", "means")]
    assert errors == pytest.approx([0.5, 0.2, 0.2])


@pytest.mark.parametrize(("scatter", "share"), [([0.01, 0], 0.5), ([0.5, 0], 1), ([], None)])
def test_the_share_of_trips_inside_their_intervals(scatter, share):
    estimates = [
        Estimate(weight, weight, weight, *np.zeros((4, 2)), trip_scatter=np.array(scatter))
        for weight in np.array([[10.0, 20.0], [99.0, 60.0]])
    ]
    assert on_the_street().score_estimates(estimates).in_trip_interval == share


def test_nobody_is_on_both_sides():
    with pytest.raises(ValueError, match="all their rows"):
        on_the_street(ROWS.trip == 6)


def test_the_share_is_of_contributors_and_not_of_rows():
    contributor = np.arange(50).repeat(np.arange(1, 51))
    held = hold_out(contributor, 0.2)
    assert (len(set(contributor[held])), len(set(contributor[~held]))) == (10, 40)


@pytest.mark.parametrize(("share", "cause"), [(0.1, "predict"), (0.9, "release from")])
def test_too_few_contributors(share, cause):
    with pytest.raises(InvalidInput, match=f"nobody to {cause}"):
        hold_out(np.arange(3), share)


def test_a_release_sees_the_rush_hour_and_nothing_of_those_held_out():
    rng = np.random.default_rng(0)
    town = grid_town(rng, 5)
    trip, edge, seconds = simulated_trips(rng, town, scattered(rng, town), 2000)
    rows = Traversals(trip, trip, edge, seconds * (1 + trip % 2), trip % 2)
    policy, held = replace(trips_policy(town), slots=HALVES), hold_out(trip, 0.2)
    judge = HeldOut(town, policy, rows, held)
    drowned, clear = (judge.trial(each, 1e-6, 2, seeded_noise(rng)) for each in (1e-3, 100))
    assert clear.mean.error < 0.2 < 0.3 < drowned.mean.error
    assert clear.mean.pace == pytest.approx(judge.true_pace, rel=0.1)
    assert clear.mean.error == pytest.approx(np.mean([draw.error for draw in clear.draws]))
    slower = replace(rows, seconds=rows.seconds * (1 + held))
    assert np.array_equal(HeldOut(town, policy, slower, held).secret, judge.secret)
