"""Reconstruction attacks on the real mechanisms, with synthetic secrets.

Flipping a hidden bit moves the weights by 2 in ℓ1, or swaps one contributor for another. So against
an ε-DP release, a guess is wrong with probability at least 1/(1 + e^(2ε)), whatever is known of the
other bits. The number of wrong guesses is therefore at least binomial with that rate, and too few
of them refute the claimed ε. Against Gaussian noise that is charged ρ, that rate is Φ(−√(2ρ)).
"""

import math
import secrets
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, expit, ndtr, ndtri

from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.graph.arrays import Arrays, Bools, Ints
from veilroute.graph.network import Network
from veilroute.graph.shortest import shortest_arcs
from veilroute.lab.audit_gadgets import CONSTRUCTIONS, Construction
from veilroute.lab.audit_slots import Planner, guess_from_slots
from veilroute.privacy.mechanisms.plan import Plan, measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy
from veilroute.privacy.renyi import largest_rho

_POLICY = Policy(sensitivity=1.0)
# What the release of phases is charged beside its ε.
DELTA = 1e-6
# Any rate of right guesses that a float can tell from 1 is explained by an ε in this range.
_EPSILONS = (1e-9, 1e3)


@dataclass(frozen=True)
class Finding:
    construction: str
    bit_count: int
    # The bits guessed wrong. For a structure, that is also its weight over the best one's.
    error: int
    # The least expected error that the theorem allows at the ε charged.
    floor: float
    epsilon_charged: float
    epsilon_at_least: float

    @property
    def leaks(self) -> bool:
        return self.epsilon_at_least > self.epsilon_charged


def audit(
    epsilon: float, bit_count: int, false_alarm: float, planner: Planner = plan_release
) -> list[Finding]:
    """Sound mechanisms give a finding that leaks with probability at most `false_alarm` in all."""
    each, findings = false_alarm / (len(CONSTRUCTIONS) + 2), []
    for build in CONSTRUCTIONS:
        construction, bits = build(bit_count), _random_bits(bit_count)
        guesses = _guess(construction, bits, epsilon, planner)
        findings.append(_finding(construction.name, guesses != bits, epsilon, each))
    for name, delta in (("trips by slot", 0.0), ("trips as phases", DELTA)):
        bits = _random_bits(bit_count)
        guesses = guess_from_slots(bits, Question("paths", epsilon, delta), planner)
        findings.append(_finding(name, guesses != bits, epsilon, each, delta))
    return findings


def epsilon_lower_bound(
    wrong: int, bit_count: int, false_alarm: float, delta: float = 0.0
) -> float:
    """The ε implied by Clopper and Pearson's lower limit on the rate of right guesses."""
    if wrong == bit_count:
        return 0.0
    right_rate = float(betaincinv(bit_count - wrong, wrong + 1, false_alarm))
    if right_rate <= 0.5:
        return 0.0
    if delta == 0:
        return math.log(right_rate / (1 - right_rate)) / 2
    rho = float(ndtri(right_rate)) ** 2 / 2
    if rho <= largest_rho(_EPSILONS[0], delta):
        return 0.0
    return float(brentq(lambda epsilon: largest_rho(epsilon, delta) - rho, *_EPSILONS))


def _random_bits(count: int) -> Bools:
    bits: Bools = np.frombuffer(secrets.token_bytes(count), dtype=np.uint8) % 2 == 1
    return bits


def _guess(construction: Construction, bits: Bools, epsilon: float, planner: Planner) -> Bools:
    # Algorithm 3's shift keeps both edges of a pair above zero, where clamping would tie them.
    question = Question(construction.kind, epsilon, estimator="paper")
    plan = planner(construction.network, _POLICY, question)
    arrays = plan.publish(measure(plan, construction.hide(bits)))
    is_route = construction.kind == "paths"
    edges = _route(construction.network, question, plan, arrays) if is_route else arrays["edges"]
    return construction.guess(edges)


def _finding(
    name: str, is_wrong: Bools, epsilon: float, false_alarm: float, delta: float = 0.0
) -> Finding:
    wrong, count = int(np.count_nonzero(is_wrong)), len(is_wrong)
    rate = ndtr(-math.sqrt(2 * largest_rho(epsilon, delta))) if delta else expit(-2 * epsilon)
    return Finding(
        name,
        count,
        error=wrong,
        floor=count * float(rate),
        epsilon_charged=epsilon,
        epsilon_at_least=epsilon_lower_bound(wrong, count, false_alarm, delta),
    )


def _route(network: Network, question: Question, plan: Plan, arrays: Arrays) -> Ints:
    """The edges of the released route from the first node to the last."""
    drawn = Drawn(arrays["noisy"], plan.noise)
    estimate = estimate_weights(network, _POLICY, question.estimator, question.gamma, drawn)
    topology = network.topology
    arcs = shortest_arcs(topology, estimate.weight, 0, topology.node_count - 1)
    assert arcs is not None
    return topology.arcs.edge[arcs]
