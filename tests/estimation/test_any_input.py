"""Whatever the map, the secret and the noise, an estimate is finite and ordered."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.maps.graphs import network_of, random_multigraph
from tests.support.paths_releases import draw, trips_policy
from veilroute.estimation.by_slot import estimate_slots
from veilroute.estimation.estimate import estimate_weights
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("error")]


def odd_numbers(rng, count, gaps=True):
    """Of any size, with any share of zeros, far outliers and gaps."""
    values = 10.0 ** rng.choice([-200, -6, 0, 2, 2, 2, 12]) * rng.lognormal(0, 1, count)
    for odd in (0.0, 1e15, 1e-300, np.nan if gaps else 1.0):
        values[rng.random(count) < rng.choice([0, 0, 0, 0.1, 0.9, 1])] = odd
    return values


def odd_network(rng):
    network = random_multigraph(rng, bool(rng.integers(2)), int(rng.choice([3, 10, 120])))
    nodes, edges = network.topology.node_count, network.topology.edge_count
    lon, lat = rng.normal(0, rng.choice([0, 0.01, 20]), (2, nodes)).clip(-89, 89)
    lon[rng.random(nodes) < rng.choice([0, 0, 0.3, 1])] = np.nan
    facts = [
        {"lon": lon, "lat": lat},
        {"road_class": rng.choice(["", "primary"], edges).tolist()},
        *({name: odd_numbers(rng, edges)} for name in ("baseline", "length", "capacity")),
    ]
    for fact in facts:
        network = replace(network, **fact) if rng.random() < 0.6 else network
    return network


def odd_dataset(rng, kind, slots=None):
    network, slot_count = odd_network(rng), slots.count if slots else 1
    edges = network.topology.edge_count
    limit = rng.choice([None, None, 1e-3, 100.0])
    if kind == "trips":
        if free_flow(network) is None:
            network = replace(network, baseline=np.ones(edges))
        policy = replace(trips_policy(network), max_weight=limit, slots=slots)
        rows = int(rng.choice([1, 1000]))
        who, where = rng.integers(50, size=rows), rng.integers(edges, size=rows)
        times = odd_numbers(rng, rows, gaps=False)
        when = (who + where) % slot_count
        return network, policy, lambda: bounded_sums(network, policy, who, where, times, when)
    if kind == "counts":
        baseline, capacity = (odd_numbers(rng, edges, gaps=False) for _ in range(2))
        network = replace(network, baseline=baseline, capacity=capacity)
    policy = Policy(kind, 1.0, limit, slots=slots)
    return network, policy, lambda: odd_numbers(rng, slot_count * edges, gaps=False)


def odd_releases(rng, network, policy, secret):
    return (
        draw(
            rng,
            network,
            policy,
            secret(),
            epsilon=10.0 ** rng.choice([-20, -6, -2, 0, 3, 12, 50]),
            delta=rng.choice([0, 1e-6]),
            version=int(rng.integers(2)),
        )
        for _ in range(rng.choice([1, 1, 5]))
    )


def assert_finite_and_ordered(found, policy):
    assert all(np.isfinite(values).all() for values in vars(found).values())
    assert (found.low >= 0).all() and (found.spread >= 0).all() and (found.shared >= 0).all()
    assert (found.low <= found.weight).all() and (found.weight <= found.high).all()
    assert (found.high <= (policy.max_weight or np.inf)).all()


@pytest.mark.parametrize("kind", ["weights", "counts", "trips"])
@settings(max_examples=150)
@given(seed=st.integers(0, 2**32))
def test_estimates_are_finite_and_ordered(kind, seed):
    rng = np.random.default_rng(seed)
    network, policy, secret = odd_dataset(rng, kind)
    drawn, *earlier = odd_releases(rng, network, policy, secret)
    for estimator in ("calibrated", "paper", "clamped")[: 1 if kind == "trips" else 3]:
        found = estimate_weights(network, policy, estimator, 0.05, drawn, earlier)
        assert_finite_and_ordered(found, policy)


@pytest.mark.parametrize("kind", ["weights", "counts", "trips"])
@settings(max_examples=50)
@given(seed=st.integers(0, 2**32), minutes=st.sampled_from([1440, 720, 480]))
def test_so_are_those_of_slots(kind, seed, minutes):
    rng = np.random.default_rng(seed)
    network, policy, secret = odd_dataset(rng, kind, Slots("day", minutes))
    drawn, *earlier = odd_releases(rng, network, policy, secret)
    estimator = "calibrated" if kind == "trips" else rng.choice(["calibrated", "paper", "clamped"])
    for found in estimate_slots(network, policy, estimator, 0.05, drawn, earlier):
        assert_finite_and_ordered(found, policy)


@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 1)]])
def test_the_smallest_networks(edges):
    network, policy, truth = (
        network_of(2, edges),
        Policy(sensitivity=1.0),
        np.full(len(edges), 70.0),
    )
    drawn = draw(np.random.default_rng(0), network, policy, truth, epsilon=10)
    found = estimate_weights(network, policy, "calibrated", 0.05, drawn)
    assert found.weight == pytest.approx(truth, abs=1)
