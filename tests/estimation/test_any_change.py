"""Whatever the map, the secrets and the noise, a comparison is finite and agrees with itself."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.estimation.test_any_input import odd_dataset
from tests.support.changes import sides_of
from veilroute.estimation.changes.comparison import compare

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("error")]


@pytest.mark.parametrize("kind", ["weights", "counts", "trips"])
@settings(max_examples=80)
@given(seed=st.integers(0, 2**32))
def test_comparisons_are_finite_and_marks_have_a_direction(kind, seed):
    rng = np.random.default_rng(seed)
    network, policy, secret = odd_dataset(rng, kind)
    costs = zip(10.0 ** rng.choice([-20, -2, 0, 3, 30], 2), rng.choice([0, 1e-6], 2), strict=True)
    first, second = (sides_of(rng, network, policy, secret(), *cost)[0] for cost in costs)
    found, edges = compare(first, second), np.arange(network.topology.edge_count)
    assert np.isfinite(found.standard_errors(edges)[found.is_tested]).all()
    assert (found.is_tested & (found.change != 0))[found.significant].all()
    route = found.along(edges[:5], np.ones(len(edges[:5])))
    assert -np.inf < route.interval[0] <= route.change <= route.interval[1] < np.inf
    assert not compare(first, first).significant.any()
