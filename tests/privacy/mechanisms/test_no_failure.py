"""Once a plan is made, no valid weights and no noise make it fail: a failure would tell of them."""

import warnings
from itertools import product

import numpy as np
import pytest

from tests.support.releases_in_memory import grid_network, path_network
from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy

ORDERS = [
    *({"kind": "paths", "estimator": name} for name in ("calibrated", "paper", "clamped")),
    *(
        {"kind": "all_pairs", "mechanism": name}
        for name in ("noisy_graph", "direct", "tree", "hubs", "covering")
    ),
    {"kind": "single_source", "source": 0},
    {"kind": "distances", "pairs": np.array([[0, 3]])},
    {"kind": "spanning_tree"},
    {"kind": "matching"},
    {"kind": "matching", "perfect": False, "objective": "max"},
]
POLICIES = [
    Policy(sensitivity=1),
    Policy(sensitivity=1e-20, max_weight=limits.MAX_WEIGHT),
    Policy(sensitivity=1e20, max_weight=1e-9),
    Policy(sensitivity=1, allow_negative=True),
]


def secrets(count, policy):
    ends = [0.0, 5e-324, limits.MAX_WEIGHT, *([-limits.MAX_WEIGHT] * policy.allow_negative)]
    return [*(np.full(count, end) for end in ends), np.resize(ends, count)]


@pytest.mark.parametrize("order", ORDERS, ids=lambda order: "-".join(map(str, order.values())))
def test_extreme_weights_and_noise_are_published(order):
    networks, planned = (path_network(6), grid_network(2, 3)), 0
    sizes = ((1e-20, 0), (1, 1e-6), (limits.MAX_EPSILON, 0))
    for network, policy, (epsilon, delta) in product(networks, POLICIES, sizes):
        try:
            plan = plan_release(network, policy, Question(epsilon=epsilon, delta=delta, **order))
        except InvalidInput:
            continue
        planned += 1
        for secret in secrets(len(network.edge_ids), policy):
            with warnings.catch_warnings(action="ignore"):  # as a worker does
                arrays = plan.publish(measure(plan, secret))
                if order["kind"] == "paths":
                    drawn = Drawn.of(arrays, plan.noise)
                    arrays = vars(
                        estimate_weights(network, policy, order["estimator"], 0.05, drawn)
                    )
            assert not any(np.isnan(each).any() for each in arrays.values())
    assert planned >= 3
