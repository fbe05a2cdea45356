"""A reconstruction attack on trips with slots, which reads the cycle's sums and the slots' at once.

Each contributor drives an edge of their own in every slot, slowly if their bit is set and otherwise
fast. Flipping a bit removes one contributor and adds another: two steps.
"""

from collections.abc import Callable

import numpy as np

from veilroute.graph.arrays import Bools, Floats
from veilroute.graph.network import Network
from veilroute.graph.topology import Topology
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.mechanisms.plan import Plan, measure
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import PHASES, trip_scale
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots

Planner = Callable[[Network, Policy, Question], Plan]

_FREE_FLOW_S = 100.0
# On a larger map the pace sums, which this attack cannot use, would take more of the charge.
_BITS_A_RELEASE = 4000
_BOUNDS = {"edges": 1.0, "delay": 10.0, "max_slowdown": 30.0, "speed_kmh": 40.0}
_POLICY = Policy("trips", trip_bounds=_BOUNDS, slots=Slots("day", 720), layout=PHASES)
# The fast and the slow time that move a contributor's vector furthest: as delays, and as phases.
_TIMES = {"laplace": (0.0, 200.0), "gaussian": (18.0, 360.0)}


def guess_from_slots(bits: Bools, question: Question, planner: Planner) -> Bools:
    parts = np.split(bits, range(_BITS_A_RELEASE, len(bits), _BITS_A_RELEASE))
    return np.concatenate([_guess(part, question, planner) for part in parts])


def _guess(bits: Bools, question: Question, planner: Planner) -> Bools:
    network = _separate_roads(len(bits))
    plan = planner(network, _POLICY, question)
    times, power = np.array(_TIMES[plan.noise.family]), 1 + (plan.noise.family == "gaussian")
    noisy = measure(plan, _secret(network, times[bits.astype(int)]))
    fast, slow = (plan.statistic(_secret(network, np.full(len(bits), time))) for time in times)
    # The noise's log-likelihood ratio, up to a factor.
    ratio = np.abs(noisy - fast) ** power - np.abs(noisy - slow) ** power
    on_edges, _, in_slots, *_ = trip_scale(network, _POLICY).parts(ratio)
    guesses: Bools = np.append(on_edges, in_slots).reshape(-1, len(bits)).sum(axis=0) > 0
    return guesses


def _secret(network: Network, times: Floats) -> Floats:
    slot, edge = np.divmod(np.arange(_POLICY.slot_count * len(times)), len(times))
    return bounded_sums(network, _POLICY, edge, edge, times[edge], slot)


def _separate_roads(count: int) -> Network:
    topology = Topology(2 * count, np.arange(count), count + np.arange(count), directed=False)
    node_ids, edge_ids = ([str(number) for number in range(n)] for n in (2 * count, count))
    return Network(topology, node_ids, edge_ids, baseline=np.full(count, _FREE_FLOW_S))
