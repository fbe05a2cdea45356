"""Choose the mechanism for a question, from public facts alone."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from veilroute.errors import InvalidInput, NotApplicable
from veilroute.graph.network import Network
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.distances.covering import plan_covering
from veilroute.privacy.mechanisms.distances.direct import (
    plan_every_pair,
    plan_from_source,
    plan_listed,
)
from veilroute.privacy.mechanisms.distances.hubs import plan_hubs
from veilroute.privacy.mechanisms.distances.noisy_graph import plan_noisy_graph
from veilroute.privacy.mechanisms.distances.tree import plan_tree
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Candidate, Question
from veilroute.privacy.mechanisms.structures import plan_matching, plan_spanning_tree
from veilroute.privacy.policy import Policy

Measure = Literal["error_bound", "typical_error"]

# Ties go to the mechanism listed first.
_MECHANISMS: dict[str, dict[str, Callable[[Topology, Policy, Question], Plan]]] = {
    "distances": {"direct": plan_listed},
    "single_source": {
        "noisy_graph": plan_noisy_graph,
        "direct": plan_from_source,
        "tree": plan_tree,
    },
    "all_pairs": {
        "noisy_graph": plan_noisy_graph,
        "direct": plan_every_pair,
        "tree": plan_tree,
        "hubs": plan_hubs,
        "covering": plan_covering,
    },
    "spanning_tree": {"noisy_graph": plan_spanning_tree},
    "matching": {"noisy_graph": plan_matching},
}
# `least_epsilon` looks between these powers of ten, to this many significant digits.
_EPSILON_POWERS = range(-9, 10)
_EPSILON_DIGITS = 6
# Shared among all the answers of a release, a much smaller γ would underflow.
_LEAST_GAMMA = 1e-100


def plan_release(network: Network, policy: Policy, question: Question) -> Plan:
    _check_parameters(question)
    if question.kind == "paths":
        plan = plan_paths(network, policy, question)
        alone = (Candidate(plan.mechanism, plan.accuracy),)
        return replace(plan, candidates=plan.candidates or alone)
    _check_answerable(policy, question)
    if question.kind != "single_source":
        question = replace(question, source=None)

    plans: dict[str, Plan] = {}
    refusals: dict[str, InvalidInput] = {}
    candidates = []
    for name, plan_mechanism in _MECHANISMS[question.kind].items():
        try:
            plans[name] = plan_mechanism(network.topology, policy, question)
            candidates.append(Candidate(name, plans[name].accuracy))
        except InvalidInput as refusal:
            refusals[name] = refusal
            candidates.append(Candidate(name, reason=refusal.detail))
    if not plans or question.mechanism in refusals:
        raise _refusal(question, refusals)
    return replace(_choose(question, plans), candidates=tuple(candidates))


def least_epsilon(
    network: Network, policy: Policy, question: Question, target_error: float, measure: Measure
) -> float:
    """The least ε whose plan has at most the target error, rounded up to a short decimal."""
    if not 0 < target_error < math.inf:
        raise InvalidInput("The target error must be a positive, finite number.")

    def reaches(epsilon: float) -> bool:
        try:
            plan = plan_release(network, policy, replace(question, epsilon=epsilon))
        except InvalidInput as refusal:
            if refusal.code != "parameter_out_of_range":
                raise
            return False
        return bool(getattr(plan.accuracy, measure) <= target_error)

    # Upwards first: the mechanism changes with ε, so the error need not fall all the way.
    power = next((power for power in _EPSILON_POWERS if reaches(float(f"1e{power}"))), None)
    if power is None:
        raise InvalidInput(
            f"No epsilon up to 1e{_EPSILON_POWERS[-1]} brings {measure} down to {target_error:g}. "
            "Ask for a larger error or another mechanism.",
            "target_unreachable",
        )
    if power == _EPSILON_POWERS[0]:
        return float(f"1e{power}")

    def decimal(digits: int) -> float:
        return float(f"{digits}e{power - _EPSILON_DIGITS}")

    decade = range(10 ** (_EPSILON_DIGITS - 1), 10**_EPSILON_DIGITS)
    return decimal(decade.start + bisect_left(decade, True, key=lambda n: reaches(decimal(n))))


def _check_parameters(question: Question) -> None:
    if not 0 < question.epsilon < math.inf:
        raise InvalidInput("epsilon must be a positive, finite number.")
    if not 0 <= question.delta < 1:
        raise InvalidInput("delta must be at least 0 and less than 1.")
    if not _LEAST_GAMMA <= question.gamma < 1:
        raise InvalidInput(f"gamma must be at least {_LEAST_GAMMA:g} and less than 1.")


def _check_answerable(policy: Policy, question: Question) -> None:
    kind = question.kind
    if policy.input != "weights":
        raise NotApplicable(
            f"Kind {kind} needs a dataset of weights, and this one holds {policy.input}. "
            "Make a paths release and query that."
        )
    if policy.slots:
        raise NotApplicable(
            f"Kind {kind} needs one weight for each edge, and this dataset has slots. "
            "Make a paths release and query that."
        )
    if policy.allow_negative and kind not in ("spanning_tree", "matching"):
        raise NotApplicable(
            "Distances need weights of zero or more, and this dataset allows negative ones."
        )
    if question.mechanism not in ("auto", *_MECHANISMS[kind]):
        known = ", ".join(_MECHANISMS[kind])
        raise NotApplicable(f"The mechanism for kind {kind} is one of: auto, {known}.")
    if kind == "single_source" and question.source is None:
        raise InvalidInput("A single_source release needs a source.")


def _choose(question: Question, plans: dict[str, Plan]) -> Plan:
    if question.mechanism != "auto":
        return plans[question.mechanism]
    best = min(plans.values(), key=lambda plan: plan.accuracy.typical_error)
    if question.kind != "single_source" or "tree" not in plans:
        return best
    tree = plans["tree"]
    if best.accuracy.typical_error >= 0.9 * tree.accuracy.typical_error:
        return tree
    advice = f"This tree is shallow enough that mechanism {best.mechanism} would be more accurate."
    return replace(tree, notes=(*tree.notes, advice))


def _refusal(question: Question, refusals: dict[str, InvalidInput]) -> InvalidInput:
    name = question.mechanism if question.mechanism in refusals else next(iter(refusals))
    cause = refusals[name]
    if not isinstance(cause, NotApplicable):
        return cause
    subject = f"The {name} mechanism" if name == question.mechanism else f"Kind {question.kind}"
    reasons = [{"mechanism": key, "reason": refusal.detail} for key, refusal in refusals.items()]
    return NotApplicable(f"{subject} does not apply. {cause.detail}", candidates=reasons)
