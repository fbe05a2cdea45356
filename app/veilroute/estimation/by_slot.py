"""Weights for every slot. The whole cycle is estimated first, and is then each slot's first guess.

A slot departs from it as far as its own numbers, and those of the slots near it, give reason to.
"""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from veilroute.estimation.drawn import Drawn, Evidence, gather, pooled
from veilroute.estimation.estimate import Estimate, Model
from veilroute.estimation.from_trips import believe_slot
from veilroute.estimation.posterior import Traffic
from veilroute.estimation.route_errors import errors_in_slot, errors_of_slot_trips
from veilroute.estimation.slot_pace import likeness, rhythm
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.plan import Estimator
from veilroute.privacy.policy import Policy

_NEAR_SLOTS = 24


def estimate_slots(
    network: Network,
    policy: Policy,
    estimator: Estimator,
    gamma: float,
    drawn: Drawn,
    earlier: Sequence[Drawn] = (),
) -> Iterator[Estimate]:
    """In the order of the slots. The arguments are those of `estimate_weights`."""
    slots = policy.slots
    assert slots is not None
    if network.topology.edge_count == 0:
        yield from [Estimate(*np.empty((7, 0)))] * slots.count
        return
    model, tables = Model(network, policy, gamma), [one.in_slots() for one in (drawn, *earlier)]
    this_version = [table for table in tables if table.version == drawn.version]
    alike = likeness(slots)

    def evidence_of(weights: Floats, among: list[Drawn] = tables) -> Evidence:
        first, *rest = (table.blend(weights) for table in among)
        return gather(gamma, first, rest)

    if model.scale:
        whole = _trips_in_all_slots(gather(gamma, drawn, earlier), evidence_of(np.ones(len(alike))))
        assert whole.slot_pace is not None
        beat = rhythm(alike, whole.slot_pace)
    else:
        whole = evidence_of(np.full(slots.count, 1 / slots.count))
        whole = replace(whole, readings=replace(whole.readings, family="gaussian"))
    lead = model.infer(whole)
    if model.scale:
        lead = replace(lead, times=model.confined(lead.times, whole.sharpest)[0])
    inherited = model.errors(lead.times, model.baseline)

    def estimate(slot: int) -> Estimate:
        alone = 1.0 * (np.arange(slots.count) == slot)
        evidence = evidence_of(alone)
        if slots.count > 1:
            nearby = evidence_of(_nearby(alike[slot] - alone), this_version).readings
            evidence = replace(
                evidence, others=[replace(nearby, family="gaussian"), *evidence.others]
            )
        if model.scale:
            assert lead.counts is not None
            times = replace(lead.times, mean=lead.times.mean * beat.pace[slot])
            guess = Traffic(times, lead.counts * beat.traffic[slot])
            posterior, trust = believe_slot(model.calibrator, model.scale, evidence, guess)
            posterior, low, high = model.confined(posterior, evidence.sharpest)
            own = errors_of_slot_trips(posterior, trust, beat.pace_error[slot])
        else:
            posterior = model.infer(evidence, lead=lead).times
            posterior, low, high = model.confined(posterior, evidence.sharpest)
            own = model.errors(posterior, lead.times.mean)
        errors = errors_in_slot(own, inherited, posterior.shrinkage)
        served = model.served(estimator, tables[0].blend(alone), posterior, low, high, errors)
        use = model.calibrator.use
        return replace(served, slot_measured=np.array([np.average(served.measured, weights=use)]))

    with ThreadPoolExecutor(os.cpu_count()) as threads:
        yield from threads.map(estimate, range(slots.count))


def _trips_in_all_slots(direct: Evidence, summed: Evidence) -> Evidence:
    """The slots' sums add up to a second, noisier reading of the whole cycle's."""
    return replace(direct, readings=pooled([direct.readings, summed.readings]))


def _nearby(likeness: Floats) -> Floats:
    """Weights that sum to 1, on the most alike."""
    weights, nearest = np.zeros(len(likeness)), np.argsort(-likeness, kind="stable")[:_NEAR_SLOTS]
    weights[nearest] = likeness[nearest]
    return weights / float(weights.sum())
