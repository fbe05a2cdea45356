"""Choose the mechanism for a question, from public facts alone."""

from veilroute.errors import NotApplicable
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import Plan, Question
from veilroute.privacy.policy import Policy


def plan_release(network: Network, policy: Policy, question: Question) -> Plan:
    if question.kind != "paths":
        raise NotApplicable(f"No mechanism answers {question.kind}.")
    return plan_paths(network, policy, question)
