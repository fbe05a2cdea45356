import numpy as np
import pytest

from tests.support.maps.graphs import network_of
from veilroute.errors import InvalidInput
from veilroute.lab.evaluate_routes import Judge


def test_scores_on_two_roads_between_two_nodes():
    judge = Judge(network_of(2, [(0, 1), (0, 1)]), np.array([10.0, 15.0]), 20)
    score = judge.score(np.array([20.0, 12.0]))
    assert (score.excess, score.time_error) == pytest.approx((0.5, 0.2))


def test_pairs_are_found_where_hardly_any_has_a_route():
    network = network_of(5000, [(0, 1), (1, 2)], directed=True, centroids=np.array([2]))
    pairs = Judge(network, np.ones(2), 50).pairs
    assert len(pairs) == 50 and set(pairs) == {(0, 1), (0, 2), (1, 2)}


@pytest.mark.parametrize(("edge", "cause"), [((0, 0), "no route"), ((0, 1), "takes no time")])
def test_nothing_to_judge(edge, cause):
    with pytest.raises(InvalidInput, match=cause):
        Judge(network_of(2, [edge]), np.zeros(1), 5)
