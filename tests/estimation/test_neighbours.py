import numpy as np
import pytest

from tests.support.maps.graphs import random_multigraph
from tests.support.maps.traffic import grid_town
from veilroute.estimation.neighbours import find_neighbours

rng = np.random.default_rng(0)


@pytest.mark.parametrize("network", [grid_town(rng, 8), random_multigraph(rng, directed=False)])
def test_no_edge_is_its_own_neighbour(network):
    neighbours = find_neighbours(network)
    for edge, alone in enumerate(np.eye(network.topology.edge_count)):
        assert not any(sums[edge] for sums in neighbours.sums(alone))


def test_a_street_runs_straight_on_in_all_four_directions():
    town = grid_town(rng, 4)
    step = town.topology.heads - town.topology.tails
    ahead = find_neighbours(town).streets[0][:-1]
    goes_on = ahead < len(step)
    assert goes_on.sum() == 4 * 4 * 2
    assert (step[ahead[goes_on]] == step[goes_on]).all()
    assert (town.topology.tails[ahead[goes_on]] == town.topology.heads[goes_on]).all()
