from itertools import pairwise, permutations

import numpy as np
import pytest

from veilroute.routing import tours
from veilroute.routing.tours import best_order

ENDS = pytest.mark.parametrize(
    ("first", "last"), [(0, 0), (0, 1), (0, None), (None, 1), (None, None)]
)


def cost_of(costs, order):
    return sum(costs[leg] for leg in pairwise(order))


def road_like(rng, count):
    places = rng.random((count, 2))
    return np.hypot(*(places[:, None] - places).T) * rng.uniform(1, 1.4, (count, count))


def checked_cost(costs, first, last):
    order = best_order(costs, first, last)
    if order is None:
        return np.inf
    assert first in (None, order[0]) and last in (None, order[-1])
    assert sorted(order[first is not None and first == last :]) == list(range(len(costs)))
    return cost_of(costs, order)


@ENDS
def test_a_few_stops_get_the_best_order_or_none_if_there_is_none(first, last):
    rng, found = np.random.default_rng(1), []
    for count in [*range(2, 8)] * 8:
        costs = rng.integers(0, 20, (count, count)) * 10.0 ** rng.integers(-6, 13)
        costs[rng.random(costs.shape) < rng.choice([0, 0.6])] = np.inf
        between = set(range(count)) - {first, last}
        least = min(
            cost_of(costs, [stop for stop in (first, *middle, last) if stop is not None])
            for middle in permutations(between)
        )
        found.append(checked_cost(costs, first, last))
        assert found[-1] == pytest.approx(least)
    assert 0 < np.isinf(found).sum() < len(found) / 2


@ENDS
def test_the_search_finds_what_the_exact_method_does(first, last, monkeypatch):
    rng = np.random.default_rng(2)
    tables = [road_like(rng, 14) for _ in range(10)] + [rng.random((14, 14)) for _ in range(10)]
    exact = [checked_cost(costs, first, last) for costs in tables]
    monkeypatch.setattr(tours, "MOST_EXACT_STOPS", 0)
    assert [checked_cost(costs, first, last) for costs in tables] == pytest.approx(exact)


def test_a_hundred_stops_on_a_grid_get_its_best_tour_and_always_the_same():
    places = np.random.default_rng(3).permutation(np.argwhere(np.ones((10, 10))))
    costs = np.abs(places[:, None] - places).sum(axis=2).astype(float)
    assert checked_cost(costs, 0, 0) == 100
    assert best_order(costs, 0, 0) == best_order(costs, 0, 0)


def test_many_stops_beyond_roads_of_no_return_are_visited_in_the_only_order_that_works():
    rng = np.random.default_rng(4)
    costs, district = road_like(rng, 100), rng.integers(0, 30, 100)
    costs[district[:, None] > district] = np.inf
    assert district[best_order(costs, None, None)].tolist() == sorted(district)
    assert best_order(costs, 0, 0) is None


def test_stops_that_are_all_in_one_place_cost_nothing():
    assert checked_cost(np.zeros((30, 30)), 0, 0) == 0
