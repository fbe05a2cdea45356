import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from veilroute.lab.traversals import Traversals, mean_times, split_trips

STREET = [(0, 1), (1, 2), (2, 3), (3, 4)]
UNKNOWN = [np.nan] * 4


@pytest.mark.parametrize(
    ("contributor", "edge", "entered_at", "trips"),
    [
        pytest.param([7, 7, 7, 7], [0, 1, 2, 3], [0, 10, 20, 30], [0, 0, 0, 0], id="unbroken"),
        pytest.param([7, 7, 8, 8], [0, 1, 2, 3], [0, 10, 20, 30], [0, 0, 1, 1], id="two people"),
        pytest.param([7, 8, 7, 8], [0, 2, 1, 3], UNKNOWN, [0, 1, 0, 1], id="interleaved"),
        pytest.param([7, 7, 7, 7], [0, 1, 3, 0], UNKNOWN, [0, 0, 1, 2], id="jumps"),
        pytest.param([7, 7, 7, 7], [0, 1, 2, 3], [0, 60, 140, 150], [0, 0, 1, 1], id="a pause"),
        pytest.param([7, 7, 7, 7], [2, 0, 3, 1], [20, 0, 30, 10], [0, 0, 0, 0], id="shuffled"),
        pytest.param([7, 7, 7, 7], [0, 1, 0, 1], [0, 10, 5, 15], [0, 0, 1, 1], id="overlapping"),
    ],
)
def test_trips_end_where_they_break_off(contributor, edge, entered_at, trips):
    topology = network_of(5, STREET, directed=True).topology
    columns = map(np.array, (contributor, edge, [10.0] * 4, entered_at))
    assert split_trips(topology, *columns).tolist() == trips


@pytest.mark.parametrize(("directed", "trips"), [(False, [0, 0, 0, 0]), (True, [0, 1, 2, 3])])
def test_an_undirected_street_may_be_driven_backwards(directed, trips):
    columns = map(np.array, ([7] * 4, [3, 2, 1, 0], [10.0] * 4, UNKNOWN))
    assert split_trips(network_of(5, STREET, directed).topology, *columns).tolist() == trips


def test_means_follow_many_rows_and_are_shrunk_where_there_are_few():
    slot, edge = np.repeat([[0, 1, 1], [0, 0, 1]], [5000, 5000, 1], axis=1)
    seconds = np.repeat([10.0, 30.0, 300.0], [5000, 5000, 1])
    means = mean_times(Traversals(edge, edge, edge, seconds, slot), np.full(3, 10.0), 3)
    assert means[:, 0] == pytest.approx([10, 30, 20], rel=0.01)
    assert 30 < means[1, 1] < 270
    assert means[:, 2] == pytest.approx([10, 30, 20], rel=0.05)
