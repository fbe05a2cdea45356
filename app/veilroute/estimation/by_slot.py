"""Weights for every slot. The whole cycle is estimated first, and is then each slot's first guess.

A slot departs from it as far as its own numbers, and those of the slots near it, give reason to.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from veilroute.estimation.drawn import Drawn, Evidence, gather
from veilroute.estimation.estimate import Estimate, Model, estimate_of_trips
from veilroute.estimation.parameters import FITTED, Parameters
from veilroute.estimation.route_errors import errors_in_slot
from veilroute.estimation.trips.in_slots import SlotModel
from veilroute.estimation.trips.model import TripModel
from veilroute.estimation.trips.rhythm import likeness
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.question import Estimator
from veilroute.privacy.policy import Policy

_NEAR_SLOTS, _ALIKE_MINUTES = 24, 130
# A slot counts as measured once its level is known better than to this share, or its edges are.
_USUAL_CHANGE = 0.1


def estimate_slots(
    network: Network,
    policy: Policy,
    estimator: Estimator,
    gamma: float,
    drawn: Drawn,
    earlier: Sequence[Drawn] = (),
    parameters: Parameters = FITTED,
) -> Iterator[Estimate]:
    """In the order of the slots. The arguments are those of `estimate_weights`."""
    slots = policy.slots
    assert slots is not None
    if network.topology.edge_count == 0:
        yield from [Estimate(*np.empty((7, 0)))] * slots.count
        return
    estimate: Callable[[int], Estimate]
    if policy.input == "trips":
        trips = SlotModel(TripModel(network, policy, gamma, drawn, earlier, parameters), slots)

        def estimate(slot: int) -> Estimate:
            return estimate_of_trips(trips.in_slot(slot), parameters)
    else:
        model, alike = Model(network, policy, gamma, parameters), likeness(slots, _ALIKE_MINUTES)
        estimate = _from_tables(model, estimator, gamma, [drawn, *earlier], alike)
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        yield from threads.map(estimate, range(slots.count))


def _from_tables(
    model: Model, estimator: Estimator, gamma: float, tables: list[Drawn], alike: Floats
) -> Callable[[int], Estimate]:
    """For weights and counts. The first table is this release's."""
    this_version, count = [t for t in tables if t.version == tables[0].version], len(alike)

    def evidence_of(weights: Floats, among: list[Drawn] = tables) -> Evidence:
        first, *rest = (table.blend(weights) for table in among)
        return gather(gamma, first, rest)

    whole = evidence_of(np.full(count, 1 / count))
    lead = model.infer(replace(whole, readings=replace(whole.readings, family="gaussian")))
    inherited = model.errors(lead.times, model.baseline)

    def estimate(slot: int) -> Estimate:
        alone = 1.0 * (np.arange(count) == slot)
        evidence = evidence_of(alone)
        if count > 1:
            nearby = evidence_of(_nearby(alike[slot] - alone), this_version).readings
            evidence = replace(
                evidence, others=[replace(nearby, family="gaussian"), *evidence.others]
            )
        posterior = model.infer(evidence, lead=lead).times
        posterior, low, high = model.confined(posterior, evidence.sharpest)
        own = model.errors(posterior, lead.times.mean)
        errors = errors_in_slot(own, inherited, posterior.shrinkage)
        served = model.served(estimator, tables[0].blend(alone), posterior, low, high, errors)
        level_error = posterior.level_error.sum() / max(posterior.mean.sum(), 1e-200)
        guessed = np.average(posterior.shrinkage, weights=model.calibrator.use)
        guessed *= level_error**2 / (level_error**2 + _USUAL_CHANGE**2)
        return replace(served, slot_measured=np.array([1 - guessed]))

    return estimate


def _nearby(likeness: Floats) -> Floats:
    """Weights that sum to 1, on the most alike."""
    weights, nearest = np.zeros(len(likeness)), np.argsort(-likeness, kind="stable")[:_NEAR_SLOTS]
    weights[nearest] = likeness[nearest]
    return weights / float(weights.sum())
